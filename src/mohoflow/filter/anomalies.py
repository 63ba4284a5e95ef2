"""The free-air, Bouguer and isostatic anomalies, as a paper on gravity shows them."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from mohoflow.earth.constants import KM
from mohoflow.earth.crs import with_crs
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import analyse_smooth, field_on, scaled
from mohoflow.earth.layer import MassLayer
from mohoflow.earth.observable import Observable
from mohoflow.earth.origin import Origin
from mohoflow.filter.power import bouguer_spectrum
from mohoflow.forward.spectral import sheet_gain, smooth_potential
from mohoflow.model.masses.terrain import surface_load
from mohoflow.model.materials import Densities
from mohoflow.stripping.fields import BROAD_DEGREE, broad_part

# The classical constants of Airy and Heiskanen (Heiskanen & Moritz 1967, section 3-4).
_AIRY_DEPTH = 30 * KM
_AIRY_CONTRAST = 600.0
_FAR_DEGREE = 120  # beyond it the far terrain's pull is under 1 mGal


def anomalies(
    grid: Grid,
    densities: Densities,
    synthesis: xr.Dataset,
    terrain: Mapping[str, xr.Dataset],
    relief: xr.Dataset,
) -> xr.Dataset:
    """Give the three anomalies over the region, unfiltered, and the Bouguer anomaly's spectrum."""
    area = Grid.of(synthesis)
    observable = Observable.of(synthesis.attrs)
    potential = Observable("potential", observable.height)
    # An anomaly takes normal gravity at the height above the geoid, and not above the ellipsoid.
    geoid_term = 2 * field_on(synthesis["potential"].values, potential, area) / observable.radius
    free_air = synthesis.get("unstripped", synthesis["observed"]).values - geoid_term
    bouguer = free_air - sum(field["correction"].values for field in terrain.values())
    degree = min(Origin.of(synthesis.attrs).max_degree or BROAD_DEGREE, BROAD_DEGREE)
    isostatic = bouguer - field_on(_expand_airy_root(relief, densities), observable, area, degree)
    # The round Earth's terrain pulls by V / 2r beyond a flat Earth's. Published Bouguer anomalies
    # leave that out, by ending at 167 km or by taking a slab.
    bouguer += field_on(_expand_terrain(relief, densities), potential, area) / (
        2 * observable.radius
    )
    maps = {
        "free_air": (free_air, "free-air anomaly"),
        "bouguer": (bouguer, "complete Bouguer anomaly"),
        "isostatic": (isostatic, "isostatic anomaly after Airy"),
    }
    for name in ("departure", "gridding_error"):
        if name in synthesis:
            maps[name] = synthesis[name].values, synthesis[name].attrs["long_name"]
    inner = grid.index_in(area)
    result = grid.dataset(
        {name: (values[inner], "m s-2", text) for name, (values, text) in maps.items()},
        attrs=observable.attrs,
    )
    result = grid.masked_maps(result)
    spectrum = bouguer_spectrum(bouguer, synthesis, grid)
    return with_crs(result if spectrum is None else result.merge(spectrum))


def _expand_terrain(relief: xr.Dataset, densities: Densities) -> np.ndarray:
    earth = Grid.whole_earth(1.0)
    load = analyse_smooth(surface_load(relief, densities, earth), earth, _FAR_DEGREE)
    return scaled(load, sheet_gain(_FAR_DEGREE, 0))


def _expand_airy_root(relief: xr.Dataset, densities: Densities) -> np.ndarray:
    earth = Grid.of(relief)
    moho = _AIRY_DEPTH + surface_load(relief, densities, earth) / _AIRY_CONTRAST
    root = MassLayer.of_moho(earth, moho.clip(0), _AIRY_DEPTH, _AIRY_CONTRAST)
    return broad_part(smooth_potential([root], BROAD_DEGREE))
