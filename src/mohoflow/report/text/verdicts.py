"""The answer in words, with how good it is and what to beware of."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mohoflow.config.methods.base import CRUST1
from mohoflow.config.study import WITHOUT_GRAVITY
from mohoflow.core.notes import Alarm, notes_of
from mohoflow.earth.constants import KM
from mohoflow.earth.origin import Origin
from mohoflow.report.names import listed, number_text, sites_text, spoken
from mohoflow.report.results import LEAST_SHARE, TOO_SMALL_KM, CombinedField, Results
from mohoflow.sweep.collect import dimension_name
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
        *_held_out(results),
        *_error_and_resolution(results),
        *_densities(results),
        *_user_gravity(results),
        *dict.fromkeys(_combinations(results)),
        *_against_references(results),
        *sweep_sentences(results),
    ]


def warnings(results: Results, others: list[str]) -> list[str]:
    """Gather the warnings. Gravity that disagrees with the model spoils all else, and leads."""
    inputs = (results.relief, *results.references.values(), *results.fields.values())
    notes = [*others, *(note for dataset in inputs for note in notes_of(dataset))]
    for name, dataset in (*results.solutions.items(), *results.products.items()):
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
    if test := results.resolution_test.attrs:
        yield (
            f"Of a checkerboard with a wavelength of {test['wavelength_km']:g} km, "
            f"{spoken(test['solution'])} recovers {test['recovered_share']:z.0%}."
        )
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


def _held_out(results: Results) -> Iterator[str]:
    """Give the answer's scores on every list at once, and then what qualifies them."""
    tables = results.held_out_scores
    if not tables:
        return
    yield " ".join(_score(name, rows, results) for name, rows in tables.items())
    first = next(iter(tables.values()))
    if "may_have_seen" in first:
        flattered = [name for name in results.solutions if first["may_have_seen"][name]]
        yield (
            "The makers of a published grid may have seen these stations. So the held-out errors "
            f"of {listed(flattered)} may be too small."
        )
    errors = {spoken(name): rows["rms_km"] for name, rows in tables.items()}
    if lost := [name for name, rms in errors.items() if rms["crust1"] < rms[results.lead]]:
        yield (
            f"CRUST1.0 is the closer on {listed(lost)}. It may have been built from these same "
            "stations, and with few sites the order is partly chance."
        )
    if others := [name for name in results.contenders if name != results.lead]:
        yield (
            f"The report leads with {results.lead}, since the held-out error of {others[0]} is "
            f"{first['rms_km'][others[0]]:.2f} km."
        )
    for name in results.solutions:
        if (twin := name + WITHOUT_GRAVITY) in first.index:
            changes = [
                f"from {rms[twin]:.2f} to {rms[name]:.2f} km on {stations}"
                for stations, rms in errors.items()
            ]
            yield f"Gravity changes the held-out error of {spoken(name)} {listed(changes)}."


def _score(name: str, rows: pd.DataFrame, results: Results) -> str:
    rms = rows["rms_km"]
    lead = rows.loc[results.lead]
    sites = sites_text(name, results.rankings[name])
    if not lead.n:
        return f"It cannot be made without the {sites}, so they do not test it."
    coverage = f" Its 95% interval holds {lead.coverage95:.0%} of the sites."
    return (
        f"At {sites} its error is {lead.rms_km:.2f} km RMS. "
        f"The stations alone give {rms['stations_only']:.2f} km, CRUST1.0 {rms['crust1']:.2f} "
        f"and Airy isostasy {rms['airy']:.2f}.{coverage if pd.notna(lead.coverage95) else ''}"
    )


def _combinations(results: Results) -> Iterator[str]:
    """Say what each combined field rests on."""
    for name, data in results.combinations.items():
        field = CombinedField(data, results.solutions)
        from_model = list(map(spoken, field.from_model))
        if len(field.members) == 1:
            member = spoken(field.members[0])
            told = f"The component {member} was turned into zz, which is inverted."
            blind = " It is blind in some directions, and there the global model stays."
            yield told if from_model else told + blind
            continue
        if field.has_own_data:
            parts = list(_shares(field))
            yield f"Of what the data resolve in {spoken(name)}, the shares are {listed(parts)}."
        if len(from_model) > 1:
            yield (
                f"The fields {listed(from_model)} all come from one global model, so they are not "
                "independent data. They count as one, and make no error smaller."
            )


def _shares(field: CombinedField) -> Iterator[str]:
    """Word each member's share. A satellite's is small, but may lead at the long wavelengths."""
    for member, contribution in field.contributions().items():
        share = field.data["share"].sel(member=member).values
        told = f"{spoken(member)} {contribution:.0%}"
        if share.max() >= 2 * contribution + LEAST_SHARE:
            told += f" (but {share.max():.0%} at degree {share.argmax()})"
        yield told


def sweep_sentences(results: Results) -> Iterator[str]:
    """Say for each solution how far the sweep moves it, by which key, and its best member."""
    if not results.sweep:
        return
    for name in results.sweep["solution"].values:
        members = results.sweep.sel(solution=name)
        if members["failed"].all():
            yield f"Every member of the sweep failed for {spoken(name)}."
        elif not members["key_reaches"].any():
            yield f"No swept key changes {spoken(name)}."
        else:
            yield _spread(name, members, results)
            yield from filter(None, (_best(members, r) for r in members["reference"].values))


def _spread(name: str, members: xr.Dataset, results: Results) -> str:
    std = members["moho_depth_std"].values / KM
    rms = np.sqrt(results.grid.mean(std**2))
    most = np.nanmax(std)
    told = (
        f"Over the sweep, the Moho of {spoken(name)} spreads by {number_text(rms, 2)} km RMS, "
        f"and by at most {number_text(most, 2)} km."
    )
    if most < TOO_SMALL_KM:
        return f"{told} That is too small to matter."
    keys = results.swept_keys[results.swept_keys["solution"] == name]
    measured = keys.dropna(subset="std_km").head(3)
    if len(keys) > 1 and len(measured):
        parts = [f"{row.key} ({row.std_km:.2f} km)" for row in measured.itertuples()]
        return f"{told} It moves most with {', then '.join(parts)}."
    return f"{told} Too few members were solved to rank the keys." if len(keys) > 1 else told


def _best(members: xr.Dataset, reference: str) -> str | None:
    rms = members["rms_km"].sel(reference=reference) / KM
    if rms.isnull().all():
        return None
    name = spoken(members["solution"].item())
    if rms.max() - rms.min() < TOO_SMALL_KM:
        return (
            f"Every member of {name} is about {rms.mean():.1f} km RMS off {spoken(reference)}. "
            "The differences are too small to matter."
        )
    best = rms[np.unravel_index(np.nanargmin(rms.values), rms.shape)]
    keys = members["key"].values[members["key_reaches"].values]
    values = {key: best[dimension_name(key)].item() for key in keys}
    settings = [f"{key} = {value}" for key, value in values.items() if value != ""]
    return (
        f"The sweep's best member of {name} against {spoken(reference)} has "
        f"{listed(settings) or 'the settings of the study'}: {float(best):.2f} km RMS. "
        "Chosen so, it is fitted to that reference."
    )
