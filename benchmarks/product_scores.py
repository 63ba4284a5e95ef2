"""The figures of docs/scores.md on isostasy, margins and the elastic thickness, as in `scores.py`.

They need residual_depth_spots.txt and elastic_thickness_americas.xyz in MOHOFLOW_DATA.
"""

from collections.abc import Iterator

import numpy as np
import scores
import xarray as xr
from scores import stages_of

from mohoflow.earth.raster import Raster
from mohoflow.fetch.locate import search_folders
from mohoflow.plan import products

# Each box is west, east, south and north.
OCEANS = {
    "North Atlantic and Arctic": (-100, 60, 30, 90),
    "tropical and South Atlantic": (-100, 20, -60, 30),
    "Indian Ocean": (20, 145, -60, 15),
}
LANDS = {
    "western North America": (-180, -105, 15, 90),
    "eastern North America": (-105, -20, 15, 90),
    "South America": (-90, -30, -60, 15),
}
TIBET = {"lat": slice(30, 35), "lon": slice(82, 95)}
INDIA = {"lat": slice(15, 24), "lon": slice(75, 83)}
PLACES = {"Superior craton": (50.5, -91.5), "Ganges plain": (27.5, 82.5), "Nevada": (39.5, -116.5)}
PLACES |= {"Hawaii": (20.5, -156.5), "Iran": (32.5, 54.5)}
MORE = {"bare": {"method": "joint", "stations": []}, "given": {"method": "given", "moho": "crust1"}}


def columns_of(name: str) -> np.ndarray:
    paths = (folder / name for folder in search_folders())
    return np.loadtxt(next(path for path in paths if path.exists())).T


def parts(boxes: dict, lat: np.ndarray, lon: np.ndarray) -> dict[str, np.ndarray]:
    """Choose all the points, those of each box, and any that are left."""
    chosen = {
        name: (west <= lon) & (lon < east) & (south <= lat) & (lat < north)
        for name, (west, east, south, north) in boxes.items()
    }
    rest = ~np.any(list(chosen.values()), axis=0)
    return {"all": np.ones(lat.size, bool), **chosen} | ({"elsewhere": rest} if rest.any() else {})


def against_spots(maps: xr.Dataset) -> dict[str, dict[str, float]]:
    """Score a map of the whole Earth in km. `z` is the RMS of the misfit over the stated errors."""
    lat, lon, theirs, their_error = columns_of("residual_depth_spots.txt")
    misfit = Raster.of(maps["residual_topography"]).sample(lat, lon) / 1e3 - theirs
    std = np.hypot(Raster.of(maps["residual_topography_std"]).sample(lat, lon) / 1e3, their_error)
    return {
        name: {
            "n": at.sum(),
            "std": misfit[at].std(),
            "mean": misfit[at].mean(),
            "z": np.sqrt(np.mean((misfit[at] / std[at]) ** 2)),
            "held": np.mean(np.abs(misfit[at]) < 1.96 * std[at]),
        }
        for name, at in parts(OCEANS, lat, lon).items()
    }


def tibet_less_india(maps: xr.Dataset) -> float:
    energy = maps["potential_energy"]
    return float(energy.sel(TIBET).mean() - energy.sel(INDIA).mean())


def against_wavelets(maps: xr.Dataset) -> dict[str, dict[str, float]]:
    """Score on Audet & Bürgmann's cells. `z` leaves out the median ratio of all the cells."""
    lon, lat, theirs = columns_of("elastic_thickness_americas.xyz")
    ours, error = (
        Raster.of(maps[name]).sample(lat, lon, nearest=True) / 1e3
        for name in ("elastic_thickness", "elastic_thickness_std")
    )
    ratio = ours / theirs
    z = np.log(ratio / np.nanmedian(ratio)) * ours / error
    return {
        name: {
            "n": at.sum(),
            "told": np.mean(np.isfinite(ours[at])),
            "correlation": np.corrcoef(np.log([ours, theirs])[:, at & (ours > 0)])[0, 1],
            "ratio": np.nanmedian(ratio[at]),
            "z": np.sqrt(np.nanmean(z[at] ** 2)),
        }
        for name, at in parts(LANDS, lat, lon).items()
    }


def _rows(label: str, found: dict[str, dict[str, float]]) -> Iterator[tuple]:
    for part, figures in found.items():
        yield from ((f"{label}, {part}", name, f"{value:.4g}") for name, value in figures.items())


def residual_topography() -> Iterator[tuple]:
    for label, settings in {"": {}, " unsmoothed": {"smoothing_km": 0}}.items():
        stages = stages_of("global_quarter", solutions=MORE, isostasy=settings)
        for name in stages.solutions:
            maps = scores.RUNNER.result(products.isostasy(stages, name))
            found = against_spots(maps)
            yield from _rows(name + label, {"all": found["all"]} if label else found)
            yield f"{name}{label}, all", "Tibet less India", f"{tibet_less_india(maps):.1f}"


def elastic_thickness() -> Iterator[tuple]:
    earth = {"region": "-180/180/-90/90"}
    for label, stages in {
        "catalogue": stages_of("global"),
        "bundled": stages_of("north_america_strength", **earth),
        "with sediments": stages_of("global", elastic_thickness={"sediment_load": True}),
    }.items():
        maps = scores.RUNNER.result(stages.elastic_thickness())
        yield from _rows(label, against_wavelets(maps))
        for place, (lat, lon) in PLACES.items():
            cell = maps.sel(lat=lat, lon=lon)
            yield f"{label}, {place}", "km, flag", f"{cell['best_fit'] / 1e3:.0f}, {cell['flag']:d}"


def iberia() -> Iterator[tuple]:
    """The longitude at which each parallel, going west from the coast, first turns oceanic."""
    for label, changes in {
        "as shipped": {},
        "melt_km 7": {"solutions": {"physical": {"melt_km": 7}}},
        "melt_km 10": {"solutions": {"physical": {"melt_km": 10, "melt_onset": 0.5}}},
        "with ages": {"data": {"seafloor_age": "seton2020_starter"}},
    }.items():
        maps = scores.RUNNER.result(products.margins(stages_of("iberian_margin", **changes)))
        for lat in (42.125, 40.625, 38.125):
            along = maps["oceanic_probability"].sel(lat=lat).sortby("lon", ascending=False)
            first = int(np.argmax(along.values > 0.5))
            pair = along[first - 1 : first + 1]
            yield label, f"{lat:.1f}°N", f"{np.interp(0.5, pair, pair['lon']):.2f}"


if __name__ == "__main__":
    scores.print_tables((residual_topography, elastic_thickness, iberia))
