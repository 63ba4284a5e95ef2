"""The sediments: CRUST1.0's, and at sea a grid's, whose density grows as they compact."""

import numpy as np
import xarray as xr

from mohoflow.config.fields import Densities, Sediments
from mohoflow.earth.constants import KM, SEA_WATER_DENSITY
from mohoflow.earth.crust import SEDIMENTS
from mohoflow.earth.grid import Grid
from mohoflow.earth.layer import MassLayer, column_mass, polynomial_terms
from mohoflow.earth.raster import regridded
from mohoflow.masses.crust import model_layers

_TENZER_GRAINS = 2750.0  # kg/m³. Their law passes this at 1.7 km or so, and is held there.


def layers(
    relief: xr.Dataset,
    crust: xr.Dataset,
    topographic_density: float,
    reference_density: float,
    sediments: Sediments,
    marine_sediments: xr.Dataset | None = None,
) -> list[MassLayer]:
    """Make the marine sediments where they are known, and CRUST1.0's elsewhere."""
    rock = topographic_density, reference_density
    if marine_sediments is None:
        return model_layers(crust, SEDIMENTS, rock)
    on_land = 1 - regridded(marine_sediments["coverage"], Grid.of(crust))
    at_sea = _marine_layer(marine_sediments, relief["sea"].values, sediments, reference_density)
    return [at_sea, *model_layers(crust, SEDIMENTS, rock, on_land)]


def load(
    relief: xr.Dataset, crust: xr.Dataset, marine: xr.Dataset | None, rock: Densities, grid: Grid
) -> np.ndarray:
    """Give the mass in kg/m² that the sediments add to each column, which is negative."""
    densities = rock.topographic_density, rock.reference_density
    return column_mass(layers(relief, crust, *densities, rock.sediments, marine), grid)


def sediment_density(buried: np.ndarray, water_depth: np.ndarray, law: Sediments) -> np.ndarray:
    """Give the density in kg/m³, `buried` metres below a sea floor under `water_depth` metres."""
    if law.law == "tenzer_gladkikh":  # Tenzer & Gladkikh (2014); Rathnayake & Tenzer's Eq. 16
        return np.minimum(1660 - 0.051 * water_depth + 3.7 * buried**0.766, _TENZER_GRAINS)
    porosity = law.surface_porosity * np.exp(-law.compaction_per_km * buried / KM)
    return law.grain_density - porosity * (law.grain_density - SEA_WATER_DENSITY[0])


def _marine_layer(grid: xr.Dataset, floor: np.ndarray, law: Sediments, rock: float) -> MassLayer:
    """Lay the sediments under the sea floor, less the reference rock.

    The law becomes the quadratic in depth that has the same mass and first two moments.
    """
    thickness = grid["thickness"].values
    terms = polynomial_terms(lambda u: sediment_density(u * thickness, -floor, law), 3)
    terms[0] -= rock
    terms *= grid["coverage"].values
    return MassLayer.between(Grid.of(grid), floor, floor - thickness, *terms)
