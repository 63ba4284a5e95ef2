"""A study's inputs, read and described without inverting."""

from collections.abc import Iterator
from pathlib import Path

from mohoflow.config.study import Study
from mohoflow.core.errors import MohoflowError
from mohoflow.core.notes import notes_of, printable
from mohoflow.core.taken import FACTS, taken_rows
from mohoflow.files.atomic import write_bytes
from mohoflow.plan.runner import Runner
from mohoflow.plan.study import Plan
from mohoflow.report.coverage import coverage_warnings, coverages
from mohoflow.report.figures.inputs import inputs_map
from mohoflow.report.text.setting_warnings import setting_warnings


def check_inputs(study: Study) -> Iterator[str]:
    """Draw a map of the inputs, and yield what was taken from each and the warnings, as lines."""
    plan = Plan(study)
    runner = Runner()
    readings = [runner.result(task) for task in plan.readings.values()]
    for file, *facts in taken_rows(readings):
        yield printable(file)
        for name, fact in zip(FACTS, facts, strict=True):
            if fact:
                yield f"  {name:<12}{printable(fact)}"
    measured = [name for name, field in study.observables.items() if field.is_measured]
    # Their synthesis holds them against the global model.
    compared = [runner.result(plan.stages.synthesis(name)) for name in measured]
    notes = [note for dataset in (*readings, *compared) for note in notes_of(dataset)]
    notes += coverage_warnings(readings, study.grid)
    reach = plan.pages["report"].settings["reach"]
    notes += setting_warnings(study, reach, study.contenders[0])
    path = Path(plan.folder, "inputs.png")
    try:
        write_bytes(path, inputs_map(coverages(readings), study.grid, study.area))
        yield f"The map of where the inputs lie is {path}."
    except MohoflowError as error:  # The check is worth having in a read-only folder too.
        notes.append(str(error))
    yield from (f"Warning: {printable(note)}" for note in dict.fromkeys(notes))
