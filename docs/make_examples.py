"""Make the tutorials' stations and survey in config/examples. It needs SeisCruST."""

import boule
import harmonica
import numpy as np
import pandas as pd

import mohoflow
from mohoflow.core.project import PROJECT
from mohoflow.earth.constants import MGAL, RADIUS
from mohoflow.earth.harmonics import synthesise_points
from mohoflow.earth.normal import atmospheric_correction
from mohoflow.earth.raster import Raster

EXAMPLES = PROJECT / "config/examples"


def stations(random: np.random.Generator) -> None:
    """Sample our own map of the Alps at made places on land, with a network's noise."""
    study = mohoflow.prepare(
        name="a", region="4/17/43/49", spacing=0.25, references={"s": "seiscrust"}
    )
    moho = mohoflow.invert(study)
    places = pd.DataFrame(
        random.uniform((43.2, 4.2), (48.8, 16.8), (170, 2)), columns=["lat", "lon"]
    )
    height = Raster.of(moho["elevation"]).sample(places["lat"].values, places["lon"].values)
    table = mohoflow.sample(moho, places[height > 0].round(3))
    error = random.choice([1.5, 2, 3], len(table))
    rows = {
        "Station": [f"M{number:03}" for number in range(1, len(table) + 1)],
        "Latitude": table["lat"],
        "Longitude": table["lon"],
        "Moho depth (km)": (table["moho_depth_km"] + random.normal(0, error)).round(1),
        "Error (km)": error,
    }
    with (EXAMPLES / "alps_stations.csv").open("w") as file:
        file.write("# Made-up stations for the tutorial. They are not measurements.\n")
        pd.DataFrame(rows).to_csv(file, index=False)


def survey(random: np.random.Generator) -> None:
    """Give the bundled model's gravity on the ground, with a made root, noise and faults."""
    points = pd.DataFrame(
        random.uniform((-29.5, 23), (-26.5, 26), (1200, 2)), columns=["lat", "lon"]
    )
    lat, lon = points.round(4).to_numpy().T
    keys = {"name": "a", "region": "23/26/-29.5/-26.5", "spacing": 0.1}
    plain = mohoflow.prepare(**keys)
    result, stages = plain._runner.result, plain._stages
    height = Raster.of(result(stages.local_relief)["elevation"]).sample(lat, lon).round(1)
    blank = {
        "source": points.assign(height=height, value=0),
        "quantity": "disturbance",
        "unit": "mGal",
    }
    study = mohoflow.prepare(**keys, observables={"survey": {"points": blank}})
    reduced = result(study._stages.measured("survey").inputs["surveys"]["0"])
    geoid = synthesise_points(result(stages.background)["potential"].values, lat, lon) / 9.806
    gravity = boule.GRS80.normal_gravity((None, lat, height + geoid))
    gravity -= atmospheric_correction(height) / MGAL
    gravity += (reduced["model"] + reduced["terrain"]).values / MGAL + root(lat, lon, height)
    gravity += 14 + random.normal(0, 1, lat.size)  # the offset of the old Potsdam datum
    gravity[[100, 700]] += (100, -60)
    rows = {"lat": lat, "lon": lon, "height (m)": height, "gravity (mGal)": gravity.round(2)}
    with (EXAMPLES / "survey.csv").open("w") as file:
        file.write("# A made-up survey for the tutorial. These are not measurements.\n")
        pd.DataFrame(rows).to_csv(file, index=False)


def root(lat: np.ndarray, lon: np.ndarray, height: np.ndarray) -> np.ndarray:
    """Give in mGal the field of a Gaussian root of 5 km, with σ = 50 km, under 28°S, 24.5°E."""
    north, east = (axis.ravel() for axis in np.mgrid[-200:201:10, -200:201:10])
    depth = 5e3 * np.exp(-(north**2 + east**2) / (2 * 50**2))
    sources = 24.5 + east / 98.2, -28 + north / 111.2, RADIUS - 36e3 - depth / 2
    points, masses = (lon, lat, RADIUS + height), -450 * depth * 1e8
    return harmonica.point_gravity(points, sources, masses, "g_z", coordinate_system="spherical")


if __name__ == "__main__":
    stations(np.random.default_rng(0))
    survey(np.random.default_rng(0))
