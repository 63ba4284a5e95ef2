"""Made gravity surveys, and the field of a crustal root by independent code."""

import io

import boule
import harmonica
import numpy as np
import pandas as pd

import mohoflow
from mohoflow.earth.constants import RADIUS
from mohoflow.fetch.download import at_hand
from mohoflow.plan.execute import compute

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


def atmosphere_mgal(height):
    """Hinze et al. (2005), New standards for reducing gravity data."""
    return 0.874 - 9.9e-5 * height + 3.56e-9 * height**2


def in_each_quantity(points, geoid):
    """Absolute gravity on land, and the same by the textbook's formulas."""
    lat, height = points["lat"].to_numpy(), points["height"].to_numpy()

    def less_normal(above_ellipsoid):
        normal = boule.GRS80.normal_gravity((None, lat, above_ellipsoid))
        return points["value"] + atmosphere_mgal(height) - normal

    free_air = less_normal(height)
    values = {"absolute": points["value"], "disturbance": less_normal(height + geoid)}
    values |= {"free_air": free_air, "bouguer": free_air - 0.11197 * height}
    return {name: points.assign(value=value) for name, value in values.items()}


def southern_africa(folder):
    names = ["lat", "lon", "height", "value"]
    return pd.read_csv(folder / "south-africa-gravity.ast.xz", sep=r"\s+", names=names)


def result(study, task):
    return study._runner.result(task)


def _reduction(study):
    return study._stages.measured("survey").inputs["surveys"]["0"]


def as_read(study):
    return result(study, _reduction(study).inputs["survey"])


def reduced(study):
    return result(study, _reduction(study))


def surveyed(study, source, **keys):
    """Prepare a study with one survey, by default of absolute gravity in mGal."""
    points = {"source": source, "quantity": "absolute", "unit": "mGal", **keys}
    study = {"name": "survey", "spacing": 0.25, "margin": 2, **study}
    return mohoflow.prepare(**study, observables={"survey": {"points": points}})


def gridded(study):
    """Give the gridded departure in mGal, with its attributes, and the table of points."""
    task = study._stages.measured("survey")
    made = compute(task.call(), task.mapped(study._runner.result, at_hand))
    departure = (made[".nc"]["departure"] * 1e5).assign_attrs(made[".nc"].attrs)
    return departure, pd.read_csv(io.StringIO(made[".csv"]))


def moho(study):
    return mohoflow.invert(study, solution="physical")["moho_depth"]
