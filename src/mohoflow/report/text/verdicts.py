"""The answer in words, with how good it is and what to beware of."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mohoflow.config.methods.base import CRUST1
from mohoflow.core.notes import Alarm, notes_of
from mohoflow.earth.constants import KM
from mohoflow.earth.origin import Origin
from mohoflow.report.names import spoken
from mohoflow.report.results import Results
from mohoflow.report.text import combinations, held_out, spread
from mohoflow.validation.scores import as_table


def headline(results: Results) -> str:
    """Give the answer in one sentence."""
    depth = results.depths_km[results.lead]
    return (
        f"The Moho lies {np.nanmin(depth):.0f} to {np.nanmax(depth):.0f} km below sea level, "
        f"{results.grid.mean(depth):.1f} km on average, in the solution {results.lead}."
    )


def verdicts(results: Results) -> list[str]:
    """Say how good the answer is, the strongest evidence first."""
    return [
        *held_out.sentences(results),
        *_error_and_resolution(results),
        *_densities(results),
        *_user_gravity(results),
        *dict.fromkeys(combinations.sentences(results)),
        *_against_references(results),
        *spread.sentences(results),
    ]


def warnings(results: Results, others: list[str]) -> list[str]:
    """Gather the warnings. Gravity that disagrees with the model spoils all else, and leads."""
    inputs = (results.relief, *results.references.values(), *results.fields.values())
    notes = [*others, *(note for dataset in inputs for note in notes_of(dataset))]
    for name, dataset in results.solutions.items():
        notes += [f"{name}: {note}" for note in notes_of(dataset) if note not in notes]
    return sorted(dict.fromkeys(notes), key=lambda note: not isinstance(note, Alarm))


def _error_and_resolution(results: Results) -> Iterator[str]:
    solution = results.solutions[results.lead]
    if "moho_depth_std" in solution:
        low, middle, high = np.nanpercentile(solution["moho_depth_std"].values / KM, [5, 50, 95])
        untested = "" if results.tested else " There is no station here to test that."
        yield (
            f"Its standard error is typically {middle:.1f} km, and from {low:.1f} to {high:.1f} km "
            f"over most of the map.{untested}"
        )
    if two := float(np.nanmean(solution.get("two_mohos", 0))):
        yield f"Over {max(two, 0.01):.0%} of the map a shallow slab makes a second Moho."
    if "half_amplitude_km" in solution.attrs:
        width = solution.attrs["half_amplitude_km"] / 2
        yield f"Features narrower than about {float(f'{width:.2g}'):g} km are smoothed away."
    if (share := solution.attrs.get("unexplained_share")) is not None:
        fit = f"leaves {share:.0%} of its stripped gravity unexplained"
        yield f"This Moho {fit if share < 1 else 'does not explain its stripped gravity'}."


def _densities(results: Results) -> Iterator[str]:
    """Describe the first solution that has densities."""
    for name, model in list(results.having("crust_density").items())[:1]:
        low, high = np.nanpercentile(model["crust_density"], [5, 95])
        crust = np.nanpercentile(abs(model["crust_density_anomaly"]), 95)
        mantle = np.nanpercentile(abs(model["mantle_density_anomaly"]), 95)
        crust_error = np.nanmedian(model["crust_density_anomaly_std"])
        mantle_error = np.nanmedian(model["mantle_density_anomaly_std"])
        yield (
            f"In {name}, the crust's mean density is {round(low, -1):.0f} to "
            f"{round(high, -1):.0f} kg/m³ over most of the map. Gravity asks for anomalies of up "
            f"to {crust:.0f} kg/m³ in the crust and {mantle:.0f} in the lithospheric mantle; at a "
            f"point their standard errors are {crust_error:.0f} and {mantle_error:.0f}."
        )
        left = model.attrs["unexplained_with_densities"]
        yield (
            f"With those densities it leaves {'under 1%' if left < 0.01 else f'{left:.0%}'} of "
            "the stripped gravity, apart from the long wavelengths, which go to the deep mantle."
        )


def _user_gravity(results: Results) -> Iterator[str]:
    accounts = (Origin.of(fields.attrs).account for fields in results.fields.values())
    yield from filter(None, dict.fromkeys(accounts))
    moves = [
        f"{spoken(name)} by {np.sqrt(np.nanmean(moved**2)):.1f} km RMS "
        f"(at most {np.nanmax(np.abs(moved)):.1f})"
        for name, moved in results.moved_km.items()
    ]
    if moves:
        yield f"Compared with the global model alone, your gravity moved {'; '.join(moves)}."


def _against_references(results: Results) -> Iterator[str]:
    scores = as_table(results.validation)
    for reference, group in scores[scores["n"] > 0].groupby("reference", sort=False):
        rows = group.set_index("solution", drop=False)
        name = spoken(str(reference))
        lead = rows.loc[results.lead]
        yield (
            f"It differs from {name} by {lead.rms_km:.1f} km RMS (mean {lead.mean_km:+z.1f}). Airy "
            f"isostasy gives {rows.rms_km['airy']:.1f} km, and a constant depth "
            f"{rows.rms_km['constant']:.1f}. {independence(lead, results)[1]}"
        )


def independence(row: Any, results: Results) -> tuple[str, str]:
    """Say how far a row of the scores is a test: in a few words, and in a sentence."""
    solution = results.solutions.get(row.solution)
    if solution is not None and row.reference in solution.attrs["fitted_to"].split():
        return "fitted to", "The solution was fitted to these depths, so this is not a test."
    if row.independent:
        return "not used", "None of these depths was used, so this is an independent test."
    if np.isnan(row.seen_share):
        return "perhaps seen", (
            "It starts from a grid that may have seen these depths, so this may be no test."
        )
    if row.seen_share < 1:
        return f"{row.seen_share:.0%} used", (
            f"At {row.seen_share:.0%} of these sites the solution or its calibration was given a "
            f"station. On the rest it differs by {row.unseen_rms_km:.1f} km."
        )
    is_crust1 = row.reference == CRUST1
    used = "CRUST1.0 is also an input" if is_crust1 else "These depths were also inputs"
    return "used as input", f"{used}, so this is not an independent test."
