"""The standard error of the physical solution, as the sum of its independent uncertainties."""

import numpy as np

from mohoflow.config.methods.world import Physical
from mohoflow.earth.constants import KM
from mohoflow.model.materials import Mantle
from mohoflow.model.thermal import heat_mass

# Gravity cannot show the mantle's own anomalies. Under the oceans they leave about the scatter of
# ordinary crust. The figure for continents is what makes the intervals hold the world's stations.
_OCEANIC_MANTLE = 1.2 * KM
_CONTINENTAL_MANTLE = 4.5 * KM
_ABOVE_SLABS = 5 * KM  # from the slab's own crust and the wet mantle above it; set likewise
_SEDIMENT_STD = 100.0  # kg/m³ over their thickness, from both their density and that thickness
_HEAT_STD = 0.5  # of a rift's heat, from its age and its initial thickness


def standard_error(maps: dict[str, np.ndarray], settings: Physical, mantle: Mantle) -> np.ndarray:
    """Combine them, in m. `maps` has the ground, the solution and its `unresolved` relief."""
    oceanic = maps["oceanic"]
    contrast = maps["contrast"]
    # A wrong density acts only on how far the crust is from the thickness that it is tied to.
    from_ocean = np.abs(maps["thickness"] - settings.oceanic_thickness_km * KM)
    from_continent = np.abs(maps["thickness"] - settings.initial_thickness_km * KM)
    lever = oceanic * from_ocean + (1 - oceanic) * np.minimum(from_ocean, from_continent)
    heat = (
        settings.rift_heat * maps["rifted"] * heat_mass(maps["thinning"], maps["rift_age"], mantle)
    )
    # Thick crust at sea often has a dense root, and is then as unknown below as a continent.
    is_continental = np.maximum(1 - oceanic, np.clip(from_ocean / (20 * KM), 0, 1))
    uncertainties = (
        settings.density_std * lever / contrast,
        _SEDIMENT_STD * maps["sediments"] / contrast,
        _HEAT_STD * heat / contrast,
        _OCEANIC_MANTLE + is_continental * (_CONTINENTAL_MANTLE - _OCEANIC_MANTLE),
        maps["unresolved"],
        _ABOVE_SLABS * maps["above_slab"],
    )
    return np.sqrt(np.sum(np.square(uncertainties), axis=0))
