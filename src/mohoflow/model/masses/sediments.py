"""The sediments: CRUST1.0's, and over those the marine and a user's own, which compact."""

import numpy as np
import xarray as xr

from mohoflow.earth.constants import KM, SEA_WATER_DENSITY
from mohoflow.earth.crust import SEDIMENTS, bed_depth, layer_of, sediment_covers
from mohoflow.earth.grid import Grid
from mohoflow.earth.layer import MassLayer, column_mass, polynomial_terms
from mohoflow.earth.raster import Raster, resample
from mohoflow.model.masses.crust import model_layers
from mohoflow.model.masses.terrain import surface_load
from mohoflow.model.materials import Densities, Sediments

_TENZER_GRAINS = 2750.0  # kg/m³. Their law passes this at 1.7 km or so, and is held there.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)  # at which a column's law is averaged


def layers(
    relief: xr.Dataset,
    crust: xr.Dataset,
    topographic_density: float,
    reference_density: float,
    sediments: Sediments,
    sediment_grids: xr.Dataset | None = None,
) -> list[MassLayer]:
    """Make the sediments of the grids where they are known, and CRUST1.0's elsewhere."""
    rock = topographic_density, reference_density
    covers = sediment_covers(sediment_grids)
    cells = Grid.of(relief)
    made = []
    if "marine" in covers:
        floor = relief["sea"].values
        made.append(_compacting(*covers["marine"], floor, sediments, reference_density))
    if "own" in covers:
        bed = -bed_depth(relief, cells)
        made.append(_compacting(*covers["own"], bed, sediments, reference_density))
    if "own" in covers and topographic_density != reference_density:
        thickness, coverage = (part.values for part in covers["own"])
        above = np.maximum(bed, 0), np.maximum(bed - thickness, 0)
        excess = (reference_density - topographic_density) * coverage
        made.append(MassLayer.between(cells, *above, excess))
    covered = sum(resample(coverage, Grid.of(crust), "mean") for _, coverage in covers.values())
    return [*made, *model_layers(crust, SEDIMENTS, rock, 1 - covered)]


def mean_density(
    cells: Grid,
    relief: xr.Dataset,
    crust: xr.Dataset,
    sediments: Sediments,
    sediment_grids: xr.Dataset | None = None,
    **_: float,
) -> np.ndarray:
    """Give the mean density of each cell's sediments, or with none the law's at the surface."""
    water = -resample(relief["sea"], cells)
    volume = np.full(cells.shape, 1e-3)
    mass = volume * sediment_density(0 * water, water, sediments)
    uncovered = np.ones(cells.shape)
    for given, coverage in sediment_covers(sediment_grids).values():
        share = resample(coverage, cells)
        thickness = resample(given * coverage, cells)
        depths = np.multiply.outer((_NODES + 1) / 2, thickness / np.maximum(share, 1e-6))
        mass += thickness * np.average(sediment_density(depths, water, sediments), 0, _WEIGHTS)
        volume += thickness
        uncovered -= share
    tiles = Raster.of(crust["moho_depth"])
    for top, base, density in (layer_of(crust, name) for name in SEDIMENTS):
        layer_mass = np.nan_to_num((top - base) * density)
        mass += uncovered.clip(0) * resample(tiles.with_values(layer_mass), cells)
        volume += uncovered.clip(0) * resample(tiles.with_values(top - base), cells)
    return mass / volume


def load(
    relief: xr.Dataset, crust: xr.Dataset, grids: xr.Dataset | None, rock: Densities, grid: Grid
) -> np.ndarray:
    """Give the mass in kg/m² that the sediments add to each column, which is negative."""
    densities = rock.topographic_density, rock.reference_density
    return column_mass(layers(relief, crust, *densities, rock.sediments, grids), grid)


def plate_load(
    relief: xr.Dataset,
    crust: xr.Dataset,
    grids: xr.Dataset | None,
    rock: Densities,
    with_sediments: bool,
) -> np.ndarray:
    """Give the mass in kg/m² that bends the plate, on the relief's cells."""
    earth = Grid.of(relief)
    total = surface_load(relief, rock, earth)
    return total + load(relief, crust, grids, rock, earth) if with_sediments else total


def sediment_density(buried: np.ndarray, water_depth: np.ndarray, law: Sediments) -> np.ndarray:
    """Give the density in kg/m³, `buried` metres below a sea floor under `water_depth` metres."""
    if law.law == "tenzer_gladkikh":  # Tenzer & Gladkikh (2014); Rathnayake & Tenzer's Eq. 16
        return np.minimum(1660 - 0.051 * water_depth + 3.7 * buried**0.766, _TENZER_GRAINS)
    porosity = law.surface_porosity * np.exp(-law.compaction_per_km * buried / KM)
    return law.grain_density - porosity * (law.grain_density - SEA_WATER_DENSITY[0])


def _compacting(
    thickness: xr.DataArray, coverage: xr.DataArray, floor: np.ndarray, law: Sediments, rock: float
) -> MassLayer:
    """Lay sediments under a floor at this height, less the reference rock.

    The law becomes the quadratic in depth that has the same mass and first two moments.
    """
    water = np.maximum(-floor, 0)
    terms = polynomial_terms(lambda u: sediment_density(u * thickness.values, water, law), 3)
    terms[0] -= rock
    terms *= coverage.values
    return MassLayer.between(Grid.of(thickness), floor, floor - thickness.values, *terms)
