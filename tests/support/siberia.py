"""A plain from the bundled data, with made stations."""

from dataclasses import replace

import numpy as np
import pytest

from mohoflow.config.load import load_study
from mohoflow.config.methods.world import Joint
from mohoflow.earth.grid import Grid
from mohoflow.earth.raster import Raster
from mohoflow.fetch.download import at_hand
from mohoflow.inversion.problem import Inputs
from mohoflow.inversion.solve import solve
from mohoflow.plan.runner import Runner
from mohoflow.plan.stages import Stages
from mohoflow.read.inputs.references import station_dataset

JOINT, ALONE = Joint(method="joint", stations="network"), Joint(method="joint")


def stations(lat, lon, depth_km, uncertainty_km=np.nan, source=None):
    lat, lon, depth, error = np.broadcast_arrays(*np.atleast_1d(lat, lon, depth_km, uncertainty_km))
    sources = np.broadcast_to(lat.astype(str) if source is None else source, lat.shape)
    made = station_dataset(lat * 1.0, lon * 1.0, lat.astype(str), sources)
    return made.assign(
        moho_depth=("station", depth * 1e3), uncertainty=("station", error * 1e3)
    ).assign_attrs(binning="cell")


@pytest.fixture(scope="session")
def siberia():
    """Inputs with any lists of stations, and the map without."""
    stages = Stages(
        load_study(
            [],
            {
                "name": "s",
                "region": [60, 78, 52, 64],
                "margin": 2,
                "spacing": 0.25,
                "stripping": {"engine": "spectral", "steps": [], "spacing": 1},
            },
        )
    )
    task = stages.solution(ALONE)
    given = task.mapped(Runner().result, at_hand)
    del given["parameters"]
    inputs = Inputs(**stages.settings_of(ALONE), **given)
    inputs = replace(inputs, wanted=np.ones(inputs.grid.shape, bool))
    return lambda **lists: replace(inputs, references=lists), solve(ALONE, inputs)


def scattered(prior, count=150, seed=0):
    """Stations on a Moho that departs from the prior by a swell, and that Moho."""
    grid, random = Grid.of(prior), np.random.default_rng(seed)
    truth = prior["moho_depth"].values / 1e3 + 4 * np.sin(grid.lat[:, None] / 2) * np.cos(
        grid.lon / 4
    )
    lat, lon = random.uniform(52, 64, count), random.uniform(60, 78, count)
    return stations(
        lat, lon, Raster.on(grid, truth).sample(lat, lon) + random.normal(0, 1.5, count)
    ), truth
