"""The HTML report: the answer first, then how good it is, then how it was made."""

import base64
import textwrap
from pathlib import Path
from typing import Any

import jinja2
import xarray as xr
import yaml

from mohoflow.config.study import Study
from mohoflow.core.notes import notes_of, printable
from mohoflow.core.version import __version__
from mohoflow.report import tables, verdicts
from mohoflow.report.credits import Credits
from mohoflow.report.explorer import explorer_data, explorer_drawing
from mohoflow.report.names import spoken
from mohoflow.report.results import Results
from mohoflow.survey.diagnosis import DISAGREES
from mohoflow.validation.scores import as_table

_MOST_WARNINGS = 8  # in the terminal


def report_files(
    study: Study,
    previews: dict[str, str],
    templates: list[Path],
    bibliography: list[Path],
    readings: dict[str, xr.Dataset],
    **inputs: Any,
) -> dict[str, str]:
    """Make the report, the summary and the references.

    `previews` has the path of each figure's light copy, with the key of its task.
    """
    drawn = {"sections": study.sections, "style": study.report.map, "contenders": study.contenders}
    results = Results(study.grid, study.densities, **(inputs | drawn))
    assert results.validation is not None
    tested = results.ranking if results.ranking and results.ranking.sizes["site"] else None
    headline, scores = verdicts.headline(results), verdicts.verdicts(results)
    warnings = verdicts.warnings(
        study, results, [note for read in readings.values() for note in notes_of(read)]
    )
    credits = Credits(study, results, bibliography[0].read_text(encoding="utf-8"))
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(templates[0].parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    settings = study.model_dump(mode="json", exclude_none=True)
    page = environment.get_template("report.html.j2").render(
        study=study,
        version=__version__,
        headline=headline,
        spoken=spoken,
        alarms=[note for note in warnings if DISAGREES in note],
        verdicts=scores,
        warnings=[note for note in warnings if DISAGREES not in note],
        images={Path(p).stem: base64.b64encode(Path(p).read_bytes()).decode() for p in previews},
        data=explorer_data(results),
        drawing=explorer_drawing(results),
        stripping={name: tables.stripping(results, name) for name in results.fields},
        inputs=tables.inputs(readings.values()),
        contrasts=tables.contrasts(results),
        depths=tables.depths(results),
        scores=tables.scores(as_table(results.validation), results),
        parameters=tables.parameters(results),
        resolution=tables.resolution(results),
        held_out=tested and tables.held_out(tested, results.lead),
        failed=None if results.sweep is None else results.sweep["failed"].values,
        settings=yaml.safe_dump(
            settings, sort_keys=False, allow_unicode=True, default_flow_style=None
        ),
        credits=credits,
    )
    summary = _summary(headline, scores, warnings)
    return {"report.html": page, "summary.txt": summary, "references.bib": credits.bibtex + "\n"}


def _summary(headline: str, scores: list[str], warnings: list[str]) -> str:
    """Wrap the answer and the first warnings for the terminal."""
    shown = [f"Warning: {warning}" for warning in warnings[:_MOST_WARNINGS]]
    if len(warnings) > _MOST_WARNINGS:
        shown.append(f"The report has {len(warnings) - _MOST_WARNINGS} more warnings.")
    lines = map(printable, (headline, *scores, *shown))
    return "".join(textwrap.fill(line, 100, subsequent_indent="  ") + "\n" for line in lines)
