"""A user's field over the whole area, with the global model wherever it has no value."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr
from scipy.ndimage import gaussian_filter
from scipy.spatial import KDTree

from mohoflow.core.notes import notes_of, with_notes
from mohoflow.earth.constants import KM, RADIUS
from mohoflow.earth.grid import Grid, unit_vectors
from mohoflow.earth.harmonics import field_on
from mohoflow.earth.observable import Observable
from mohoflow.earth.origin import Origin
from mohoflow.model.known_masses import SURFACE_STEPS
from mohoflow.survey.background import rim_median
from mohoflow.survey.mistakes import grid_mistakes
from mohoflow.synthesis.disturbance import field_dataset

_OF_A_GRID = ("model", "node_spacing")  # what a combination needs to know
_OF_POINTS = ("gridding_error", "point_weight")
_FADE = 60 * KM  # beyond a grid's edge its departure dies out as a crustal source's field would


def complete_field(
    skipped: tuple[str, ...],
    own_layers: tuple[str, ...],
    region: Grid,
    measured: xr.Dataset,
    background: xr.Dataset,
    known: Mapping[str, xr.Dataset],
    model_only: bool = False,
) -> xr.Dataset:
    """Give `observed` everywhere, its `departure` from the model, and the data's `coverage`.

    `measured` is a grid with gaps, or the departure of points or of a combination. `known` has the
    fields of the terrain and of the masses that are `skipped` for a grid. Of those, the attribute
    `taken_off` names the buried ones that the grid has lost, and `left_in` the `own_layers` that it
    still holds. `model_only` leaves the departure out.
    """
    area = Grid.of(measured)
    observable = Observable.of(measured.attrs)
    origin = Origin.of(measured.attrs)
    bouguer = field_on(background["bouguer"].values, observable, area, origin.max_degree)
    fields = {name: field["correction"].values for name, field in known.items()}
    surface = {name: fields.pop(name) for name in SURFACE_STEPS if name in fields}
    terrain = sum(surface.values(), np.zeros(area.shape))
    removed = sum(field for name, field in surface.items() if name in skipped)
    expected = bouguer + terrain - removed
    notes = notes_of(measured)
    offset = 0.0
    if "departure" in measured:
        departure = measured["departure"].values
        coverage = measured["coverage"].values
        taken_off = [name for name in fields if name in measured.attrs["taken_off"].split()]
        expected -= sum(fields[name] for name in taken_off)
    else:
        values = measured["observed"].values
        coverage = np.isfinite(values).astype(float)
        taken_off = []
        # A buried mass that is skipped may be off already, or not wanted. The data tell which.
        for name, field in fields.items():
            if np.nanstd(values - expected + field) < np.nanstd(values - expected):
                expected -= field
                taken_off.append(name)
        if origin.origin == "grid":
            notes += grid_mistakes(measured, expected, bouguer, terrain, skipped, background)
            is_gap = coverage[region.index_in(area)][region.inside] == 0
            if is_gap.any():
                notes.append(
                    f"{measured.attrs['file']} has no value in {is_gap.sum()} of the region's "
                    f"{is_gap.size} cells. The global model fills them."
                )
        departure, offset = _continued(values - expected, area)
        expected += offset
        account = f"Your grid covers {coverage.mean():.0%} of the region and its margin."
        origin = replace(origin, account=account)
    observed = expected if model_only else expected + departure
    whole = field_dataset(observed, background["potential"].values, observable, area)
    whole["departure"] = area.array(departure, observable.units, "your field less the model's")
    whole["coverage"] = area.array(coverage, "1", "share of the field that is measured")
    whole["unstripped"] = area.array(observed + removed, observable.units, "with its terrain")
    whole = whole.assign({name: measured[name] for name in _OF_POINTS if name in measured})
    left_in = [name for name in own_layers if name not in taken_off]
    whole.attrs |= origin.attrs | {"left_in": " ".join(left_in), "taken_off": " ".join(taken_off)}
    whole.attrs |= {key: measured.attrs[key] for key in _OF_A_GRID if key in measured.attrs}
    whole.attrs["offset_si"] = offset
    return with_notes(whole, *notes, *notes_of(background))


def _continued(difference: np.ndarray, area: Grid) -> tuple[np.ndarray, float]:
    """Take the offset from a difference, and let the rest fade smoothly into its gaps."""
    known = np.isfinite(difference)
    lat, lon = (angles.reshape(area.shape) for angles in area.centres())
    offset = rim_median(difference[known], lat[known], lon[known])
    departure = difference - offset
    if known.all():
        return departure, offset
    places = unit_vectors(lat, lon) * RADIUS
    apart, nearest = KDTree(places[known]).query(places[~known])
    departure[~known] = departure[known][nearest]
    # The nearest value alone would draw streaks from the edge, so it blurs as it fades.
    cell = np.radians(area.spacing) * RADIUS
    blurred = gaussian_filter(departure, _FADE / 3 / cell, mode="nearest")[~known]
    sharp = np.exp(-apart / (_FADE / 4))
    departure[~known] = (sharp * departure[~known] + (1 - sharp) * blurred) * np.exp(-apart / _FADE)
    return departure, offset
