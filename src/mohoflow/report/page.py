"""The HTML report: the answer first, then how good it is, then how it was made."""

import base64
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
import yaml

from mohoflow.config.sources import Source
from mohoflow.config.study import WITHOUT_GRAVITY, Study
from mohoflow.core.notes import notes_of
from mohoflow.core.version import __version__
from mohoflow.fetch.catalogue import catalogue
from mohoflow.report import tables
from mohoflow.report.results import Results
from mohoflow.validation.scores import as_table


def report_files(
    study: Study, figures: dict[str, str], templates: list[Path], **inputs: Any
) -> dict[str, str]:
    results = Results(study.grid, study.densities, sections=study.sections, **inputs)
    return {"report.html": render(study, results, list(map(Path, figures)), templates[0])}


def render(study: Study, results: Results, figures: Sequence[Path], template: Path) -> str:
    assert results.validation is not None
    scores = as_table(results.validation)
    ranking = None if results.ranking is None else as_table(results.ranking)
    name, depth = next(iter(results.depths_km.items()))
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    settings = study.model_dump(mode="json", exclude_none=True)
    return environment.from_string(template.read_text(encoding="utf-8")).render(
        study=study,
        version=__version__,
        name=name,
        depth=depth,
        verdicts=[*_held_out_verdicts(name, ranking, results), *_verdicts(name, scores, results)],
        warnings=list(dict.fromkeys(_warnings(results))),
        images={path.stem: base64.b64encode(path.read_bytes()).decode() for path in figures},
        stripping={
            observable: tables.stripping(results, observable) for observable in results.fields
        },
        contrasts=tables.contrasts(results),
        depths=tables.depths(results),
        scores=tables.scores(scores, results),
        parameters=tables.parameters(results),
        held_out=None if ranking is None else tables.held_out(ranking),
        failed=None if results.sweep is None else results.sweep["failed"].values,
        settings=yaml.safe_dump(
            settings, sort_keys=False, allow_unicode=True, default_flow_style=None
        ),
        citations=_citations(study),
    )


def _verdicts(name: str, scores: pd.DataFrame, results: Results) -> Iterator[str]:
    for reference, group in scores[scores["n"] > 0].groupby("reference", sort=False):
        rows = group.set_index("solution")
        own = rows.loc[name]
        caveat = {
            "not used": "It had no part in the solution.",
            "used as input": "It is also an input, so this flatters the solution.",
            "fitted to": "The solution was fitted to it, so this is no test.",
        }[tables.standing(name, str(reference), own.independent, results)]
        yield (
            f"Against {reference} it differs by {own.rms_km:.1f} km RMS "
            f"(mean {own.mean_km:+z.1f}), "
            f"where Airy isostasy gives {rows.rms_km['airy']:.1f} and a constant depth "
            f"{rows.rms_km['constant']:.1f}. {caveat}"
        )


def _held_out_verdicts(name: str, ranking: pd.DataFrame | None, results: Results) -> Iterator[str]:
    if ranking is None:
        return
    rows = ranking.set_index("solution")
    rms, own = rows["rms_km"], rows.loc[name]
    yield (
        f"On {own.n:,.0f} held-out station sites its error is {own.rms_km:.2f} km RMS; "
        f"the stations alone give {rms['stations_only']:.2f}, "
        f"CRUST1.0 {rms['crust1']:.2f} and Airy {rms['airy']:.2f}."
        + (
            f" Its 95% interval holds {own.coverage95:.0%} of them."
            if pd.notna(own.coverage95)
            else ""
        )
    )
    for solution in results.solutions:
        if (without := rms.get(solution + WITHOUT_GRAVITY)) is not None:
            gain = without - rms[solution]
            change = f"{'lowers' if gain >= 0 else 'raises'} the held-out error of {solution}"
            yield (
                f"Gravity {change} by {abs(gain):.2f} km ({abs(gain) / without:.0%}), from "
                f"{without:.2f} with the same stations and other maps but no gravity."
            )


def _warnings(results: Results) -> Iterator[str]:
    for dataset in (results.relief, *results.references.values(), *results.fields.values()):
        yield from notes_of(dataset)
    for name, dataset in results.solutions.items():
        yield from (f"{name}: {note}" for note in notes_of(dataset))


def _citations(study: Study) -> dict[str, str]:
    """Each data set's title, and its citation."""
    data = [value for key, value in study.data if key != "background_relief"]
    sources = [*data, *study.references.values(), *(own.grid for own in study.observables.values())]
    cited = {}
    for source in sources:
        if isinstance(source, Source):
            entry = catalogue().get(source.source)
            cited[entry.title if entry else source.source] = (
                entry.citation if entry else "The user's own file"
            )
    return cited
