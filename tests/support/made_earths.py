"""Columns and plates that are made from textbook formulas and pyshtools, not by our own code."""

import numpy as np
import pyshtools

from mohoflow.earth.grid import Grid

G, R, GRAVITY = 6.6743e-11, 6371e3, 9.81
MANTLE, WATER, ROCK, BASALT = 3300.0, 1027.91, 2800.0, 2890.0
COLDEST, PLATE = 3300 * 3.28e-5 * 1330, 125e3
# What a ridge under 2.5 km of water, with 6.5 km of crust and a hot plate, lacks of solid mantle.
RIDGE_DEFICIT = 2500 * (MANTLE - WATER) + 6500 * (MANTLE - BASALT) + COLDEST * PLATE / 2
LINE = Grid.within(0, 1, 0, 6, 1.0)


def columns(elevation, moho, grid=LINE, oceanic=0.0, denser=0.0, cooling=0.0, **more):
    """A result in SI units with a uniform crust, no sediments, and `cooling` kg/m² in its plate."""
    elevation, moho = np.broadcast_arrays(elevation, moho, np.empty(grid.shape))[:2]
    lengths = {
        "moho_depth": moho,
        "elevation": elevation,
        "water_depth": np.maximum(-elevation, 0),
        "crustal_thickness": moho + elevation,
        "crystalline_thickness": moho + elevation,
        **more,
    }
    others = {
        "sediment_density": 2000.0,
        "oceanic_share": oceanic,
        "crust_density_anomaly": denser,
        "mantle_density_anomaly": 7.0,  # which no product may heed
        "rift_density_anomaly": 0.0,
        "plate_density_anomaly": cooling / (200e3 - moho),
    }
    maps = {name: (values, "m", "") for name, values in lengths.items()}
    maps |= {name: (values, "1", "") for name, values in others.items()}
    attrs = {f"{part}_density": ROCK for part in ("topographic", "upper_crust", "lower_crust")}
    attrs |= {"oceanic_density": BASALT, "mantle_density": MANTLE}
    return grid.dataset(maps, attrs | {"upper_crust_km": 20, "mantle_base_km": 200})


def bent_plate(thickness, ratio=1.0, hidden=0.0, at_sea=False, degree=360):
    """The coefficients of the relief and of the Bouguer potential of a randomly loaded plate.

    The plate is flat for each degree (Forsyth 1985). A `hidden` load is buried and has no relief.
    """
    n = np.arange(degree + 1.0)
    power = (2 * n + 1) * (3e6 * np.maximum(n, 5) ** -1.5) ** 2
    top, buried, noise = (
        pyshtools.SHCoeffs.from_random(power, seed=seed).coeffs for seed in (1, 2, 3)
    )
    surface, depth = (2670 - WATER, 11e3) if at_sea else (2670, 35e3)
    rigidity = 1e11 * thickness**3 / (12 * (1 - 0.25**2))
    restoring = rigidity * ((n + 0.5) / R) ** 4 / GRAVITY + surface + 500
    sinking = (top + ratio * buried) / restoring[:, None]
    load = top - surface * sinking
    load[0, 0, 0] = -8e6 * at_sea
    moho = ratio * buried - 500 * sinking + hidden * noise / (1 + (40 / (n + 1)) ** 4)[:, None]
    return load, moho * (4 * np.pi * G * R / (2 * n + 1) * (1 - depth / R) ** (n + 2))[:, None]
