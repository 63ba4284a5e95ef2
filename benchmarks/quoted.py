"""The figures that the docs quote in their prose, as in `scores.py`."""

from collections.abc import Iterator

import marine
import numpy as np
import pandas as pd
import scores
import xarray as xr
from scores import REGIONS, RUNNER, held_out, inputs_of, rms, stages_of

import mohoflow
from mohoflow.core.project import PROJECT
from mohoflow.earth.grid import Grid
from mohoflow.earth.raster import Raster, resample
from mohoflow.fetch.locate import search_folders

# West, east, south and north.
BODIES = {
    "Ivrea": (7, 8.8, 44.3, 46.2),
    "Midcontinent Rift": (-97, -91, 39.5, 47),
    "Bushveld, west": (26.8, 28, -25.8, -24.4),
    "Bushveld, east": (29.3, 30.3, -25.5, -24.2),
    "Mumbai": (72.3, 73.2, 18, 20.5),
}
PLACES = {
    "Southern Finland": (22, 29, 60.5, 63.5),
    "Kaapvaal": (23, 26, -29.5, -26.5),
}


def _within(data: xr.DataArray, bounds: tuple) -> xr.DataArray:
    return data.sel(lon=slice(*bounds[:2]), lat=slice(*bounds[2:]))


def default_study() -> Iterator[tuple]:
    """How much of the agreement with CRUST1.0 is owed to the observed field, and to the anchor."""
    config = PROJECT / "config/config.yaml"
    study = mohoflow.prepare(config, cache=True)
    loose = mohoflow.prepare(config, cache=True, solutions={"uniform": {"anchor": False}})
    observed = mohoflow.synthesise(study)
    fields = mohoflow.refine(study, observed, mohoflow.strip(study))
    blind = fields.assign(refined=fields["refined"] - fields["observed"].values)
    blind["refined"].attrs = fields["refined"].attrs
    maps = {
        "as it is": mohoflow.invert(study),
        "no observed field": mohoflow.invert(study, blind["refined"]),
        "no anchor": mohoflow.invert(loose),
    }
    for label, found in maps.items():
        for row in mohoflow.validate(study, {"uniform": found}).itertuples():
            yield label, row.solution, f"{row.rms_km:.2f} ({row.mean_km:+.1f})"


def stations() -> Iterator[tuple]:
    """The scatter within a cell of 1°, and what Tibet's score would gain from grid values."""
    for region in REGIONS:
        inputs = inputs_of(stages_of(f"{region}_joint"))
        site = inputs.sites("seiscrust").site_of_station
        depths = pd.Series(inputs.references["seiscrust"]["moho_depth"].values)
        spread = depths[site >= 0].groupby(site[site >= 0]).std()
        yield "median scatter in a cell", region, f"{spread.median() / 1e3:.1f}"
    every = {"seiscrust": {"source": "seiscrust", "screen": False}}
    inputs = inputs_of(stages_of("tibet_joint", references=every))
    errors = held_out(inputs, "seiscrust", stations="seiscrust")[1]
    yield "joint on unscreened rows", "tibet", f"{rms(errors):.2f}"


def places() -> Iterator[tuple]:
    stages = stages_of("global_quarter")
    anomaly = RUNNER.result(stages.models["joint"])["crust_density_anomaly"]
    for name, bounds in BODIES.items():
        yield name, "largest anomaly, kg/m³", f"{_within(anomaly, bounds).max():+.0f}"
    physical = RUNNER.result(stages.solutions["physical"])
    crust1 = Raster.of(RUNNER.result(stages.crust)["moho_depth"])
    for name, bounds in PLACES.items():
        depth = _within(physical["moho_depth"], bounds)
        apart = np.mean(depth.values - resample(crust1, Grid.of(depth), "mean"))
        yield name, "physical less CRUST1.0", f"{apart / 1e3:+.1f}"
    ground = {name: RUNNER.result(task) for name, task in stages.world_surfaces.items()}
    features = marine.feature_errors(physical, ground)
    for row in features[features["feature"].str.contains("Ontong|Hawaii")].itertuples():
        yield row.feature, "physical less the published", f"{row.error:+.1f}"


def clear_lake() -> Iterator[tuple]:
    """The density of the hills, without the survey's own terrain corrections and with them."""
    paths = (folder / "samples/clear_lake_gravity.csv" for folder in search_folders())
    table = pd.read_csv(next(path for path in paths if path.exists()))
    corrected = table.assign(terrain_correction=table["CBA"] - table["SBA"])
    for label, points in (("without", table), ("with", corrected)):
        survey = {"points": {"source": points, "quantity": "absolute", "unit": "mGal"}}
        keys = {"name": "a", "region": [-124.5, -121, 37, 40.5], "observables": {"g": survey}}
        account = mohoflow.synthesise(mohoflow.prepare(**keys)).attrs["account"]
        yield label, "account", next(part for part in account.split(". ") if "kg/m³" in part)


if __name__ == "__main__":
    scores.print_tables((default_study, stations, places, clear_lake))
