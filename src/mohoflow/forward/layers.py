"""The mass layers of each stripping step: what is there, less the standard rock."""

import numpy as np
import xarray as xr

from mohoflow.config.fields import Densities
from mohoflow.core.constants import ICE_DENSITY, LAKE_DENSITY, SEA_WATER_DENSITY
from mohoflow.core.grid import Grid
from mohoflow.core.layer import MassLayer
from mohoflow.core.raster import regridded
from mohoflow.read.crust import CRYSTALLINE, SEDIMENTS, layer_of


def step_layers(
    step: str,
    densities: Densities,
    relief: xr.Dataset,
    crust: xr.Dataset,
    marine_sediments: xr.Dataset | None = None,
    lakes: xr.Dataset | None = None,
) -> list[MassLayer]:
    grid = Grid.of(relief)
    surface, sea = relief["elevation"].values, relief["sea"].values
    match step:
        case "topography":
            return [
                MassLayer.between(grid, relief["land"].values, 0, densities.topographic_density)
            ]
        case "bathymetry":
            terms = (SEA_WATER_DENSITY[0] - densities.reference_density, *SEA_WATER_DENSITY[1:])
            return [MassLayer.with_depth_polynomial(grid, np.zeros(grid.shape), sea, terms)]
        case "ice":
            return _replacing(grid, surface, surface - relief["ice"].values, ICE_DENSITY, densities)
        case "lakes" if lakes is not None:
            depth = (lakes["thickness"] * lakes["coverage"]).values
            return _replacing(grid, surface, surface - depth, LAKE_DENSITY, densities)
        case "sediments" if marine_sediments is not None:
            on_land = 1 - regridded(marine_sediments["coverage"], Grid.of(crust))
            marine = _marine_sediments(marine_sediments, sea, densities.reference_density)
            return [marine, *_from_crust(crust, SEDIMENTS, densities, on_land)]
        case "sediments":
            return _from_crust(crust, SEDIMENTS, densities)
        case "crust":
            return _from_crust(crust, CRYSTALLINE, densities)
        case "unit_moho":
            # Crust in place of mantle down to CRUST1.0's Moho, for a contrast of 1 kg/m³.
            depth = crust["moho_depth"].values
            return [MassLayer.of_moho(Grid.of(crust), depth, float(depth.mean()), 1.0)]
    raise ValueError(f"the step {step!r} is unknown, or lacks its data")


def _from_crust(
    crust: xr.Dataset, names: tuple[str, ...], densities: Densities, share: np.ndarray | float = 1.0
) -> list[MassLayer]:
    grid = Grid.of(crust)
    return [
        layer
        for name in names
        for layer in _replacing(grid, *layer_of(crust, name), densities, share)
    ]


def _replacing(
    grid: Grid,
    top: np.ndarray,
    bottom: np.ndarray,
    density: np.ndarray | float,
    densities: Densities,
    share: np.ndarray | float = 1.0,
) -> list[MassLayer]:
    """Matter in place of topographic rock above sea level, and of reference crust below it."""
    above, below = densities.topographic_density, densities.reference_density
    parts = [(top, bottom, below)]
    if above != below:
        parts = [
            (np.maximum(top, 0), np.maximum(bottom, 0), above),
            (np.minimum(top, 0), np.minimum(bottom, 0), below),
        ]
    # An absent layer has no density, and adds nothing.
    return [
        MassLayer.between(grid, upper, lower, np.nan_to_num(density - rock) * share)
        for upper, lower, rock in parts
    ]


def _marine_sediments(sediments: xr.Dataset, floor: np.ndarray, reference: float) -> MassLayer:
    """ρ = 1660 - 0.051 D + 3.7 z^0.766, at z metres below a sea floor that is D metres deep.

    From Tenzer & Gladkikh (2014), as Eq. 16 of Rathnayake & Tenzer (2019). The power becomes the
    quadratic with the same mass and first two moments. The law passes 2750 kg/m³, the density of
    the grains, at 1.7 km or so, and is held there.
    """
    thickness, coverage = sediments["thickness"].values, sediments["coverage"].values
    nodes, weights = np.polynomial.legendre.leggauss(16)
    u, root = (nodes + 1) / 2, np.sqrt(weights)
    fit = np.linalg.pinv(np.vander(u, 3, increasing=True) * root[:, None]) * root
    at_floor, compaction = 1660 + 0.051 * floor, 3.7 * thickness**0.766
    terms = np.zeros((3, *thickness.shape))
    for node, share in zip(u, fit.T, strict=True):
        terms += share[:, None, None] * np.minimum(at_floor + compaction * node**0.766, 2750.0)
    terms[0] -= reference
    return MassLayer.between(Grid.of(sediments), floor, floor - thickness, *(terms * coverage))
