"""Where each input has values, and warnings of those that hardly reach the region."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from mohoflow.core.notes import sized
from mohoflow.earth.grid import Grid, Mask

_SLIVER = 0.1  # of the region
_SLIVER_OF = {"stations": 0.05, "slabs": 0, "lines": 0}  # which are few or narrow by their nature
_MOST_TESTED = 50_000  # cells of the region
_POINTS = {"station": "stations", "point": "survey", "vertex": "lines"}  # by their dimension


@dataclass(eq=False)
class Coverage:
    """An input that has values in the masks of its `grids`, or else at points."""

    name: str
    holds: str
    grids: list[Grid] = field(default_factory=list)
    lat: np.ndarray = field(default_factory=lambda: np.empty(0))
    lon: np.ndarray = field(default_factory=lambda: np.empty(0))

    def covers(self, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
        """Mark the places at which one of its grids has values."""
        return np.any([grid.in_region(lat, lon) for grid in self.grids], axis=0)

    def share_of(self, region: Grid) -> float:
        """Give the share of the region that it covers. Points cover the box around them."""
        cells = np.flatnonzero(region.inside)
        cells = cells[np.linspace(0, cells.size - 1, min(cells.size, _MOST_TESTED), dtype=int)]
        lat, lon = (axis[cells] for axis in region.centres())
        if self.grids:  # A grid may be so small that it holds the centre of no cell.
            own = np.hstack([np.array(g.centres())[:, g.inside.ravel()] for g in self.grids])
            is_reached = region.in_region(*own).any()
            covered = self.covers(lat, lon)
        elif is_reached := (near := region.in_region(self.lat, self.lon)).any():
            y = self.lat[near]
            x = region.unwrap(self.lon[near])
            box = Grid.around([y.min(), y.max(), x.min(), x.max()], region.spacing)
            covered = box.contains(lat, lon)
        else:
            return 0.0
        share = np.average(covered, weights=region.areas.ravel()[cells])
        return float(max(share, 1e-9 * is_reached))


def coverages(readings: Iterable[xr.Dataset]) -> list[Coverage]:
    """List the inputs of these readings, but for the bundled ones, which cover the Earth."""
    # A file may be read twice, and two files may have one name.
    found = {(c.name, *c.grids, c.lat.size): c for each in readings for c in _of_reading(each)}
    return list(found.values())


def _of_reading(dataset: xr.Dataset) -> Iterable[Coverage]:
    found: dict[str, Coverage] = {}
    for file, facts in json.loads(dataset.attrs.get("taken", "{}")).items():
        if "footprint" in facts:
            name, holds, place, runs = facts["footprint"]
            grid = replace(Grid(*place), mask=Mask(tuple(runs)))
            found.setdefault(name, Coverage(name, holds)).grids.append(grid)
        elif "province" in dataset:
            grid = replace(Grid.of(dataset), mask=Mask.of(dataset["province"].values != 0))
            found[file] = Coverage(file, "provinces", [grid])
        elif dim := next((dim for dim in _POINTS if dim in dataset.dims), None):
            found[file] = Coverage(file, _POINTS[dim], [], *_places(dataset))
    return found.values()


def _places(dataset: xr.Dataset) -> list[np.ndarray]:
    """Give a reading's points. If it has none, those that lie elsewhere show where they are."""
    ending = "" if dataset["lat"].size else "_of_dropped"
    lat = dataset[f"lat{ending}"].values
    lon = dataset[f"lon{ending}"].values
    if "vertex" in dataset.dims:  # A line may cross the region between two of its vertices.
        steps = np.linspace(0, lat.size - 1, max(lat.size, min(200 * lat.size, 100_000)))
        lon = np.where(np.isnan(lon), np.nan, np.unwrap(np.nan_to_num(lon), period=360))
        lat, lon = (np.interp(steps, np.arange(axis.size), axis) for axis in (lat, lon))
    is_placed = (np.abs(lat) <= 90) & np.isfinite(lon)
    return [lat[is_placed], lon[is_placed]]


def coverage_warnings(readings: Iterable[xr.Dataset], region: Grid) -> list[str]:
    """Name each input that misses the region, or covers only a sliver of it."""
    warnings = []
    # The reader tells of a list that has no station nearby.
    for coverage in coverages(each for each in readings if each.sizes.get("station") != 0):
        share = coverage.share_of(region)
        if coverage.holds == "age":  # whose gaps say where the continents are
            continue
        if not share:
            warnings.append(f"{coverage.name} misses the region: it has no value there.")
        elif share < _SLIVER_OF.get(coverage.holds, _SLIVER):
            part = f"{share:.0%}" if share >= 0.01 else "under 1%"
            warnings.append(f"{coverage.name} covers only a sliver of the region ({part}).")
    notes = [f"{text} `mohoflow check` draws where it lies." for text in warnings]
    # In a study around the Earth, a regional input is no surprise.
    return [sized(note) if region.wraps else note for note in notes]
