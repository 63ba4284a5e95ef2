"""The figures of docs/scores.md on densities, priors, slabs and tomography, as in `scores.py`.

The densities need seisCRUST_density_from_vp.csv in MOHOFLOW_DATA. Nothing is fitted to it.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import scores
import xarray as xr
from scores import held_out, inputs_of, joint, rms, scored, shown, stages_of

from mohoflow.config.load import load_study
from mohoflow.earth.crust import CRYSTALLINE, SEDIMENTS, layer_of
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import smoothed
from mohoflow.earth.raster import Raster, resample
from mohoflow.fetch.locate import search_folders
from mohoflow.inversion.solve import solve
from mohoflow.plan.stages import Stages
from mohoflow.validation.ranking import at_sites
from mohoflow.validation.scores import as_table

EARTH = Grid.whole_earth(1.0)
REGIONS = {"Chile": "-76/-64/-36/-18", "Tibet": "72/106/26/40", "Alps": "4/17/43/49"}
OTHER_PRIORS = {
    "the crust's length doubled": {"crust": {"length_km": 300}},
    "the mantle's std doubled": {"mantle": {"std": 30}},
}


def seismic_densities() -> pd.Series:
    """The median in kg/m³ of each 1° cell, by its flat index."""
    paths = (folder / "seisCRUST_density_from_vp.csv" for folder in search_folders())
    table = pd.read_csv(next(path for path in paths if path.exists()))
    table = table[table["av_rho"].between(2.5, 3.1)]
    cells = EARTH.cell_of(table["lat"].to_numpy(), table["lon"].to_numpy())
    return 1e3 * table.groupby(cells)["av_rho"].median()


def against_seismic(density: xr.DataArray, elevation: xr.DataArray) -> dict[str, float]:
    """Score a map of the whole Earth on the cells on land."""
    seismic = seismic_densities()
    seismic = seismic[resample(elevation, EARTH).ravel()[seismic.index] > 0]
    ours = resample(density, EARTH).ravel()[seismic.index]
    errors = ours - seismic.to_numpy()
    correlation = np.corrcoef(ours, seismic)[0, 1]
    return {"n": ours.size, "correlation": correlation, "std": errors.std(), "mean": errors.mean()}


def densities() -> Iterator[tuple]:
    more = {"bare": {"method": "joint", "stations": []}}
    more["given"] = {"method": "given", "moho": "crust1"}
    stages = stages_of("global_quarter", solutions=more)
    tasks = dict(stages.models)
    for label, priors in OTHER_PRIORS.items():
        tasks[label] = stages_of("global_quarter", density_priors=priors).models["joint"]
    for label, task in tasks.items():
        model = scores.RUNNER.result(task)
        elevation = model["elevation"]
        for name, value in against_seismic(model["crust_density"], elevation).items():
            yield label, name, f"{value:.4g}"
        for storey in ("crust", "mantle"):
            sizes = np.abs(model[f"{storey}_density_anomaly"].values)
            yield label, f"{storey}, 99%", f"{np.percentile(sizes, 99):.0f}"
    crust = scores.RUNNER.result(stages.crust)
    top, base, rho = np.stack([layer_of(crust, name) for name in (*SEDIMENTS, *CRYSTALLINE)], 1)
    mean = np.nansum((top - base) * rho, axis=0) / np.sum(top - base, axis=0)
    for name, value in against_seismic(EARTH.array(mean, "kg m-3", "density"), elevation).items():
        yield "CRUST1.0", name, f"{value:.4g}"


def fit_of(region: str, spacing: float, observable: dict) -> tuple[float, float]:
    """What `joint` leaves of the stripped field, without its densities and with them."""
    keys = {"name": "a", "region": REGIONS[region], "spacing": spacing, "observables": observable}
    keys |= {"references": {"seiscrust": "seiscrust"}, "solutions": {"s": {"method": "joint"}}}
    attrs = scores.RUNNER.result(Stages(load_study([], keys)).models["s"]).attrs
    return attrs["unexplained_share"], attrs["unexplained_with_densities"]


def fits() -> Iterator[tuple]:
    for region in REGIONS:
        for spacing in (0.25, 1.0):
            for name, height in (("gradient", 255), ("gravity", 10)):
                left = fit_of(region, spacing, {name: {"height_km": height}})
                yield f"{name}, {spacing:g}°", region, "{:.0%} to {:.1%}".format(*left)


def smooth_error(grid: Grid, seed: int) -> np.ndarray:
    """3.5 km RMS, at wavelengths over some 1,000 km."""
    noise = np.random.default_rng(seed).normal(size=EARTH.shape)
    error = resample(Raster.on(EARTH, smoothed(noise, EARTH, 25)), grid)
    return 3.5e3 * error / np.sqrt(np.mean(error**2))


def with_wrong_prior(seeds: int) -> tuple[float, list[float]]:
    """Australia's held-out RMS with no prior, and with the map from no stations plus an error."""
    inputs = inputs_of(stages_of("australia_joint"))
    area = inputs.area
    bare = solve(joint(), replace(inputs, grid=area, wanted=np.ones(area.shape, bool)))
    found = []
    for seed in range(seeds):
        depth = area.array(bare["moho_depth"].values + smooth_error(area, seed), "m", "depth")
        references = {**inputs.references, "wrong": xr.Dataset({"moho_depth": depth})}
        given = replace(inputs, references=references)
        found.append(rms(held_out(given, "seiscrust", stations="seiscrust", prior="wrong")[1]))
    return rms(held_out(inputs, "seiscrust", stations="seiscrust")[1]), found


def priors() -> Iterator[tuple]:
    without, found = with_wrong_prior(10)
    yield "Australia", "no prior", f"{without:.2f}"
    yield "Australia", "wrong prior", f"{np.mean(found):.2f}, at most {max(found):.2f}"
    stages = stages_of("europe_grad")
    for row in as_table(scores.RUNNER.result(stages.ranking)).itertuples():
        yield row.solution, "Europe", f"{row.rms_km:.2f} ({row.coverage95:.0%}) on {row.n}"
    for name, task in stages.models.items():
        model = scores.RUNNER.result(task)
        yield name, "crust's anomaly", f"{1e3 * rms(model['crust_density_anomaly'].values):.0f}"
        yield name, "field left by the Moho", f"{model.attrs['unexplained_share']:.0%}"
    sure = {"grad2009": {"source": "grad2009", "uncertainty_km": 1}}
    alone = {"from_grad": {"stations": []}}
    stages = stages_of("europe_grad", references=sure, solutions=alone)
    grad = stages.study.grid.cut(scores.RUNNER.result(stages.references["grad2009"])["moho_depth"])
    followed = scores.RUNNER.result(stages.solutions["from_grad"])["moho_depth"].values
    yield "uncertainty_km: 1", "off Grad's", f"{rms(followed - grad):.2f}"


def above_slabs(solution: str, **data: object) -> dict[str, tuple[int, tuple]]:
    """Score a map from no stations above slabs that lie under 150 km deep, and away from any."""
    bare = {"bare": {"method": "joint", "stations": []}}
    stages = stages_of("global_quarter", data=data, solutions=bare)
    found = scores.RUNNER.result(stages.solutions[solution])
    slabs = stages_of("global_quarter", data={"slabs": "slab2"}).slabs["slabs"]
    top = Raster.of(scores.RUNNER.result(slabs)["depth"])
    columns = []
    for name in ("seiscrust", "usgs_gsc"):
        sites = scores.Sites.of(scores.RUNNER.result(stages.references[name]), stages.study.grid)
        depth, std = at_sites(found, sites)
        columns.append([depth - sites.depth, std, top.sample(sites.lat, sites.lon, nearest=True)])
    errors, std, slab = np.hstack(columns)
    kinds = {"above": slab < 150e3, "away": np.isnan(slab)}
    return {kind: (at.sum(), scored(errors[at], std[at])) for kind, at in kinds.items()}


def mantle_masses() -> Iterator[tuple]:
    cases = {
        "neither": {},
        "slabs": {"slabs": "slab2"},
        "tomography, vs": {"tomography": "cam2022"},
        "tomography, temperature": {"tomography": {"source": "cam2022", "variable": "tmp"}},
    }
    for label, data in cases.items():
        for solution in ("physical", "bare"):
            for kind, (count, figures) in above_slabs(solution, **data).items():
                yield label, f"{solution}, {count} sites {kind}", shown(figures)


if __name__ == "__main__":
    scores.print_tables((densities, fits, priors, mantle_masses))
