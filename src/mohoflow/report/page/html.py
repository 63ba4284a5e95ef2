"""The HTML report: the answer first, then how good it is, then how it was made."""

import base64
from pathlib import Path

import jinja2
import xarray as xr
import yaml

from mohoflow.config.solutions import Read
from mohoflow.config.study import Study
from mohoflow.core.bundles import unbundle_inputs
from mohoflow.core.notes import Alarm, notes_in
from mohoflow.core.version import __version__
from mohoflow.report.coverage import coverage_warnings
from mohoflow.report.names import heading, region_text, spoken
from mohoflow.report.page import tables
from mohoflow.report.page.explorer import explorer_data, explorer_drawing
from mohoflow.report.page.published import paper_table
from mohoflow.report.results import Results
from mohoflow.report.text.credits import Credits
from mohoflow.report.text.methods import methods_text
from mohoflow.report.text.setting_warnings import setting_warnings
from mohoflow.report.text.summary import ranked_warnings, size_text, summary
from mohoflow.report.text.verdicts import findings

# The findings that the terminal gives, as far as they fit.
_IN_TERMINAL = ("answer", "tests", "gravity", "sweep", "products", "doubts", "resolution")


@unbundle_inputs
def report_files(
    results: Results,
    config: str,
    reach: dict[str, list[str]],
    reads: dict[str, Read],
    files: list[str],
    previews: dict[str, str],
    templates: list[Path],
    bibliography: list[Path],
    published: list[Path],
    readings: dict[str, xr.Dataset],
    user_files: list[str],
) -> dict[str, str]:
    """Make the report, the summary and the references.

    `config` has every setting, and `reach` the solutions that depend on some of them.
    `reads` has what each solution's tasks read, and `files` the results that lie beside the page.
    `bibliography` has our BibTeX file, and then SeisCruST's if the user has it.
    `previews` has the path of each figure's light copy, with the key of its task.
    `user_files` has the checksum of each of the user's own files.
    """
    study = Study.model_validate(yaml.safe_load(config))
    found = findings(results)
    notes = [*setting_warnings(study, reach, results.lead), *notes_in(readings)]
    notes += coverage_warnings(readings.values(), results.grid)
    warnings = ranked_warnings(results, notes)
    credits = Credits(
        study, results, *(path.read_text("utf-8-sig", "replace") for path in bibliography)
    )
    methods = methods_text(credits, reads)
    bibtex = credits.bibtex()
    images = {Path(path).stem: Path(path).read_bytes() for path in previews}
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(templates[0].parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    page = environment.get_template("report.html.j2").render(
        study=study,
        version=__version__,
        region=region_text(study),
        found=found,
        files=files,
        size_text=size_text,
        paper=paper_table(results, study.name, published[0]),
        tests=tables.tests(results),
        stations=tables.stations(results),
        heading=heading,
        spoken=spoken,
        alarms=[note for note in warnings if isinstance(note, Alarm)],
        warnings=[note for note in warnings if not isinstance(note, Alarm)],
        images={name: base64.b64encode(image).decode() for name, image in images.items() if image},
        data=explorer_data(results),
        drawing=explorer_drawing(results),
        stripping={name: tables.stripping(results, name) for name in results.fields},
        combinations=tables.combinations(results),
        inputs=tables.inputs(readings.values()),
        contrasts=tables.contrasts(results),
        depths=tables.depths(results),
        scores=tables.scores(results),
        parameters=tables.parameters(results, study),
        recipes=tables.recipes(results),
        densities=tables.densities(results),
        resolution=tables.resolution(results),
        held_out=[tables.held_out(each, results.lead) for each in results.tested.values()],
        failed=results.sweep["failed"].values if results.sweep else None,
        swept_keys=tables.swept_keys(results) if results.sweep else None,
        settings=config,
        credits=credits,
        methods=methods,
        bibtex=bibtex,
        user_files=user_files,
    )
    return {
        "report.html": page,
        "summary.txt": summary((line for key in _IN_TERMINAL for line in found[key]), warnings),
        "references.bib": bibtex + "\n",
        "user_files.sha256": "".join(f"{line}\n" for line in user_files),
    }
