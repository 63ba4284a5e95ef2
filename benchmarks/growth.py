"""Time and peak memory of the largest jobs, each in a process of its own."""

import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd

import mohoflow
from mohoflow.config.data import Data
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import scaled
from mohoflow.earth.observable import Observable
from mohoflow.fetch.download import fetched
from mohoflow.fetch.sources import Relief
from mohoflow.model.known_masses import MASSES
from mohoflow.model.materials import Densities
from mohoflow.model.recipes import MassCall
from mohoflow.read.formats.icgem import Model
from mohoflow.read.inputs.crust import prepare_crust
from mohoflow.read.inputs.gravity import model_dataset
from mohoflow.read.inputs.relief import prepare_relief
from mohoflow.stripping.fields import strip
from mohoflow.synthesis.disturbance import synthesise_field


def whole_study(spacing: float, **region: float) -> str:
    study = mohoflow.prepare(name="growth", region=region, spacing=spacing)
    fields = mohoflow.refine(study, mohoflow.synthesise(study), mohoflow.strip(study))
    start = time.perf_counter()
    solution = mohoflow.invert(study, fields, "gravimetric")
    cells, alpha = solution["moho_depth"].size, solution.attrs["alpha"]
    taken, how = time.perf_counter() - start, solution.attrs["alpha_choice"]
    return f"{cells:,} cells; the inversion {taken:.0f} s, α = {alpha:.2f} by {how}"


def ten_times() -> str:
    return whole_study(0.5, south=10, north=50, west=60, east=126)


def continent() -> str:
    return whole_study(0.25, south=-58, north=14, west=-84, east=-32)


def relief_1min() -> str:
    crust, starter = prepare_crust(fetched("crust1_starter")), fetched("etopo1_starter")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "made.nc")
        with netCDF4.Dataset(path, "w") as file:
            for name, reach in (("lat", 90), ("lon", 180)):
                file.createDimension(name, 120 * reach + 1)
                file.createVariable(name, "f8", name)[:] = np.linspace(
                    -reach, reach, 120 * reach + 1
                )
            heights = file.createVariable("z", "i4", ("lat", "lon"))
            for row in range(10801):
                heights[row] = 4000 * np.sin(np.arange(21601) / 500 + row / 300) - 2000
        relief = prepare_relief(
            [path], Relief(source=path), Grid.whole_earth(0.25), crust, starter, Data().relief
        )
    return f"233 million nodes onto {relief['elevation'].size:,} cells, making the file included"


def degree_2160() -> str:
    """A made model, and made relief at 5′."""
    random, degree = np.random.default_rng(0), np.arange(2161)
    stokes = scaled(np.tril(random.normal(size=(2, 2161, 2161))), 1e-5 / (degree + 1.0) ** 2)
    europe, gravity = Grid.within(35, 87, -40, 70, 1 / 12), Observable("gravity", 0.0)
    observed = synthesise_field(
        model_dataset(Model(stokes, 3.986004415e14, 6378136.3, "made")), gravity, europe
    )
    crust, files = prepare_crust(fetched("crust1_starter")), fetched("etopo1_starter")
    relief = prepare_relief(
        files, Data().relief, Grid.whole_earth(1 / 12), crust, files, Data().relief
    )
    for name in ("land", "sea"):
        relief[name].values *= random.uniform(0.8, 1.2, relief[name].shape)
    relief["elevation"].values = relief["land"].values + relief["sea"].values
    steps = ("topography", "ice", "bathymetry", "sediments")
    constants = dict(Densities(reference_density=2900))
    offered = {"relief": relief, "crust": crust}
    corrections = {}
    for name in steps:
        mass = MASSES[name]
        call = MassCall.of(name, mass, constants)
        data = {key: offered[key] for key in mass.reads if key in offered}
        corrections[name] = strip(call, gravity, europe, "spectral", data, max_degree=2160)[
            "correction"
        ]
    assert all(np.isfinite(data).all() for data in (observed["observed"], *corrections.values()))
    return f"synthesis and {len(steps)} stripping steps on {europe.size:,} points"


def made_sites(count: int) -> str:
    """Stations in as many cells of 0.25°, and a map of the 90,000 cells that they lie among."""
    random, grid = np.random.default_rng(0), Grid.within(10, 60, 20, 132.5, 0.25)
    lat, lon = (axis.ravel() for axis in grid.centres())
    chosen = random.choice(grid.size, count, replace=False)
    depth = 40 + 6 * np.sin(lat / 3) * np.cos(lon / 4) + random.normal(0, 2, grid.size)
    stations = pd.DataFrame({"lat": lat, "lon": lon, "depth_km": depth}).iloc[chosen]
    study = mohoflow.prepare(
        name="growth",
        region=[20, 132.5, 10, 60],
        spacing=0.25,
        margin=0,
        references={"made": stations},
        solutions={"none": {"method": "joint", "stations": []}, "all": {"method": "joint"}},
    )
    mohoflow.invert(study, solution="none")  # the earlier stages
    start = time.perf_counter()
    sites = mohoflow.invert(study, solution="all").attrs["sites"]
    return f"{sites:,} sites; the joint solution {time.perf_counter() - start:.0f} s"


CASES = {case.__name__: case for case in (ten_times, continent, relief_1min, degree_2160)}
CASES |= {f"sites_{count}": partial(made_sites, count) for count in (5_000, 50_000)}


def measured(name: str) -> str:
    start = time.perf_counter()
    what = CASES[name]()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e9 if sys.platform == "darwin" else 1e6
    )
    return f"{name:<13}{time.perf_counter() - start:6.0f} s{peak:6.2f} GB  {what}"


if __name__ == "__main__":
    for case in sys.argv[1:] or CASES:
        with ProcessPoolExecutor(1) as pool:
            print(pool.submit(measured, case).result(), flush=True)
