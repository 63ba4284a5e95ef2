"""The figures on the stated error in docs/scores.md. Name sections to run only those."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import scores
import xarray as xr
from scipy.spatial import KDTree
from scores import held_out, inputs_of, print_tables, scored, shown, stages_of

from mohoflow.config.appraisal import Ensemble, ResolutionTest
from mohoflow.config.load import load_study
from mohoflow.config.methods.world import Physical
from mohoflow.earth.grid import geocentric_km
from mohoflow.earth.sites import Sites
from mohoflow.plan import appraisal
from mohoflow.plan.stages import Stages
from mohoflow.validation.cross_validation import cross_validate

IRAN = "43/63/24/41"
OCEANS = {"North Atlantic": "-40/-15/20/45", "Hawaii": "-165/-150/15/26"}
LISTS = ("seiscrust", "usgs_gsc")
_LEAST_SITES = 40  # in a tile
_DISTANCES = ((90, 130), (200, 250), (300, 360))  # km


def bundled(region: str, *lists: str, **keys) -> Stages:
    """Plan a study from the bundled data, with these lists of the catalogue."""
    references = {name: name for name in lists}
    return Stages(load_study([], {"name": "a", "region": region, "references": references, **keys}))


def by_tile(sites: Sites, errors: np.ndarray, std: np.ndarray) -> dict[str, float]:
    """Score errors in m against their `std`, over the world and in tiles of 15°."""
    squares = (errors / std) ** 2
    tiles = pd.Series(squares).groupby([(90 - sites.lat) // 15, (sites.lon + 180) // 15])
    ratio = np.sqrt(tiles.mean()[tiles.size() >= _LEAST_SITES])
    return {
        "rms": scores.rms(errors),
        "tiles": ratio.size,
        "least ratio": ratio.min(),
        "most ratio": ratio.max(),
        "over 30% off": int((abs(ratio - 1) > 0.3).sum()),
        "negative log density": np.mean(np.log(2 * np.pi * (std / 1e3) ** 2) + squares) / 2,
    }


def tiles() -> Iterator[tuple]:
    inputs = inputs_of(stages_of("global"))
    for settings in (scores.joint(stations=LISTS), Physical(method="physical", stations=LISTS)):
        found = cross_validate(settings, inputs, LISTS)
        for name in LISTS:
            sites, part = inputs.sites(name), found.isel(site=found["list"].values == name)
            figures = by_tile(sites, part["predicted"].values - sites.depth, part["std"].values)
            yield from ((f"{settings.method}, {name}", k, f"{v:.3g}") for k, v in figures.items())


def iran() -> Iterator[tuple]:
    for spacing in (1, 0.5):
        stages = bundled(IRAN, "seiscrust", spacing=spacing)
        errors = held_out(inputs_of(stages), "seiscrust", stations="seiscrust")[1:]
        yield f"{spacing}°", "held out", shown(scored(*errors))
    kura = scores.RUNNER.result(stages.solutions["joint"]).sel(lat=39.75, lon=47.75) / 1e3
    yield "0.5°", "Kura", f"{kura['moho_depth']:.1f} ± {kura['moho_depth_std']:.1f}"


def baseline_at_sea(region: str, *lists: str) -> tuple[float, float, float]:
    """Score `stations_only` on the USGS points."""
    stages = bundled(region, *lists)
    alone = stages.study.cross_validated["stations_only"].model_dump() | {"stations": lists}
    del alone["method"]
    return scored(*held_out(inputs_of(stages), "usgs_gsc", **alone)[1:])


def baselines() -> Iterator[tuple]:
    for name, region in OCEANS.items():
        for lists in (LISTS[1:], LISTS):
            yield name, " and ".join(lists), shown(baseline_at_sea(region, *lists), True)
        errors = held_out(inputs_of(bundled(region, "usgs_gsc")), "usgs_gsc", stations="usgs_gsc")
        yield name, "joint", shown(scored(*errors[1:]), True)


def correlations() -> Iterator[tuple]:
    """Correlate the held-out errors of pairs of sites, of any folds, and the members there."""
    for region in scores.REGIONS:
        stages = stages_of(f"{region}_joint")
        sites, errors, std = held_out(inputs_of(stages), "seiscrust", stations="seiscrust")
        members = scores.RUNNER.result(appraisal.ensemble(stages, Ensemble(members=200)))
        drawn = np.corrcoef([sites.sample(m) for m in members["moho_depth"].values], rowvar=False)
        position = geocentric_km(sites.lat, sites.lon)
        pairs = KDTree(position).query_pairs(_DISTANCES[-1][1], output_type="ndarray").T
        apart = np.linalg.norm(np.subtract(*position[pairs]), axis=1)
        for near, far in _DISTANCES:
            chosen = pairs[:, (near < apart) & (apart < far)]
            real = np.corrcoef((errors / std)[chosen])[0, 1]
            yield f"{near} to {far} km", region, f"{drawn[*chosen].mean():z.2f} and {real:z.2f}"


def recovered() -> Iterator[tuple]:
    solutions = {name: {"method": name} for name in ("physical", "joint")}
    places = {"deep Pacific": ("-150/-130/-20/0",), "Sahara": ("15/35/5/25",)}
    for place, study in (places | {"western USA": ("-120/-102/33/47", "seiscrust")}).items():
        stages = bundled(*study, solutions=solutions, spacing=0.5)
        for name in solutions:
            task = appraisal.resolution_test(stages, ResolutionTest(solution=name))
            test: xr.Dataset = scores.RUNNER.result(task)
            yield name, place, f"{test.attrs['recovered_share']:.0%}"


if __name__ == "__main__":
    print_tables((tiles, iran, baselines, correlations, recovered))
