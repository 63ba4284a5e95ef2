"""The density of marine sediments, which grows as they compact."""

import numpy as np
import xarray as xr

from mohoflow.config.fields import Densities, Sediments
from mohoflow.earth.constants import KM, SEA_WATER_DENSITY
from mohoflow.earth.grid import Grid
from mohoflow.earth.layer import MassLayer, polynomial_terms

_TENZER_GRAINS = 2750.0  # kg/m³. Their law passes this at 1.7 km or so, and is held there.


def sediment_density(buried: np.ndarray, water_depth: np.ndarray, law: Sediments) -> np.ndarray:
    """Give the density in kg/m³, `buried` metres below a sea floor under `water_depth` metres."""
    if law.law == "tenzer_gladkikh":  # Tenzer & Gladkikh (2014); Rathnayake & Tenzer's Eq. 16
        return np.minimum(1660 - 0.051 * water_depth + 3.7 * buried**0.766, _TENZER_GRAINS)
    porosity = law.surface_porosity * np.exp(-law.compaction_per_km * buried / KM)
    return law.grain_density - porosity * (law.grain_density - SEA_WATER_DENSITY[0])


def marine_layer(sediments: xr.Dataset, floor: np.ndarray, densities: Densities) -> MassLayer:
    """Lay the sediments under the sea floor, less the reference rock.

    The law becomes the quadratic in depth that has the same mass and first two moments.
    """
    thickness, coverage = sediments["thickness"].values, sediments["coverage"].values
    law = densities.sediments
    terms = polynomial_terms(lambda u: sediment_density(u * thickness, -floor, law), 3)
    terms[0] -= densities.reference_density
    return MassLayer.between(Grid.of(sediments), floor, floor - thickness, *(terms * coverage))
