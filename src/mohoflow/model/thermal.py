"""The heat that is left in lithosphere after it was stretched (McKenzie 1978).

At a depth z in a plate of thickness a, a time t after stretching by β, the temperature exceeds the
steady one by Tₘ Σ 2/(kπ) sinc(k/β) exp(-k²π²κt/a²) sin(kπz/a). As β → ∞ this is the
cooling oceanic plate, so one formula serves both sides of a margin.
"""

from collections.abc import Iterator

import numpy as np

from mohoflow.earth.constants import KM, MYR
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import analyse_smooth, fade, scaled, zero_series
from mohoflow.forward.spectral import sheet_gain
from mohoflow.model.materials import Mantle

PLATE_TOP = 5 * KM  # the depth of a typical basement at sea
_MODES = 12  # the rest holds under 1% of the heat from 0.5 Myr on


def heat_modes(
    thinning: np.ndarray, age_myr: np.ndarray, constants: Mantle
) -> Iterator[np.ndarray]:
    """Yield the density anomaly of each term in kg/m³. `thinning` is 1 - 1/β."""
    rate = constants.diffusivity * MYR * (np.pi / (constants.plate_km * KM)) ** 2
    for k in range(1, _MODES + 1):
        left = np.exp(-(k**2) * rate * age_myr)
        yield -constants.coldest * 2 / (k * np.pi) * np.sinc(k * (1 - thinning)) * left


def heat_mass(thinning: np.ndarray, age_myr: np.ndarray, constants: Mantle) -> np.ndarray:
    """Give the mass in kg/m² that the heat adds to each column, which is negative."""
    plate = constants.plate_km * KM
    modes = enumerate(heat_modes(thinning, age_myr, constants), 1)
    return np.sum([mode * 2 * plate / (k * np.pi) for k, mode in modes if k % 2], axis=0)


def heat_depth(mass: np.ndarray, constants: Mantle) -> np.ndarray:
    """Give the mean depth in m of the heat in an oceanic plate to which it adds this mass."""
    plate = constants.plate_km * KM
    ages = np.geomspace(0.5, 300)
    modes = enumerate(heat_modes(np.ones(1), ages, constants), 1)
    moments = sum(-mode * (-1) ** k * plate**2 / (k * np.pi) for k, mode in modes)
    masses = heat_mass(np.ones(1), ages, constants)
    depths = np.r_[plate / 3, moments / masses]
    return PLATE_TOP + np.interp(mass, np.r_[constants.ridge_heat, masses], depths)


def heat_potential(
    grid: Grid, thinning: np.ndarray, age_myr: np.ndarray, share: np.ndarray, constants: Mantle
) -> np.ndarray:
    """Expand the potential of the heat under a `share` of each cell of the whole Earth."""
    degree, plate = 2 * grid.rows // 3, constants.plate_km * KM
    nodes, weights = np.polynomial.legendre.leggauss(4 * _MODES)
    way_down = (nodes + 1) / 2
    sheets = np.array([sheet_gain(degree, -PLATE_TOP - u * plate) for u in way_down])
    total = zero_series(degree)
    # Single precision is quicker, and its error is far below that of the modes left out.
    thinning, age_myr, share = (part.astype(np.float32) for part in (thinning, age_myr, share))
    for k, mode in enumerate(heat_modes(thinning, age_myr, constants), 1):
        gain = (np.sin(k * np.pi * way_down) * weights * plate / 2) @ sheets
        total += scaled(analyse_smooth(mode * share, grid, degree), gain)
    return scaled(total, fade(degree, 0.75 * degree, degree))
