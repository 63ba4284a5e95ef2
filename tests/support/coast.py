"""A made survey of the Cape's coast, whose gravity pyshtools and Harmonica compute.

It is the bundled model's, plus that of hills which the bundled relief lacks, and of a root.
"""

from dataclasses import dataclass
from functools import cache

import boule
import harmonica
import numpy as np
import pandas as pd
import pyshtools
import xarray as xr
from scipy.ndimage import gaussian_filter
from surveys import KM_PER_DEGREE, atmosphere_mgal, root_mgal

from mohoflow.fetch.download import fetched

STUDY = {"name": "cape", "region": "17/20/-34.5/-31.5", "spacing": 0.25, "margin": 1}
CENTRE, STEP = (-33.0, 18.75), 0.025
ROCK = 2670.0
COUNTS = {"ground": 450, "air": 150, "sea": 150}


@dataclass(frozen=True)
class Coast:
    relief: xr.DataArray
    smooth: xr.DataArray  # the same without the hills
    points: pd.DataFrame  # `value` is absolute gravity in mGal, of which `hills` is a part


@cache
def coast():
    random = np.random.default_rng(0)
    cells = {
        "lat": np.arange(-35, -31, STEP) + STEP / 2,
        "lon": np.arange(16.5, 20.5, STEP) + STEP / 2,
    }
    bundled = xr.load_dataset(fetched("etopo1_starter")[0])["elevation"].astype(float)
    smooth = bundled.sel(lat=slice(-38, -28), lon=slice(13, 24)).interp(cells, method="cubic")
    noise = random.normal(size=smooth.shape)
    hills = gaussian_filter(noise, 1.5) - gaussian_filter(noise, 3)
    fine = smooth + hills / hills.std() * (0.35 * smooth).clip(0, 250)
    points = pd.concat([_places(fine, *pair, random) for pair in COUNTS.items()], ignore_index=True)
    points["hills"] = _hills_mgal(points, smooth, fine)
    model, points["geoid"] = _model(points)
    root = root_mgal(CENTRE, points["lat"], points["lon"], points["height"])
    points["value"] = model + points["hills"] + root / 2 + random.normal(0, 0.5, len(points))
    reliefs = (r.rename("elevation").drop_attrs().assign_attrs(units="m") for r in (fine, smooth))
    return Coast(*reliefs, points)


def _places(fine, platform, count, random):
    cells = fine.sel(lat=slice(-34.5, -31.5), lon=slice(17, 20)).to_series().rename("relief")
    possible = {"ground": cells > 5, "sea": cells < -20, "air": cells.notna()}[platform]
    chosen = cells[possible].sample(count, random_state=random).reset_index()
    height = {"ground": chosen["relief"] + 0.1, "sea": 0.0, "air": 3500.0}[platform]
    return chosen.assign(height=height, truth=platform)


def _hills_mgal(points, smooth, fine):
    def flat(lat, lon):
        east = (lon - CENTRE[1]) * np.cos(np.radians(CENTRE[0]))
        return 1e3 * KM_PER_DEGREE * east, 1e3 * KM_PER_DEGREE * (lat - CENTRE[0])

    axes = flat(fine["lat"].values, fine["lon"].values)
    density = ROCK * np.sign(fine - smooth).values
    layer = harmonica.prism_layer(axes, fine.values, smooth.values, {"density": density})
    places = *flat(points["lat"].values, points["lon"].values), points["height"].values
    # In a valley, the model continues its field through rock that it takes to lie below.
    above = smooth.sel(lat=points["lat"].to_xarray(), lon=points["lon"].to_xarray()).values
    continuation = 4e5 * np.pi * 6.6743e-11 * ROCK * (above - points["height"]).clip(0)
    return layer.prism_layer.gravity(places, field="g_z") - continuation


def _model(points):
    """Give the model's whole gravity under the atmosphere, and its geoid."""
    stored = xr.load_dataset(fetched("egm2008_starter")[0])
    stokes, gm, a = stored["coefficients"].values.astype(float), stored.gm, stored.radius_m
    grs80 = boule.GRS80

    def geoid(lat, lon):
        _, centric, r = grs80.geodetic_to_spherical((lon, lat, 0.0))
        series = stokes * (a / r) ** np.arange(stokes.shape[1])[:, None]
        potential = gm / r * pyshtools.expand.MakeGridPoint(series, centric, lon)
        potential += (grs80.angular_velocity * r * np.cos(np.radians(centric))) ** 2 / 2
        return (potential - grs80.reference_normal_gravity_potential) / 9.796

    def gravity(lat, lon, above_ellipsoid):
        _, centric, r = grs80.geodetic_to_spherical((lon, lat, above_ellipsoid))
        vector = pyshtools.gravmag.MakeGravGridPoint(
            stokes, gm, a, r, centric, lon, omega=grs80.angular_velocity
        )
        return 1e5 * np.linalg.norm(vector)

    stokes = np.asfortranarray(stokes)
    undulation = np.array(list(map(geoid, points["lat"], points["lon"])))
    whole = list(map(gravity, points["lat"], points["lon"], points["height"] + undulation))
    return whole - atmosphere_mgal(points["height"]), undulation
