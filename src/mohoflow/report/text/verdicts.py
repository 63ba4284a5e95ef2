"""The answer in words, and how good it is."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from mohoflow.config.methods.base import CRUST1
from mohoflow.config.study import WITHOUT_GRAVITY
from mohoflow.earth.constants import KM
from mohoflow.earth.origin import Origin
from mohoflow.report.names import listed, number_text, sites_count, spoken
from mohoflow.report.results import LEAST_SHARE, TOO_SMALL_KM, CombinedField, Results
from mohoflow.report.text.products import product_findings
from mohoflow.sweep.collect import dimension_name
from mohoflow.validation.scores import as_table


def findings(results: Results) -> dict[str, list[str]]:
    """Give the sentences by their place in the report, the most important first."""
    references = list(_against_references(results))
    tests = list(_tests(results))
    return {
        "answer": [*_answer(results), *(tests or references)[:1]],
        "tests": tests[1:],
        "doubts": list(_doubts(results)),
        "gravity": [*_user_gravity(results), *dict.fromkeys(_combinations(results))],
        "sweep": list(sweep_sentences(results)),
        "products": list(product_findings(results)),
        "resolution": list(_resolution(results)),
        "references": references,
        "gains": list(_gains(results)),
        "densities": list(_densities(results)),
    }


def _answer(results: Results) -> Iterator[str]:
    depth = results.depths_km[results.lead]
    yield (
        f"The Moho lies {np.nanmin(depth):.0f} to {np.nanmax(depth):.0f} km below sea level, "
        f"{results.grid.mean(depth):.1f} km on average, in the solution {results.lead}."
    )
    if (std := results.shown[results.lead].get("moho_depth_std")) is None:
        yield "Its method states no error."
    else:
        untested = "" if results.tested else " There is no station here to test that."
        yield f"Its standard error is typically {np.nanmedian(std):.1f} km.{untested}"


def _resolution(results: Results) -> Iterator[str]:
    name = spoken(results.lead)
    solution = results.shown[results.lead]
    if "moho_depth_std" in solution:
        low, high = np.nanpercentile(solution["moho_depth_std"], [5, 95])
        yield f"In nine cells of ten, the standard error of {name} is {low:.1f} to {high:.1f} km."
    if "half_amplitude_km" in solution.attrs:
        width = solution.attrs["half_amplitude_km"] / 2
        yield f"Features narrower than about {float(f'{width:.2g}'):g} km are smoothed away."
    if test := results.resolution_test.attrs:
        yield (
            f"Of a checkerboard with a wavelength of {test['wavelength_km']:g} km, "
            f"{spoken(test['solution'])} recovers {test['recovered_share']:z.0%}."
        )
    if (share := solution.attrs.get("unexplained_share")) is not None:
        fit = f"leaves {_percent(share)} of its stripped gravity unexplained"
        yield f"The Moho of {name} {fit if share < 1 else 'does not explain its stripped gravity'}."


def _percent(share: float) -> str:
    return "under 1%" if share < 0.01 else f"{share:.0%}"


def _densities(results: Results) -> Iterator[str]:
    """Describe the first solution that has densities."""
    for name, model in list(results.having("crust_density").items())[:1]:
        low, high = np.nanpercentile(model["crust_density"], [5, 95]).round(-1)
        yield f"In nine cells of ten, {name} has a crust of {low:.0f} to {high:.0f} kg/m³."
        for storey in ("crust", "mantle"):
            usual, most = np.nanpercentile(abs(model[f"{storey}_density_anomaly"]), [95, 100])
            error = np.nanmedian(model[f"{storey}_density_anomaly_std"])
            yield (
                f"The {storey}'s density anomaly is within {usual:.0f} kg/m³ in 95% of the cells, "
                f"and reaches {most:.0f} kg/m³. Its standard error is typically {error:.0f} kg/m³."
            )
        yield (
            f"With those densities, {_percent(model.attrs['unexplained_with_densities'])} of the "
            "stripped gravity is left, apart from the long wavelengths of the deep mantle."
        )


def _user_gravity(results: Results) -> Iterator[str]:
    accounts = (Origin.of(fields.attrs).account for fields in results.fields.values())
    yield from filter(None, dict.fromkeys(accounts))
    moves = [
        f"{spoken(name)} by {np.sqrt(np.nanmean(moved**2)):.1f} km RMS "
        f"(at most {np.nanmax(np.abs(moved)):.1f} km)"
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
            f"The Moho of {spoken(results.lead)} differs from {name} by {lead.rms_km:.1f} km RMS. "
            f"{independence(lead, results)[1]}"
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


def _tests(results: Results) -> Iterator[str]:
    """Give the answer's held-out error on each list."""
    lead = spoken(results.lead)
    for name, rows in results.held_out_scores.items():
        rms = rows["rms_km"]
        sites = sites_count(name, results.rankings[name])
        if rows["n"][results.lead]:
            errors = f"{rms[results.lead]:.1f} km RMS (CRUST1.0: {rms['crust1']:.1f} km)"
            yield f"At {sites}, {lead} is off by {errors}."
        else:
            yield f"The solution {lead} cannot be made without the {sites}, so they do not test it."


def _doubts(results: Results) -> Iterator[str]:
    """Say what qualifies the held-out errors."""
    tables = results.held_out_scores
    if not tables:
        return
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
    ranked = first["rms_km"][first["n"] == first["n"].max()]
    if (best := next((n for n in ranked.index if n in results.solutions), None)) is None:
        return
    if best != results.lead:
        yield f"The solution {best} is closer to {next(iter(errors))}: {ranked[best]:.1f} km RMS."
    elif others := [name for name in results.contenders if name != results.lead]:
        yield (
            f"The report leads with {results.lead}, since the held-out error of {others[0]} is "
            f"{first['rms_km'][others[0]]:.2f} km."
        )


def _gains(results: Results) -> Iterator[str]:
    """Say what gravity adds to each solution that can do without it."""
    tables = results.held_out_scores
    for name in results.solutions:
        changes = [
            f"from {rows.rms_km[twin]:.2f} to {rows.rms_km[name]:.2f} km on {spoken(stations)}"
            for stations, rows in tables.items()
            if (twin := name + WITHOUT_GRAVITY) in rows.index
        ]
        if changes:
            yield f"Gravity changes the held-out error of {spoken(name)} {listed(changes)}."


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
        f"Between the sweep's members, the Moho of {spoken(name)} has a standard deviation of "
        f"{number_text(rms, 2)} km (RMS over the map), which reaches {number_text(most, 2)} km."
    )
    if most < TOO_SMALL_KM:
        return f"{told} That is too small to matter."
    keys = results.swept_keys[results.swept_keys["solution"] == name]
    measured = keys.dropna(subset="std_km").head(3)
    if len(keys) > 1 and len(measured):
        parts = [f"{row.key} ({row.std_km:.2f} km)" for row in measured.itertuples()]
        return f"{told} The Moho moves most with {', then '.join(parts)}."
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
        "A member that is chosen for this score is fitted to that reference."
    )
