"""What was done to a survey's points: in sentences for the report, and as a table."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from mohoflow.core.notes import Alarm
from mohoflow.earth.constants import MGAL
from mohoflow.fetch.sources import PLATFORMS
from mohoflow.files.csv import as_csv

_PLACES = {"ground": "on the ground", "air": "in the air", "sea": "at sea"}
_USUAL_BLUNDERS = 0.01  # every survey has some; only a larger share is warned of
_MOST_BLUNDERS = 0.25  # beyond it, the sound points can no longer be told from them
_NAMED = 5  # lines in a warning


def survey_account(survey: xr.Dataset) -> Iterator[str]:
    """Yield the sentences on one levelled survey."""
    attrs = survey.attrs
    counts = np.bincount(survey["platform"].values, minlength=len(PLATFORMS))
    where = [f"{n:,} {_PLACES[name]}" for name, n in zip(PLATFORMS, counts, strict=True) if n]
    yield (
        f"{attrs['file']} gives {counts.sum():,} points, of which {int(survey['blunder'].sum()):,} "
        f"are left out as blunders. It has {', '.join(where)}."
    )
    if attrs["quantity"] == "absolute":
        yield "The atmospheric correction is applied."
    if attrs["corrected"]:
        yield f"Its own terrain corrections serve for {attrs['corrected']:,} points."
    if "hill_density" in attrs:
        error = max(10, round(attrs["hill_density_std"], -1))
        yield (
            f"Its hills show a rock density of {round(attrs['hill_density'], -1):.0f} ± "
            f"{error:.0f} kg/m³, which is used for what the world's relief does not resolve."
        )
    elif counts[0]:
        yield f"It cannot tell the rock's density, so {attrs['density']:.0f} kg/m³ is used."
    yield f"An offset of {attrs['offset_mgal']:+z.1f} mGal is taken off."
    if "flight_bias_mgal" in attrs:
        yield f"Its flights lose a further {attrs['flight_bias_mgal']:+.1f} mGal, to meet the rest."


def blunder_warnings(survey: xr.Dataset) -> Iterator[str]:
    """Warn of more blunders than any survey has."""
    share = float(survey["blunder"].mean())
    if share <= _USUAL_BLUNDERS:
        return
    lines = survey["line"].values[survey["blunder"].values]
    first = ", ".join(map(str, lines[:_NAMED]))
    told = (
        f"{survey.attrs['file']}: {share:.0%} of its points look like blunders, and are left out "
        f"({lines.size:,}; first on lines {first})."
    )
    if share <= _MOST_BLUNDERS:
        yield told
    else:
        yield Alarm(
            f"{told} With so many, the wrong ones may have been kept. If the file joins surveys "
            "with different datums, give each as a file of its own."
        )


def points_table(every: xr.Dataset) -> str:
    """List every point as CSV, with its reductions."""
    columns = {name: every[name].values for name in ("file", "line", "lat", "lon")}
    columns["height_m"] = every["height"].values.round(1)
    for name in ("disturbance", "terrain", "model", "residual"):
        columns[f"{name}_mgal"] = (every[name].values / MGAL).round(2)
    columns["blunder"] = every["blunder"].values
    columns["platform"] = np.array(PLATFORMS)[every["platform"].values]
    return as_csv(pd.DataFrame(columns))
