"""The Moho's figures in docs/scores.md, as Markdown tables. Name sections to run only those.

It needs the catalogue's data. Other people's models are scored if they are in MOHOFLOW_DATA.
"""

import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import marine
import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

from mohoflow.config.load import load_study
from mohoflow.config.methods.world import Joint, Physical
from mohoflow.core.project import PROJECT
from mohoflow.earth.grid import Grid, unit_vectors
from mohoflow.earth.raster import Raster, resample
from mohoflow.earth.sites import Sites, degree_cells
from mohoflow.fetch.download import at_hand, fetched
from mohoflow.fetch.locate import search_folders
from mohoflow.fetch.sources import Reference
from mohoflow.inversion.problem import Inputs
from mohoflow.inversion.solve import solve
from mohoflow.plan.runner import Runner
from mohoflow.plan.stages import Stages
from mohoflow.read.formats.grids import open_grid
from mohoflow.read.inputs.references import station_dataset
from mohoflow.validation.cross_validation import cross_validate
from mohoflow.validation.ranking import SETTINGS, Z95, at_sites, coverage_table
from mohoflow.validation.scores import as_table

REGIONS = ("tibet", "south_america", "europe", "africa", "australia")
PLACES = {
    "Antarctica": [-180, 180, -90, -60],
    "Greenland and Iceland": [-75, -10, 58, 84],
    "Western USA": [-126, -100, 28, 50],
    "Atlantic": [-75, 15, -40, 66],
}
VARIANTS = {
    "joint": {},
    "without CRUST1.0": {"crust1_prior": False},
    "and without gravity": {"crust1_prior": False, "use_gravity": False},
    "and without relief": {"crust1_prior": False, "use_relief": False},
    "and without the mantle": {"crust1_prior": False, "use_mantle": False},
}
RUNNER = Runner(Path.cwd())


def stages_of(name: str, **changes) -> Stages:
    return Stages(load_study([PROJECT / "config" / "studies" / f"{name}.yaml"], changes))


def joint(**settings) -> Joint:
    return Joint(method="joint", **settings)


def inputs_of(stages: Stages, **replaced) -> Inputs:
    tasks = stages.inputs_of(joint(), set(stages.study.references)) | replaced
    task = replace(stages.solution(joint()), inputs=tasks)
    return Inputs(**stages.settings_of(joint()), **task.mapped(RUNNER.result, at_hand))


@lru_cache(maxsize=2)
def unseen(region: str, variants: int = 1, bundled: bool = False) -> Inputs:
    """With a calibration that saw no station within 5° of the region."""
    settings = load_study([PROJECT / "config/studies/tibet_joint.yaml"]).model_dump(
        include=set() if bundled else {"data"}, exclude_unset=True
    )
    bounds = PLACES.get(region) or stages_of(f"{region}_joint").study.region.model_dump()
    settings |= {
        "name": "unseen",
        "region": bounds,
        "stripping": {"engine": "spectral", "steps": []},
    }
    settings["stripping"]["spacing"] = 0.25
    settings["references"] = {"seiscrust": "seiscrust", "usgs_gsc": "usgs_gsc"}
    settings["calibration"] = {"stations": ["seiscrust", "usgs_gsc"], "leave_out_degrees": 5}
    stages = Stages(load_study([], settings))
    used = [joint(**changes).maps_used for changes in VARIANTS.values()][:variants]
    inputs = inputs_of(stages, calibration=stages.fitted_calibration(used, folds=False))
    return replace(inputs, wanted=np.ones(inputs.grid.shape, bool))


def rms(errors: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.square(errors)))) / 1e3


def scored(errors: np.ndarray, std: np.ndarray) -> tuple[float, float, float]:
    """RMS and mean in km, and the share within the 95% interval."""
    return rms(errors), float(errors.mean()) / 1e3, float(np.mean(np.abs(errors) <= Z95 * std))


def without_stations(inputs: Inputs, reference: str = "seiscrust", **settings) -> tuple:
    sites = inputs.sites(reference)
    depth, std = at_sites(solve(joint(**settings), inputs), sites)
    return scored(depth - sites.depth, std)


def held_out(inputs: Inputs, reference: str, **settings) -> tuple[Sites, np.ndarray, np.ndarray]:
    sites, found = inputs.sites(reference), cross_validate(joint(**settings), inputs, [reference])
    return sites, found["predicted"].values - sites.depth, found["std"].values


def crust1_errors(inputs: Inputs, sites: Sites) -> np.ndarray:
    return Raster.of(inputs.crust["moho_depth"]).sample(sites.lat, sites.lon) - sites.depth


def shown(figures: tuple, mean: bool = False) -> str:
    return f"{figures[0]:.2f} ({f'{figures[1]:+.1f}, ' * mean}{figures[2]:.0%})"


def no_stations() -> Iterator[tuple]:
    for region in REGIONS:
        inputs = unseen(region, len(VARIANTS))
        for label, settings in VARIANTS.items():
            yield label, region, shown(without_stations(inputs, **settings))
        yield "bundled data", region, shown(without_stations(unseen(region, bundled=True)))
        stages, sites = stages_of(f"{region}_joint"), inputs.sites("seiscrust")
        for name in ("gravimetric_mantle", "gravimetric"):
            depth = RUNNER.result(stages.solutions[name])["moho_depth"].values
            yield name, region, f"{sites.rms(depth) / 1e3:.2f}"
        yield "CRUST1.0", region, f"{rms(crust1_errors(inputs, sites)):.2f}"


def other_places() -> Iterator[tuple]:
    for place in PLACES:
        inputs = unseen(place, 2)
        for name in inputs.references:
            sites, label = inputs.sites(name), f"{place}, {name}"
            yield label, "cells", sites.depth.size
            for variant in list(VARIANTS)[:2]:
                yield (
                    label,
                    variant,
                    shown(without_stations(inputs, name, **VARIANTS[variant]), True),
                )
            yield label, "CRUST1.0", f"{rms(crust1_errors(inputs, sites)):.2f}"


def with_few(inputs: Inputs, count: int, seeds: int = 20) -> tuple[float, float]:
    """The mean RMS on the other cells with this many cells' stations, and with none."""
    sites, stations = inputs.sites("seiscrust"), inputs.references["seiscrust"]
    alone, scores = at_sites(solve(joint(), inputs), sites)[0] - sites.depth, []
    for seed in range(seeds):
        drawn = np.random.default_rng(seed).choice(sites.depth.size, count, replace=False)
        few = {"few": stations.isel(station=np.isin(sites.site_of_station, drawn))}
        errors = (
            at_sites(solve(joint(stations="few"), replace(inputs, references=few)), sites)[0]
            - sites.depth
        )
        scores.append([rms(np.delete(misses, drawn)) for misses in (errors, alone)])
    return tuple(np.mean(scores, axis=0))


def few_stations() -> Iterator[tuple]:
    for region in REGIONS:
        for count in (5, 10, 30):
            yield (
                f"{count} sites",
                region,
                "{:.2f} ({:.2f})".format(*with_few(unseen(region, len(VARIANTS)), count)),
            )


def five_folds() -> Iterator[tuple]:
    for study in (
        *(f"{region}_joint" for region in REGIONS),
        "south_america_assumpcao",
        "global",
        "europe_wiener",
    ):
        table = as_table(RUNNER.result(stages_of(study).ranking))
        yield study, "sites", table["n"].max()
        for row in table[table["n"] == table["n"].max()].itertuples():
            coverage = f" ({row.coverage95:.0%})" if np.isfinite(row.coverage95) else ""
            yield study, row.solution, f"{row.rms_km:.2f}{coverage}"


def marine_inputs() -> Inputs:
    """The whole Earth, with `marine`: the USGS points at sea, in cells that are mostly sea."""
    inputs = inputs_of(stages_of("global"))
    points, height = inputs.references["usgs_gsc"], Raster.of(inputs.relief["elevation"])
    lat, lon = points["lat"].values, points["lon"].values
    of_cell = Raster.on(inputs.area, inputs.elevation).sample(*degree_cells(lat, lon))
    marine = points.isel(station=(height.sample(lat, lon) < 0) & (of_cell < 0))
    return replace(inputs, references={**inputs.references, "marine": marine})


def at_sea() -> Iterator[tuple]:
    inputs = marine_inputs()
    sites = inputs.sites("marine")
    height = sites.sample(inputs.elevation) / 1e3
    classes = {"all": height < np.inf} | {
        n: (a < height) & (height <= b) for n, (a, b) in SETTINGS.items() if n != "land"
    }
    lists = ("seiscrust", "usgs_gsc")
    variants = VARIANTS | {"without gravity": {"use_gravity": False}}
    found = {
        label: held_out(inputs, "marine", stations=lists, **settings)[1:]
        for label, settings in variants.items()
    }
    tied = cross_validate(Physical(method="physical", stations=lists), inputs, ["marine"])
    found["physical"] = tied["predicted"].values - sites.depth, tied["std"].values
    depth, std = at_sites(solve(Physical(method="physical", stations=()), inputs), sites)
    found["physical, no stations"] = depth - sites.depth, std
    for name, chosen in classes.items():
        yield "cells", name, chosen.sum()
        for label, (errors, std) in found.items():
            yield label, name, shown(scored(errors[chosen], std[chosen]), True)
        yield "CRUST1.0", name, f"{rms(crust1_errors(inputs, sites)[chosen]):.2f}"


def world_maps(stages: Stages, every: bool) -> Iterator[tuple[str, xr.Dataset]]:
    """Yield the maps of the world that are held against the marine profiles."""
    inputs = replace(inputs_of(stages), wanted=np.ones(stages.study.grid.shape, bool))
    yield "physical, no stations", RUNNER.result(stages.solutions["physical"])
    yield "joint, no stations", solve(joint(), inputs)
    keys = {"name": "offline", "region": "-180/180/-90/90", "spacing": 0.25}
    offline = Stages(load_study([], keys | {"stripping": {"engine": "spectral", "steps": []}}))
    yield "joint, offline", solve(joint(), replace(inputs_of(offline), wanted=inputs.wanted))
    if every:
        yield "joint, all stations", solve(stages.study.solutions["joint"], inputs)
        yield "joint without gravity, no stations", solve(joint(use_gravity=False), inputs)
        cold = Physical(method="physical", stations=(), rift_heat=False)
        yield "physical without rift heat", RUNNER.result(stages.solution(cold))
        crust1 = resample(inputs.crust["moho_depth"], inputs.grid, "mean")
        yield "CRUST1.0", xr.Dataset({"moho_depth": inputs.grid.array(crust1, "m", "depth")})


def marine_figures(every: bool = True) -> Iterator[tuple[str, dict[str, float]]]:
    stages = stages_of("global_quarter")
    tasks = stages.world_surfaces | {"mantle": stages.lithosphere}
    ground = {name: RUNNER.result(task) for name, task in tasks.items()}
    return ((label, marine.figures(found, ground)) for label, found in world_maps(stages, every))


def marine_profiles() -> Iterator[tuple]:
    for label, figures in marine_figures():
        yield from ((label, name, f"{value:.3f}") for name, value in figures.items())


def physical_at_stations() -> Iterator[tuple]:
    stages = stages_of("global_quarter")
    inputs, found = inputs_of(stages), RUNNER.result(stages.solutions["physical"])
    for name in ("seiscrust", "usgs_gsc"):
        sites = inputs.sites(name)
        depth, std = at_sites(found, sites)
        yield "physical, no stations", name, shown(scored(depth - sites.depth, std), True)


def survey() -> Iterator[tuple]:
    untied = {"untied": {"method": "physical", "stations": []}}
    untied |= {name: {"method": name} for name in ("physical", "joint")}
    stages = stages_of("southern_africa_survey", solutions=untied)
    for row in as_table(RUNNER.result(stages.ranking)).itertuples():
        yield row.solution, f"{row.n} sites", shown((row.rms_km, row.mean_km, row.coverage95))


def single_stations() -> Iterator[tuple]:
    for region in REGIONS:
        coarse = inputs_of(stages_of(f"{region}_joint"))
        lat, lon = coarse.grid.lat_edges, coarse.grid.lon_edges
        bounds = {"south": lat[0], "north": lat[-1], "west": lon[0], "east": lon[-1]}
        fine = inputs_of(stages_of(f"{region}_joint", spacing=0.25, region=bounds))
        cells = Sites.of(coarse.references["seiscrust"], coarse.area)
        blank = np.full(cells.depth.size, "")
        medians = station_dataset(cells.lat, cells.lon, blank, blank).assign(
            moho_depth=("station", cells.depth), uncertainty=("station", cells.depth * np.nan)
        )
        singly = fine.references["seiscrust"].assign_attrs(binning="none")
        for label, inputs, used in (("0.25°", fine, singly), ("1°, from medians", coarse, medians)):
            inputs = replace(inputs, references={"singly": singly, "used": used})
            yield label, region, shown(scored(*held_out(inputs, "singly", stations="used")[1:]))


def other_models(sites: Sites) -> Iterator[tuple[str, np.ndarray]]:
    """Each model's depth at the sites, in m; NaN where it has none."""
    found = {path.name: path for folder in search_folders() for path in folder.iterdir()}
    for name, file, skipped, column, scale in (
        ("WINTERC-G", "WINTERC-G_MOHO.xyz", 1, 2, 1e3),
        ("LithoRef18", "LithoRef18.xyz", 9, 3, -1),
    ):
        if file in found:
            table = np.loadtxt(found[file], skiprows=skipped)
            apart, near = KDTree(unit_vectors(table[:, 1], table[:, 0])).query(
                unit_vectors(sites.lat, sites.lon), 4
            )
            yield (
                name,
                scale * np.average(table[near, column], axis=1, weights=(apart + 1e-4) ** -2),
            )
    grids = {name: (fetched(name)[0], Reference(source=name)) for name in ("grad2009", "uieda2017")}
    if (africa := found.get("Africa_Moho_density_contrast.txt")) is not None:
        grids["Haas et al. (2021)"] = africa, Reference(source=africa, columns={"value": 4})
    for name, (path, settings) in grids.items():
        with open_grid(path, settings) as file:
            yield (
                name,
                file.raster.sample(sites.lat, sites.lon) * (1 if settings.unit == "m" else 1e3),
            )


def global_quarter() -> Iterator[tuple]:
    stages = stages_of("global_quarter")
    inputs, used = inputs_of(stages), stages.study.solutions["joint"].stations
    for reference in ("seiscrust", "usgs_gsc"):
        sites, errors, std = held_out(inputs, reference, stations=used)
        yield "global_quarter", reference, f"{shown(scored(errors, std))} on {errors.size:,}"
        china = Grid.of(inputs.references["li2014"])
        others = [("CRUST1.0", crust1_errors(inputs, sites) + sites.depth), *other_models(sites)]
        others.append(
            (
                "li2014",
                Sites(china, sites.lat, sites.lon, sites.depth, True).sample(
                    inputs.references["li2014"]["moho_depth"].values
                ),
            )
        )
        for name, depth in others:
            known = np.isfinite(depth)
            there = "" if known.all() else f" against {rms(errors[known]):.2f} on {known.sum():,}"
            yield name, reference, f"{rms((depth - sites.depth)[known]):.2f}{there}"


def coverage() -> Iterator[tuple]:
    for held, task in stages_of("global").rankings.items():
        ranking: xr.Dataset = RUNNER.result(task)
        for _, row in coverage_table(ranking).query("solution == 'joint'").iterrows():
            figures = row["rms_km"], row["mean_km"], row["coverage95"]
            yield row["class"], held, f"{shown(figures, True)} on {row['n']:,}"


SECTIONS = (
    marine_profiles,
    physical_at_stations,
    survey,
    no_stations,
    other_places,
    few_stations,
    five_folds,
    at_sea,
    coverage,
    single_stations,
    global_quarter,
)


def print_tables(sections: Sequence[Callable[[], Iterator[tuple]]]) -> None:
    """Print those that the command line names, or else all."""
    for section in sections:
        if section.__name__ in sys.argv[1:] or not sys.argv[1:]:
            cells: dict = {}
            for row, column, text in section():
                cells.setdefault(row, {})[column] = str(text)
            table = pd.DataFrame.from_dict(cells, orient="index").fillna("")
            print(f"\n{section.__name__}\n\n{table.to_markdown(disable_numparse=True)}", flush=True)


if __name__ == "__main__":
    print_tables(SECTIONS)
