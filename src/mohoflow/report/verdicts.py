"""The answer in words, with how good it is and what to beware of."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mohoflow.config.solutions import Joint
from mohoflow.config.study import WITHOUT_GRAVITY, Study
from mohoflow.core.notes import notes_of
from mohoflow.earth.constants import KM
from mohoflow.report import tables
from mohoflow.report.results import Results
from mohoflow.validation.scores import as_table


def headline(results: Results) -> str:
    name, depth = next(iter(results.depths_km.items()))
    return (
        f"The Moho lies {depth.min():.0f} to {depth.max():.0f} km below sea level, "
        f"{results.grid.mean(depth):.1f} km on average, in the solution {name}."
    )


def verdicts(results: Results) -> list[str]:
    assert results.validation is not None
    name, ranking = next(iter(results.solutions)), results.ranking
    tested = as_table(ranking) if ranking is not None and ranking.sizes["site"] else None
    return [
        *_held_out_verdicts(name, tested, results),
        *_own_verdicts(name, tested is not None, results),
        *_verdicts(name, as_table(results.validation), results),
    ]


def warnings(study: Study, results: Results, others: list[str]) -> list[str]:
    inputs = (results.relief, *results.references.values(), *results.fields.values())
    notes = [*others, *(note for dataset in inputs for note in notes_of(dataset))]
    for name, dataset in results.solutions.items():
        notes += [f"{name}: {note}" for note in notes_of(dataset) if note not in notes]
    for name, own in study.solutions.items():
        unused = [n for n in study.station_references if n not in own.constraints]
        if isinstance(own, Joint) and isinstance(own.stations, str) and unused:
            notes.append(
                f"{name}: uses {own.stations}, and is only scored against {', '.join(unused)}. "
                f"To use them all, set stations: [{', '.join(study.station_references)}] "
                "in that solution."
            )
    return list(dict.fromkeys(notes))


def _own_verdicts(name: str, tested: bool, results: Results) -> Iterator[str]:
    solution = results.solutions[name]
    if "moho_depth_std" in solution:
        low, middle, high = np.percentile(solution["moho_depth_std"].values / KM, [5, 50, 95])
        untested = "" if tested else " No station here was at hand to test that."
        spread = f"{low:.1f} to {high:.1f}"
        yield f"Its standard error is typically {middle:.1f} km ({spread}).{untested}"
    if "half_amplitude_km" in solution.attrs and "unexplained_share" in solution.attrs:
        yield (
            f"It leaves {solution.attrs['unexplained_share']:.0%} of the refined field "
            "unexplained, and has lost half its amplitude at a wavelength of "
            f"{solution.attrs['half_amplitude_km']:.0f} km."
        )


def _verdicts(name: str, scores: pd.DataFrame, results: Results) -> Iterator[str]:
    for reference, group in scores[scores["n"] > 0].groupby("reference", sort=False):
        rows = group.set_index("solution")
        own = rows.loc[name]
        caveat = {
            "not used": "It had no part in the solution.",
            "used as input": "It went into the solution or its calibration, "
            "so this flatters the solution.",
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
