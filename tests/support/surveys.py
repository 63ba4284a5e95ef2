"""Made gravity surveys, and the field of a crustal root by independent code."""

import boule
import harmonica
import numpy as np
import pandas as pd

from mohoflow.earth.constants import RADIUS

ROOT_KM, ROOT_SIGMA_KM, ROOT_TOP_KM, CONTRAST = 6.0, 70.0, 37.0, 450.0
KM_PER_DEGREE = 111.19


def root_mgal(centre, lat, lon, height):
    """The field of a Gaussian root under `centre`, as Harmonica's point masses."""
    north, east = (axis.ravel() for axis in np.mgrid[-250:251:10, -250:251:10])
    depth = ROOT_KM * np.exp(-(north**2 + east**2) / (2 * ROOT_SIGMA_KM**2))
    at_lat = centre[0] + north / KM_PER_DEGREE
    at_lon = centre[1] + east / KM_PER_DEGREE / np.cos(np.radians(at_lat))
    sources = at_lon, at_lat, RADIUS - 1e3 * (ROOT_TOP_KM + depth / 2)
    points = np.broadcast_arrays(lon, lat, RADIUS + height)
    masses = -CONTRAST * depth * 1e11
    return harmonica.point_gravity(points, sources, masses, "g_z", coordinate_system="spherical")


def in_each_quantity(points, geoid):
    """Absolute gravity on land, and the same by the textbook's formulas."""
    lat, height = points["lat"].to_numpy(), points["height"].to_numpy()

    def less_normal(above_ellipsoid):
        return points["value"] - boule.GRS80.normal_gravity((None, lat, above_ellipsoid))

    free_air = less_normal(height)
    values = {"absolute": points["value"], "disturbance": less_normal(height + geoid)}
    values |= {"free_air": free_air, "bouguer": free_air - 0.11197 * height}
    return {name: points.assign(value=value) for name, value in values.items()}


def southern_africa(folder):
    names = ["lat", "lon", "height", "value"]
    return pd.read_csv(folder / "south-africa-gravity.ast.xz", sep=r"\s+", names=names)
