"""What was read, held against what is known of the place.

The impossible is refused, and the unlikely gets a warning with its probable cause. This catches
the faults that no rule on headers foresaw.
"""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from mohoflow.core.errors import InputError
from mohoflow.core.notes import sized
from mohoflow.core.reading import file_name, refusal, warn
from mohoflow.earth.constants import KM, MOST_MANTLE_ANOMALY, RADIUS, THINNEST_CRUST
from mohoflow.earth.crust import SEDIMENTS, basement_depth, bed_depth, layer_of
from mohoflow.earth.grid import Grid, unit_vectors
from mohoflow.earth.layer import MassLayer
from mohoflow.earth.raster import Raster, resample
from mohoflow.earth.sites import station_label

# CRUST1.0 is 5 km RMS off the world's stations, so a typical misfit of twice that is no geology.
_FAR_FROM_CRUST1 = 10 * KM
_FOOT = 0.3048
_DEEPEST_LAKE = 2 * KM  # Baikal has 1,642 m
_HIGHEST_GROUND = 9 * KM
_DENSEST_CONTRAST = 3500.0  # kg/m³: mantle against air
# Loads in kg/m². The deepest trench and Tibet's root have 2e7, and a slab through the whole upper
# mantle some 4e7.
_HEAVIEST_BODY = 5e7
_UNBEARABLE = 1e8
_DEEPEST_SLAB = 800 * KM
_UPPER_CRUST = 15 * KM
_THICKEST_CRUST = 90 * KM
_THINNEST_BODY = 25.0  # m: thinner, it gives under 1 mGal
_IF_METRES = "Its bounds count in km: for a grid in metres, set unit: m."
_MOHO_RATIOS = (0.65, 1.7)  # to CRUST1.0's, within which a mile or a second is not taken for a km
_FROM_SEA_FLOOR = "If it is measured from the sea floor, set quantity: thickness_below_seabed."

_THINNEST_UNDER_SEDIMENTS = 1.5 * KM  # less, since the sediments' own thickness is in doubt
# A profile that gives thicknesses for depths is wrong all along, though some of it looks possible.
_SAME_PROFILE = 400 * KM
_LEAST_WITNESSES = 3  # impossible points, since one or two may be slips
_NAMED = 3  # stations in a warning


def check_moho(
    lat: np.ndarray,
    lon: np.ndarray,
    depth: np.ndarray,
    ground: Mapping[str, xr.Dataset],
) -> None:
    """Hold Moho depths against CRUST1.0's."""
    if not (known := np.isfinite(depth)).any():
        return
    expected = Raster.of(ground["crust"]["moho_depth"]).sample(lat[known], lon[known])
    apart = depth[known] - expected
    typical = np.median(np.abs(apart))
    ratio = np.median(depth[known] / expected)
    if typical < _FAR_FROM_CRUST1 and _MOHO_RATIOS[0] < ratio < _MOHO_RATIOS[1]:
        return
    if np.abs(np.median(apart)) < typical / 2:
        cause = "It scatters both ways, as when positions are wrong. Check the order of the axes."
    else:
        side = "deeper" if np.median(apart) > 0 else "shallower"
        cause = f"It is mostly {side}. Check that the column is the Moho's, its unit, and the axes."
    note = f"{file_name()} is typically {typical / KM:.0f} km off CRUST1.0's Moho. {cause}"
    warn(sized(note, typical / KM))


def check_moho_grid(depth: np.ndarray, area: Grid, ground: Mapping[str, xr.Dataset]) -> None:
    """Hold a grid of Moho depths against the sea floor too."""
    thickness = (depth - bed_depth(ground["relief"], area))[np.isfinite(depth)]
    if thickness.size and np.mean(thickness <= 0) > 0.5:
        raise refusal(f"puts the Moho above the sea floor. {_FROM_SEA_FLOOR}")
    if thickness.size and (thin := np.mean(thickness < THINNEST_CRUST)) > 0.05:
        warn(
            f"{file_name()} leaves under {THINNEST_CRUST / KM:g} km of crust in {thin:.0%} of its "
            f"cells. {_FROM_SEA_FLOOR}"
        )
    check_moho(*area.centres(), depth.ravel(), ground)


def check_relief(relief: np.ndarray, background: np.ndarray, coverage: np.ndarray) -> None:
    """Hold a relief against the background's, which shows if it is upside down or misplaced."""
    covered = coverage > 0.9
    relief = relief[covered]
    background = background[covered]
    if relief.size < 4:
        return
    apart = relief - background
    misfit = apart.std() + abs(apart.mean())
    told = f"differs from the background relief by {np.abs(apart).mean():.0f} m on average. Check"
    is_feet = np.abs(relief * _FOOT - background).mean() < 0.3 * np.abs(apart).mean()
    feet = " It looks like feet: give it in m." * bool(is_feet)
    # A whole globe may be another Earth, as in a closed loop. A patch must fit its surroundings.
    if relief.size >= 9 and misfit > 300 + background.std() and not covered.all():
        raise refusal(f"{told} `positive`, `unit` and the order of latitude and longitude.{feet}")
    if misfit > 200 + 0.3 * background.std():
        warn(f"{file_name()} {told} its unit, its position, and whether it includes ice.{feet}")


def check_thickness(
    thickness: np.ndarray, coverage: np.ndarray, grid: Grid, crust: xr.Dataset | None
) -> None:
    """Hold sediments against those of a `crust`, or with none the depths of lakes."""
    if crust is None:
        if thickness.max() > _DEEPEST_LAKE:
            warn(f"{file_name()} reaches {thickness.max():.0f} m, as no lake does. Check `unit`.")
        return
    modelled = layer_of(crust, SEDIMENTS[0])[0] - layer_of(crust, SEDIMENTS[-1])[1]
    weights = coverage * grid.areas
    given = np.average(thickness, weights=weights)
    expected = np.average(resample(Raster.on(Grid.of(crust), modelled), grid), weights=weights)
    if not (expected - 200) / 10 < given < 3 * (expected + KM):
        warn(
            f"{file_name()} has {given:,.0f} m of sediments on average, where CRUST1.0 has "
            f"{expected:,.0f}. Check `unit`, and that it is a thickness and not a depth."
        )


def check_lithosphere(base: np.ndarray, bundled: np.ndarray) -> None:
    """Hold a map of the lithosphere's base against the bundled one."""
    if not 0.4 < np.nanmedian(base / bundled) < 3:
        warn(
            f"{file_name()} puts the lithosphere's base at about {np.nanmedian(base) / KM:.0f} km, "
            f"where LITHO1.0 has {np.median(bundled[np.isfinite(base)]) / KM:.0f}. Check that "
            "the column is not the Moho's, and `unit`."
        )


def too_deep(layer: MassLayer) -> Iterator[str]:
    """Warn of a layer that no body of the crust or the upper mantle matches, as when m are km."""
    filled = layer.occupied
    from_surface = (layer.top > -_UPPER_CRUST) & (layer.bottom < -_THICKEST_CRUST)
    is_odd = (layer.bottom < -_DEEPEST_SLAB) | (np.abs(layer.mass) > _HEAVIEST_BODY)
    is_odd |= from_surface & (np.abs(layer.density[0]) > MOST_MANTLE_ANOMALY)
    if (is_odd & filled).any():
        yield f"{_extent(layer)}, as no basin, root or slab does. {_IF_METRES}"


def _extent(layer: MassLayer) -> str:
    depth = -layer.bottom[layer.occupied].min() / KM
    contrast = np.abs(layer.density[0][layer.occupied]).max()
    return f"It reaches {depth:,.0f} km deep with a contrast of {contrast:,.0f} kg/m³"


def unlikely_layer(layer: MassLayer) -> Iterator[str]:
    """Refuse a study's layer that no planet could bear, and warn of an odd one."""
    if np.abs(layer.mass).max() > _UNBEARABLE:
        raise InputError(f"{_extent(layer)}, which is more than the Earth could bear. {_IF_METRES}")
    yield from too_deep(layer)
    if 0 < (thickness := np.max(layer.top - layer.bottom)) < _THINNEST_BODY:
        yield f"It is at most {thickness:.3g} m thick. If its bounds are in km, set unit: km."
    filled = layer.occupied
    if (top := layer.top[filled].max(initial=0)) > _HIGHEST_GROUND:
        yield (
            f"It reaches {top / KM:g} km above sea level, higher than any ground. If its bounds "
            "are depths, make them negative, or set positive: down."
        )
    contrast = np.abs(layer.density[0][filled]).max(initial=0)
    if contrast > _DENSEST_CONTRAST or 0 < contrast < 1:
        yield f"Its density contrast is at most {contrast:g} kg/m³. Check the unit."


def screen_stations(stations: xr.Dataset, ground: Mapping[str, xr.Dataset]) -> np.ndarray:
    """Say why each station is impossible, or "" if it is not, and name those in a warning."""
    from scipy.ndimage import minimum_filter  # Most readers should not wait for it.

    lat = stations["lat"].values
    lon = stations["lon"].values
    depth = stations["moho_depth"].values
    relief = ground["relief"]
    grid = Grid.of(relief)

    def shallowest_near(horizon: np.ndarray) -> np.ndarray:
        """Give a station the benefit of the doubt: positions are rounded, and slopes steep."""
        around = minimum_filter(horizon, 3, mode=("nearest", "wrap"))
        return Raster.on(grid, around).sample(lat, lon, nearest=True)

    bed = shallowest_near(bed_depth(relief, grid))
    sediments = ground.get("sediment_grids")
    basement = shallowest_near(basement_depth(relief, ground["crust"], sediments, grid))
    least = np.maximum(bed + THINNEST_CRUST, basement + _THINNEST_UNDER_SEDIMENTS)
    impossible = depth < least
    faults = {
        "in the water": depth <= bed,
        "in the sediments": (bed < depth) & (depth <= basement),
        "too close under the sea floor or the sediments": (basement < depth) & impossible,
        "among impossible ones, as on one profile": _among_impossible(
            stations, impossible, bed > 0
        ),
    }
    dropped = np.any(list(faults.values()), axis=0)
    reasons = np.select(list(faults.values()), [f"its Moho lies {why}" for why in faults], "")
    if not dropped.any():
        return reasons
    accounts = [_account(stations, which, why) for why, which in faults.items() if which.any()]
    warn(
        f"{file_name()}: {dropped.sum()} of {dropped.size} stations are dropped, since their Moho "
        f"lies {'; '.join(accounts)}. If the values are measured from the sea floor, set quantity: "
        "thickness_below_seabed. To keep them as they are, set screen: false."
    )
    return reasons


def _among_impossible(
    stations: xr.Dataset, impossible: np.ndarray, at_sea: np.ndarray
) -> np.ndarray:
    """Mark the possible stations at sea around which a third of their source is impossible."""
    from scipy.spatial import KDTree  # Most readers should not wait for it.

    marked = np.zeros(impossible.size, bool)
    places = unit_vectors(stations["lat"].values, stations["lon"].values) * RADIUS
    sources = stations["source"].values
    for source in set(sources[impossible & at_sea]):
        same = at_sea & (sources == source)
        suspects = same & ~impossible
        wrong, possible = (
            KDTree(places[which]).query_ball_point(
                places[suspects], _SAME_PROFILE, return_length=True
            )
            for which in (same & impossible, suspects)
        )
        marked[suspects] = wrong >= np.maximum(possible / 2, _LEAST_WITNESSES)
    return marked


def _account(stations: xr.Dataset, which: np.ndarray, why: str) -> str:
    first = stations.isel(station=np.flatnonzero(which)[:_NAMED])
    named = map(station_label, *(first[key].values for key in ("name", "lat", "lon")))
    more = " and others" if which.sum() > _NAMED else ""
    return f"{why} ({which.sum()}: {' / '.join(named)}{more})"
