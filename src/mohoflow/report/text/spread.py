"""What a sweep says the Moho depends on: its spread, its keys and its best members."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from mohoflow.earth.constants import KM
from mohoflow.report.names import listed, number_text, spoken
from mohoflow.report.results import TOO_SMALL_KM, Results
from mohoflow.sweep.collect import dimension_name


def sentences(results: Results) -> Iterator[str]:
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
