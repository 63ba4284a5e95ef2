"""The projection that suits a region, and its outline, graticule and coasts in map units (km)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from pyproj import Proj

from mohoflow.core.project import PROJECT
from mohoflow.earth.constants import KM, RADIUS
from mohoflow.earth.grid import Grid
from mohoflow.report.names import angle_text

_NAMES = {
    "aea": "Albers equal-area conic",
    "laea": "Lambert azimuthal equal-area",
    "stere": "polar stereographic",
    "eqearth": "Equal Earth",
}
_STEPS = np.array([0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 20, 30, 60])


@dataclass(frozen=True)
class Label:
    """The text at one end of a line of the graticule."""

    point: np.ndarray
    text: str
    outward: np.ndarray  # the unit vector along which it is set off


@dataclass(frozen=True)
class Projection:
    """The map of a grid's region."""

    grid: Grid

    @cached_property
    def bounds(self) -> list[float]:
        """The bounds to the south, north, west and east."""
        return self.grid.bounds

    @cached_property
    def parameters(self) -> dict:
        south, north, west, east = map(float, self.bounds)
        middle = (south + north) / 2
        centre = (west + east) / 2
        poleward = min(abs(south), abs(north)) if south * north > 0 else 0
        if poleward >= 30 and (east - west > 150 or max(-south, north) > 85):
            turn = 0.0 if self.grid.wraps else centre
            return {"proj": "stere", "lat_0": 90.0 if north > 0 else -90.0, "lon_0": turn}
        if east - west > 150 or north - south > 120:
            return {"proj": "eqearth", "lon_0": centre}
        if abs(middle) < 15 or not poleward:
            return {"proj": "laea", "lat_0": middle, "lon_0": centre}
        sixth = (north - south) / 6
        parallels = {"lat_1": south + sixth, "lat_2": north - sixth}
        return {"proj": "aea", "lat_0": middle, "lon_0": centre, **parallels}

    @property
    def name(self) -> str:
        return _NAMES[self.parameters["proj"]]

    @property
    def is_cap(self) -> bool:
        return self.grid.wraps and self.parameters["proj"] == "stere"

    @cached_property
    def _proj(self) -> Proj:
        return Proj(**self.parameters, R=RADIUS / KM)

    def forward(self, lat: np.ndarray | float, lon: np.ndarray | float) -> np.ndarray:
        """Project to `[point, x or y]`. The east edge of a world map stays in the east."""
        lat, lon = np.broadcast_arrays(lat, lon)
        centre = self.parameters["lon_0"]
        apart = lon - centre
        apart = np.where(np.abs(apart) <= 180, apart, (apart + 180) % 360 - 180)
        return np.stack(self._proj(centre + np.clip(apart, -179.999, 179.999), lat), axis=-1)

    def pixels(self, width: int) -> tuple[np.ndarray, np.ndarray]:
        """Give the latitude and longitude of an image over the extent, held within the region."""
        x, y = self._pixel_centres(width)
        lon, lat = np.nan_to_num(self._proj(x, y, inverse=True), posinf=0, neginf=0)
        south, north, west, east = self.bounds
        return np.clip(lat, south, north), np.clip(self.grid.unwrap(lon), west, east - 1e-6)

    def within_outline(self, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
        """Mark those of the `pixels` that did not have to be held within the region."""
        width = lat.shape[1]
        moved = self.forward(lat, lon) - np.dstack(self._pixel_centres(width))
        return np.linalg.norm(moved, axis=-1) < self.width / width / 2

    def _pixel_centres(self, width: int) -> Sequence[np.ndarray]:
        left, _, bottom, top = self.extent
        height = max(2, round(width * self.aspect))
        x = left + (np.arange(width) + 0.5) * self.width / width
        y = bottom + (np.arange(height) + 0.5) * (top - bottom) / height
        return np.meshgrid(x, y)

    @cached_property
    def outline(self) -> np.ndarray:
        south, north, west, east = self.bounds
        lat = np.linspace(south, north, 91)
        lon = np.linspace(west, east, 181)
        if self.is_cap:
            return self.forward(min(south, north, key=abs), lon)
        sides = (south, lon), (lat, east), (north, lon[::-1]), (lat[::-1], west)
        return np.concatenate([self.forward(*side) for side in sides])

    @cached_property
    def extent(self) -> tuple[float, float, float, float]:
        x, y = self.outline.T
        return x.min(), x.max(), y.min(), y.max()

    @property
    def width(self) -> float:
        return self.extent[1] - self.extent[0]

    @property
    def aspect(self) -> float:
        return (self.extent[3] - self.extent[2]) / self.width

    @property
    def km_per_unit(self) -> float:
        """The km in a unit of the map, along the parallel through its middle."""
        south, north, west, east = self.bounds
        return 1 / self._proj.get_factors((west + east) / 2, (south + north) / 2).parallel_scale

    def graticule(self, most: int) -> tuple[list[np.ndarray], list[Label]]:
        """Choose up to about `most` lines along the map's longer side."""
        south, north, west, east = self.bounds
        apart = np.degrees(self.width * max(self.aspect, 1) / most * KM / RADIUS)
        labelled_edge = min(south, north, key=abs) if south * north > 0 else south
        is_world = self.parameters["proj"] == "eqearth" and abs(labelled_edge) > 60
        width = max(np.cos(np.radians(labelled_edge)), 0.6 if is_world else 0.05)
        parallels = _multiples(south, north, min(apart * 0.6, (north - south) / 2))
        meridians = _multiples(
            west, east - self.grid.wraps * 1e-3, min(apart * 0.8 / width, (east - west) / 2)
        )
        lat = np.linspace(south, north, 61)
        lon = np.linspace(west, east, 181)
        lines = [self.forward(parallel, lon) for parallel in parallels]
        labels = [
            _label(line[:2], angle_text(parallel, "NS"))
            for parallel, line in zip(parallels, lines, strict=True)
            if abs(parallel) < 90
        ]
        if self.is_cap:
            inner = parallels[(np.abs(parallels) < 90) & (parallels != labelled_edge)]
            labels = [
                Label(self.forward(parallel, 165), angle_text(parallel, "NS"), np.zeros(2))
                for parallel in inner
            ]
        for meridian in meridians:
            lines.append(line := self.forward(lat, meridian))
            ends = line[:2] if labelled_edge == south else line[:-3:-1]
            if not (is_world and most < 4 and meridian % 120):  # a small map has room for three
                labels.append(_label(ends, angle_text(meridian, "EW"), not is_world))
        return lines, labels

    def coasts(self, finest_km: float) -> list[np.ndarray]:
        """Give GSHHG's shores within the region, without what is smaller than can be seen."""
        points, ring, area = _shores()
        lon = self.grid.unwrap(points[:, 0])
        lat = points[:, 1]
        south, north, west, east = self.bounds
        near = (south - 2 < lat) & (lat < north + 2) & (west - 4 < lon) & (lon < east + 4)
        index = np.flatnonzero(near & (area[ring] > (3 * finest_km) ** 2))
        # GSHHG closes the rings that it cuts at the date line and at the pole.
        seam = (np.abs(points[index, 0]) > 179.99) | (lat[index] < -89)
        seam |= (points[index, 0] == 0) & (lat[index] < -60)
        breaks = (np.diff(index) > 1) | (np.diff(ring[index]) > 0) | (seam[1:] & seam[:-1])
        breaks |= np.abs(np.diff(lon[index])) > 180
        lines = np.split(self.forward(lat[index], lon[index]), np.flatnonzero(breaks) + 1)
        return [_thinned(line, finest_km) for line in lines if len(line) > 1]


@cache
def _shores() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Load the longitude and latitude of each point, its ring, and each ring's area in km²."""
    stored = np.load(PROJECT / "resources" / "starter" / "shores.npz")
    counts = stored["counts"]
    return (
        np.cumsum(stored["steps"], axis=1).T / 200,
        np.repeat(np.arange(counts.size), counts),
        stored["areas"],
    )


def _thinned(line: np.ndarray, step: float) -> np.ndarray:
    moved = np.count_nonzero(np.diff(np.floor(line / step), axis=0), axis=1) > 0
    return line[np.r_[True, moved[:-1], True]]


def _multiples(low: float, high: float, least_step: float) -> np.ndarray:
    step = _STEPS[np.abs(np.log(_STEPS / least_step) - 0.15).argmin()]
    return np.round(step * np.arange(np.ceil(low / step), np.floor(high / step) + 1), 6)


def _label(ends: np.ndarray, text: str, along: bool = True) -> Label:
    away = ends[0] - ends[1]
    outward = away / max(np.hypot(*away), 1e-9) if along else np.array([0, -1])
    return Label(ends[0], text, outward)
