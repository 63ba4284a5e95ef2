"""The mass layers of each stripping step: what is there, less the standard rock."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from mohoflow.config.fields import Densities
from mohoflow.core.notes import notes_of
from mohoflow.earth.constants import ICE_DENSITY, LAKE_DENSITY, SEA_WATER_DENSITY
from mohoflow.earth.crust import CRYSTALLINE, SEDIMENTS, basement_depth, bed_depth, layer_of
from mohoflow.earth.grid import Grid
from mohoflow.earth.layer import MassLayer
from mohoflow.earth.raster import Raster, regridded, resampled
from mohoflow.forward.mantle import mantle_layers
from mohoflow.forward.sediments import marine_layer


@dataclass(frozen=True, eq=False)
class Masses:
    """The prepared data that the steps' layers are made from."""

    densities: Densities
    relief: xr.Dataset
    crust: xr.Dataset
    marine_sediments: xr.Dataset | None = None
    lakes: xr.Dataset | None = None
    mantle: xr.Dataset | None = None
    layers: Mapping[str, xr.Dataset] = field(default_factory=dict)

    def of(self, step: str) -> list[MassLayer]:
        if step in self.layers:
            return [MassLayer.from_dataset(self.layers[step])]
        return _STEPS[step](self)

    def layers_of(self, steps: Iterable[str]) -> list[MassLayer]:
        """Gather the layers of several steps. Lakes count only if they were given."""
        present = (step for step in steps if step != "lakes" or self.lakes is not None)
        return [layer for step in present for layer in self.of(step)]

    @property
    def notes(self) -> list[str]:
        given = filter(None, (self.mantle, self.marine_sediments, self.lakes))
        return [note for data in (*self.layers.values(), *given) for note in notes_of(data)]

    def bed(self, grid: Grid) -> np.ndarray:
        return bed_depth(self.relief, grid)

    def basement(self, grid: Grid) -> np.ndarray:
        return basement_depth(self.relief, self.crust, self.marine_sediments, grid)


def _topography(masses: Masses) -> list[MassLayer]:
    relief, densities = masses.relief, masses.densities
    grid = Grid.of(relief)
    layers = [MassLayer.between(grid, relief["land"].values, 0, densities.topographic_density)]
    if (hollow := _hollow(relief)).any():
        layers.append(MassLayer.between(grid, 0, hollow, -densities.reference_density))
    return layers


def _hollow(relief: xr.Dataset) -> np.ndarray:
    return relief["hollow"].values if "hollow" in relief else np.zeros(relief["sea"].shape)


def _bathymetry(masses: Masses) -> list[MassLayer]:
    grid, sea = Grid.of(masses.relief), masses.relief["sea"].values
    terms = (SEA_WATER_DENSITY[0] - masses.densities.reference_density, *SEA_WATER_DENSITY[1:])
    surface = _hollow(masses.relief)
    return [MassLayer.with_depth_polynomial(grid, surface, surface + sea, terms)]


def _ice(masses: Masses) -> list[MassLayer]:
    return _under_surface(masses, masses.relief["ice"].values, ICE_DENSITY)


def _lakes(masses: Masses) -> list[MassLayer]:
    assert masses.lakes is not None
    depth = (masses.lakes["thickness"] * masses.lakes["coverage"]).values
    return _under_surface(masses, depth, LAKE_DENSITY)


def _sediments(masses: Masses) -> list[MassLayer]:
    crust, densities, marine = masses.crust, masses.densities, masses.marine_sediments
    if marine is None:
        return _from_crust(crust, SEDIMENTS, densities)
    on_land = 1 - regridded(marine["coverage"], Grid.of(crust))
    at_sea = marine_layer(marine, masses.relief["sea"].values, densities)
    return [at_sea, *_from_crust(crust, SEDIMENTS, densities, on_land)]


def _crust(masses: Masses) -> list[MassLayer]:
    return _from_crust(masses.crust, CRYSTALLINE, masses.densities)


def _mantle(masses: Masses) -> list[MassLayer]:
    assert masses.mantle is not None
    return mantle_layers(masses.mantle, masses.densities.mantle)


def _unit_moho(masses: Masses) -> list[MassLayer]:
    """Put crust in place of mantle down to CRUST1.0's Moho, for a contrast of 1 kg/m³."""
    depth = masses.crust["moho_depth"].values
    return [MassLayer.of_moho(Grid.of(masses.crust), depth, float(depth.mean()), 1.0)]


_STEPS = {
    "topography": _topography,
    "lakes": _lakes,
    "ice": _ice,
    "bathymetry": _bathymetry,
    "sediments": _sediments,
    "crust": _crust,
    "mantle": _mantle,
    "unit_moho": _unit_moho,
}


def surface_load(relief: xr.Dataset, densities: Densities, grid: Grid) -> np.ndarray:
    """Give the mass in kg/m² that the relief adds to a column of rock that ends at sea level."""
    cells = Grid.of(relief)
    land, sea, ice = (resampled(relief[n].values, cells, grid) for n in ("land", "sea", "ice"))
    rock = densities.topographic_density
    water = densities.reference_density - SEA_WATER_DENSITY[0]
    air = densities.reference_density * resampled(_hollow(relief), cells, grid)
    return rock * land + water * sea + air + (ICE_DENSITY - rock) * ice


def column_mass(layers: list[MassLayer], grid: Grid) -> np.ndarray:
    """Average the layers' mass in kg/m² onto a grid."""
    columns = (Raster.on(layer.grid, next(layer.moments(0.0, 1.0))) for layer in layers)
    return np.sum([np.nan_to_num(raster.area_mean(grid)) for raster in columns], axis=0)


def _under_surface(masses: Masses, thickness: np.ndarray, density: float) -> list[MassLayer]:
    grid, surface = Grid.of(masses.relief), masses.relief["elevation"].values
    return _replacing(grid, surface, surface - thickness, density, masses.densities)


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
    """Put matter in place of topographic rock above sea level, and of reference crust below it."""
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
