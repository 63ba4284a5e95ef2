"""A result's values along a great circle."""

from string import ascii_uppercase

import numpy as np
import pandas as pd
import xarray as xr

from mohoflow.config.region import Section
from mohoflow.earth.constants import KM, RADIUS
from mohoflow.earth.grid import LATITUDE, LONGITUDE, described, unit_vectors
from mohoflow.earth.raster import Raster

SWATH_KM = 50


def end_letters(number: int) -> tuple[str, str]:
    """Name the ends of a study's first section A and A′, of its second B and B′, and so on."""
    letter = ascii_uppercase[number % 26] * (1 + number // 26)
    return letter, f"{letter}′"


def great_circle(section: Section, count: int = 300) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give latitudes, longitudes and distances in km, from the section's start to its end."""
    start, end = (
        unit_vectors(np.array(p.lat), np.array(p.lon)) for p in (section.start, section.end)
    )
    ahead = end - start * (start @ end)
    angle = np.linspace(0, np.arctan2(np.linalg.norm(ahead), start @ end), count)
    ahead /= max(float(np.linalg.norm(ahead)), 1e-300)
    x, y, z = np.outer(start, np.cos(angle)) + np.outer(ahead, np.sin(angle))
    return (
        np.degrees(np.arctan2(z, np.hypot(x, y))),
        np.degrees(np.arctan2(y, x)),
        angle * RADIUS / KM,
    )


def profile(result: xr.Dataset, section: Section) -> xr.Dataset:
    """Sample each map of a result along `distance`, with NaN off the map."""
    lat, lon, distance = great_circle(section)
    coords = {
        "distance": ("distance", distance, described("km", "distance along the section")),
        "lat": ("distance", lat, LATITUDE),
        "lon": ("distance", lon, LONGITUDE),
    }
    sampled = xr.Dataset(coords=coords, attrs=result.attrs)
    for name, data in result.data_vars.items():
        if data.dims == ("lat", "lon"):
            values = Raster.of(data).sample(lat, lon, nearest="flag_meanings" in data.attrs)
            attrs = {key: value for key, value in data.attrs.items() if key != "grid_mapping"}
            sampled[name] = ("distance", values, attrs)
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
