"""Gridding beside Harmonica's equivalent sources, its growth, and the cost of a fine study.

It needs the catalogue's data. Name parts to run only those: gridding, growth, fine, layer.
"""

import os
import resource
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar
from unittest import mock

import harmonica
import numpy as np
import xarray as xr
from runs import seconds

import mohoflow
from mohoflow.core.project import PROJECT
from mohoflow.earth.constants import KM, MGAL, RADIUS
from mohoflow.earth.grid import Grid, geocentric_km
from mohoflow.earth.observable import Observable
from mohoflow.earth.raster import resample
from mohoflow.fetch.download import fetched
from mohoflow.survey.collocation import fit_field, predict_field, readings
from mohoflow.survey.gridding import grid_surveys

Value = TypeVar("Value")
BLOCK_DEGREES = 0.25
FINE_STUDY = """
name: fine
region: 26/29/-30/-27
spacing: 2m
data: {relief: relief.nc}
observables: {survey: {points: southern_africa_gravity}}
"""


def timed(function: Callable[[], Value]) -> tuple[Value, float]:
    start = time.perf_counter()
    return function(), time.perf_counter() - start


def reduced_stations() -> xr.Dataset:
    """Reduce by GOCO06s, which holds no ground data."""
    config = PROJECT / "config/studies/southern_africa_survey.yaml"
    study = mohoflow.prepare(config, data={"gravity": "goco06s"})
    return study._runner.result(study._stages.measured("survey").inputs["surveys"]["0"])


def gridding() -> None:
    """Hold out a fifth of the blocks. Harmonica gets the best of several settings, by hindsight."""
    survey = reduced_stations()
    lat, lon, height = (survey[name].values for name in ("lat", "lon", "height"))
    value = survey["residual"].values / MGAL
    _, block = np.unique(
        np.floor([lat, lon] / np.array(BLOCK_DEGREES)), axis=1, return_inverse=True
    )
    held = np.random.default_rng(0).random(block.max() + 1)[block] < 0.2
    points = readings(geocentric_km(lat, lon), height / KM, value, 0)
    east = RADIUS * np.radians(lon - lon.mean()) * np.cos(np.radians(lat))
    plane = np.array([east, RADIUS * np.radians(lat), height])

    def ours() -> np.ndarray:
        return predict_field(
            fit_field(points[~held]), points[held].points.position, height[held] / KM
        )[0]

    def theirs(depth: float, damping: float, every: int = 1) -> np.ndarray:
        sources = harmonica.EquivalentSourcesGB(
            depth=depth * KM, damping=damping, window_size=300 * KM, random_state=0
        )
        sources.fit(tuple(plane[:, ~held][:, ::every]), value[~held][::every])
        return sources.predict(tuple(plane[:, held]))

    theirs(10, 1, 50)  # compiles
    ways = {"mohoflow": ours}
    for depth, damping in ((10, 1), (10, 10), (20, 0.1), (20, 1), (5, 1)):
        ways[f"Harmonica, {depth} km, damping {damping}"] = lambda a=depth, b=damping: theirs(a, b)
    for name, way in ways.items():
        found, spent = timed(way)
        print(f"{name:<32}{np.sqrt(np.mean((found - value[held]) ** 2)):6.2f} mGal {spent:6.1f} s")


def growth() -> None:
    random, spent = np.random.default_rng(0), []
    for count in (14_000, 140_000):
        lat, lon = random.uniform((-35, 17), (-22, 33), (count, 2)).T
        value = 20 * np.sin(3 * lat) * np.cos(2 * lon) + 5 * np.sin(17 * lon + 11 * lat)
        value = (value + random.normal(0, 1, count)) * MGAL
        columns = dict.fromkeys(("residual", "disturbance", "terrain", "model"), value)
        columns |= {"lat": lat, "lon": lon, "height": 0 * lat + 1e3, "line": np.arange(count)}
        columns |= dict.fromkeys(("hill", "error", "hidden"), np.zeros(count))
        columns |= dict.fromkeys(("platform", "cruise"), np.zeros(count, int))
        survey = xr.Dataset({name: ("point", values) for name, values in columns.items()})
        survey.attrs = {"file": "made", "quantity": "disturbance", "corrected": 0, "density": 2670}
        survey.attrs |= {"account": "", "cruises": '["made"]'}
        area, observable = Grid.within(-37, -20, 16, 34, 0.1), Observable("gravity", 4e3)
        spent.append(
            timed(lambda a=area, o=observable, s=survey: grid_surveys(a, a, o, {"0": s}))[1]
        )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(
        f"{spent[0]:.1f} s and {spent[1]:.1f} s: {spent[1] / spent[0]:.1f} times, in {peak:.1f} GB"
    )


def fine() -> None:
    """Run 3° at 2′ with a made relief of 1′, beside the default study."""
    cells = Grid.within(-31, -26, 25, 30, 1 / 60)
    smooth = resample(xr.load_dataset(fetched("etopo1_starter")[0])["elevation"], cells, "linear")
    rough = smooth + np.random.default_rng(0).normal(0, 50, cells.shape)
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as other:
        cells.array(rough, "m", "elevation").rename("elevation").to_netcdf(f"{folder}/relief.nc")
        Path(folder, "fine.yaml").write_text(FINE_STUDY)
        spent = seconds(PROJECT, folder, "--configfile", "fine.yaml"), seconds(PROJECT, other)
        shutil.rmtree(f"{folder}/results")
        with mock.patch.dict(os.environ, MOHOFLOW_PLAIN="1"):  # or the workers' memory is not seen
            seconds(PROJECT, folder, "--configfile", "fine.yaml")
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 2**20
    print(f"{spent[0]:.0f} s, which is {spent[0] / spent[1]:.1f} default studies, in {peak:.1f} GB")


def layer() -> None:
    """Time `layer_field` on a tiny grid, and at the same places as scattered points."""
    cells = {"lat": np.arange(40.25, 42, 0.5), "lon": np.arange(10.25, 12, 0.5)}
    floor, steps = xr.DataArray(np.full((4, 4), -4.0), cells), 0.002 * np.arange(20)
    grid = xr.DataArray(np.zeros((20, 20)), {"lat": 41 + steps, "lon": 11 + steps})
    points = grid.stack(point=("lat", "lon")).reset_index("point")

    def field(at: xr.DataArray) -> float:
        keys = {"functional": "gravity", "height_km": 1, "at": at}
        return timed(lambda: mohoflow.layer_field(0, floor, -300, **keys))[1]

    on_grid, at_points = (min(field(at) for _ in range(3)) for at in (grid, points))
    print(f"{on_grid:.2f} s on the grid, and {at_points:.2f} s point by point")


if __name__ == "__main__":
    for part in (growth, gridding, fine, layer):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
