"""The joint solution: the calibrated trend, corrected by whatever stations are at hand."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import erfcx

from mohoflow.config.methods.world import Joint
from mohoflow.core.notes import notes_of, sized
from mohoflow.earth.constants import KM
from mohoflow.earth.grid import described
from mohoflow.inversion.joint.calibration import Calibration
from mohoflow.inversion.joint.collocation import Collocation
from mohoflow.inversion.joint.predictors import BANDS
from mohoflow.inversion.physical.fit import explained_fields
from mohoflow.inversion.problem import Estimate, Inputs, Problem

_GAINS = {
    "gain_gravity": ("gravity", "gravity"),
    "gain_relief": ("relief", "Airy's root"),
    "gain_crust1": ("crust1", "CRUST1.0's Moho"),
    "gain_sediments": ("sediment_mass", "the root that would balance the sediments"),
    "gain_crust": ("crust_mass", "the root that would balance CRUST1.0's crystalline crust"),
}


def invert(problem: Problem, settings: Joint) -> Estimate:
    """Correct the calibrated trend by the stations, and state the error of the result."""
    inputs = problem.inputs
    area = inputs.area
    found = Collocation(inputs, settings)
    misfits = found.start.misfits
    squares = misfits.value**2 / (found.start.covariance.variance(misfits.points) + misfits.noise)
    correction = found.posterior.correction(inputs.wanted_cells, misfits.points.position, squares)
    depth = found.start.depth + correction.change
    floor = inputs.shallowest / KM
    spread = np.sqrt(np.maximum(correction.variance - found.unseen, 1e-4))
    # With no map, the error is that of continents and oceans together, and would deepen an ocean.
    final = _mean_below(floor, depth, spread if any(settings.maps_used) else 1e-2)
    predicted = regional = None
    if inputs.wanted is None and settings.use_gravity:
        predicted, regional = explained_fields(final * KM, inputs, settings.physics)
    maps = {
        "site_error_std": area.array(
            found.site_error * KM, "m", "error that a site's stations share"
        ),
        "station_error_std": area.array(
            found.station_error * KM, "m", "error of one station, beyond any that it states"
        ),
    }
    if inputs.wanted is None:  # a fold or an ensemble has no use for it
        share = found.relief_share(correction.variance)
        maps["relief_share"] = area.array(share, "1", "share of the Moho that came from the relief")
    notes = [*_notes(inputs, settings, found.stations), *found.notes]
    if model := found.start.model:
        maps["prior_weight"] = area.array(np.nan_to_num(model.weight), "1", "weight of the prior")
        notes += [*model.bias_notes(), *model.notes()]
    return Estimate(
        final * KM,
        predicted,
        regional=regional,
        std=correction.std * KM,
        posterior=found.posterior,
        held=depth < floor,
        maps=maps,
        curves=_gains(found.prediction.calibration),
        attrs={
            "crust1_prior": int(settings.crust1_prior),
            "sites": found.posterior.process.data.value.size,
            "degrees_of_freedom": correction.freedom,
            "outliers": np.count_nonzero(found.screened.nugget),
            "calibrated_on": inputs.calibration.attrs["stations"],
        },
        notes=tuple(notes),
    )


def _notes(inputs: Inputs, settings: Joint, stations: pd.DataFrame) -> Iterator[str]:
    yield from notes_of(inputs.predictors)
    yield from notes_of(inputs.calibration)
    counts = [inputs.references[name].sizes["station"] for name in settings.station_lists]
    if len(counts) > 1 and (repeats := sum(counts) - len(stations)):
        yield sized(f"{repeats} stations are listed twice, and count once.")
    for name, count in zip(settings.station_lists, counts, strict=True):
        if not count:
            yield f"{name} has no station in the region or its margin, and changes nothing."


def _mean_below(floor: np.ndarray, mean: np.ndarray, std: np.ndarray | float) -> np.ndarray:
    """Give the mean of a normal distribution, given that the value is deeper than the floor."""
    return mean + std * np.sqrt(2 / np.pi) / erfcx((floor - mean) / std / np.sqrt(2))


def _gains(calibration: Calibration) -> xr.Dataset:
    """Tabulate how much of each map, band by band, goes into the trend on high land."""
    degrees = BANDS["gravity"]
    gains = {}
    for name, (predictor, text) in _GAINS.items():
        corners = [next(c for c in BANDS[predictor] if c >= degree) for degree in degrees]
        weights = [calibration.weights.get(f"{predictor}_{c}:any", np.nan) for c in corners]
        if np.isfinite(weights).all():
            gains[name] = ("band", weights, described("1", f"weight of {text} in the band"))
    label = described("1", "degree at the band's upper corner")
    return xr.Dataset(gains, {"band": ("band", np.array(degrees, np.int32), label)})
