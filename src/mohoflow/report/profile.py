"""A result's values along a section."""

from itertools import pairwise
from string import ascii_uppercase

import numpy as np
import pandas as pd
import xarray as xr

from mohoflow.config.region import Section
from mohoflow.earth.constants import KM, RADIUS
from mohoflow.earth.grid import LATITUDE, LONGITUDE, described, unit_vectors
from mohoflow.earth.raster import Raster

SWATH_KM = 50
_POINTS = 300  # along a section


def end_letters(number: int) -> tuple[str, str]:
    """Name the ends of a study's first section A and A′, of its second B and B′, and so on."""
    letter = ascii_uppercase[number % 26] * (1 + number // 26)
    return letter, f"{letter}′"


def path_of(section: Section) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give latitudes, longitudes and distances in km, from the section's start to its end."""
    stops = stops_km(section)
    places: list[np.ndarray] = []
    distances = []
    for (first, last), (near, far) in zip(_legs(section), pairwise(stops), strict=True):
        along = np.linspace(near, far, max(round(_POINTS * (far - near) / stops[-1]), 2))
        along = along[1:] if places else along  # the leg before has the bend
        ahead = last - first * (first @ last)
        ahead /= max(float(np.linalg.norm(ahead)), 1e-300)
        angle = (along - near) * KM / RADIUS
        places.append(np.outer(first, np.cos(angle)) + np.outer(ahead, np.sin(angle)))
        distances.append(along)
    x, y, z = np.hstack(places)
    lat = np.degrees(np.arctan2(z, np.hypot(x, y)))
    return lat, np.degrees(np.arctan2(y, x)), np.concatenate(distances)


def stops_km(section: Section) -> np.ndarray:
    """Give the distance from the start to each of the section's points."""
    angles = [np.arctan2(np.linalg.norm(np.cross(a, b)), a @ b) for a, b in _legs(section)]
    return np.cumsum([0, *angles]) * RADIUS / KM


def _legs(section: Section) -> pairwise:
    """Give the directions of each leg's ends, from the Earth's centre."""
    return pairwise(unit_vectors(np.array(end.lat), np.array(end.lon)) for end in section.points)


def bends_of(sampled: xr.Dataset) -> list[float]:
    """Give the distances at which a profile bends."""
    start, end = sampled["distance"].values[[0, -1]]
    return [bend for bend in np.atleast_1d(sampled.attrs.get("bends_km", [])) if start < bend < end]


def profile(result: xr.Dataset, section: Section) -> xr.Dataset:
    """Sample each map of a result along `distance`, with NaN off the map."""
    lat, lon, distance = path_of(section)
    coords = {
        "distance": ("distance", distance, described("km", "distance along the section")),
        "lat": ("distance", lat, LATITUDE),
        "lon": ("distance", lon, LONGITUDE),
    }
    sampled = xr.Dataset(coords=coords, attrs=result.attrs)
    if section.via:
        sampled = sampled.assign_attrs(bends_km=stops_km(section)[1:-1])

    def along(data: xr.DataArray) -> np.ndarray:
        if "flag_meanings" in data.attrs:
            return Raster.of(data).sample(lat, lon, nearest=True)
        return Raster.of(data).sample_cells(lat, lon)

    for name, data in result.data_vars.items():
        attrs = {key: value for key, value in data.attrs.items() if key != "grid_mapping"}
        if data.dims == ("lat", "lon"):
            sampled[name] = "distance", along(data), attrs
        elif data.dims == ("lat", "lon", "member"):
            members = [along(member) for member in data.transpose("member", ...)]
            sampled[name] = ("member", "distance"), members, attrs
    return sampled


def stations_along(sampled: xr.Dataset, stations: pd.DataFrame) -> pd.DataFrame:
    """Give the stations within the swath, each with its `distance` along the line."""
    places = unit_vectors(stations["lat"].to_numpy(), stations["lon"].to_numpy())
    closeness = places @ unit_vectors(sampled["lat"].values, sampled["lon"].values).T
    along = stations.assign(distance=sampled["distance"].values[closeness.argmax(axis=1)])
    return along[closeness.max(axis=1) > np.cos(SWATH_KM * KM / RADIUS)]


def profile_table(sampled: xr.Dataset) -> pd.DataFrame:
    """Tabulate a profile, with each column's unit in its name."""
    endings = {"km": "_km", "mGal": "_mgal", "E": "_e", "kg m-3": "_kg_m3", "m2 s-2": "_m2_s2"}
    names = ["distance", "lat", "lon", *sampled.data_vars]
    columns = {
        f"{n}{endings.get(sampled[n].attrs.get('units', ''), '')}": sampled[n].values for n in names
    }
    return pd.DataFrame(columns).round(4)
