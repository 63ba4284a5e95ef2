"""A study's inputs, read and described without inverting."""

from collections.abc import Iterator

from mohoflow.config.study import Study
from mohoflow.core.notes import notes_of, printable
from mohoflow.core.taken import FACTS, taken_rows
from mohoflow.plan.runner import Runner
from mohoflow.plan.study import Plan
from mohoflow.report.text.setting_warnings import setting_warnings


def describe_inputs(study: Study) -> Iterator[str]:
    """Yield what was taken from each file, and then the warnings, as lines for a terminal."""
    plan = Plan(study)
    runner = Runner()
    datasets = [runner.result(task) for task in plan.readings.values()]
    for file, *facts in taken_rows(datasets):
        yield printable(file)
        for name, fact in zip(FACTS, facts, strict=True):
            if fact:
                yield f"  {name:<12}{printable(fact)}"
    for name, field in study.observables.items():
        if field.is_measured:  # which holds it against the global model
            datasets.append(runner.result(plan.stages.synthesis(name)))
    notes = [note for dataset in datasets for note in notes_of(dataset)]
    reach = plan.pages["report"].settings["reach"]
    notes += setting_warnings(study, reach, study.contenders[0])
    yield from (f"Warning: {printable(note)}" for note in dict.fromkeys(notes))
