"""How maps, lists and variables are named for a reader."""

import math
from collections.abc import Sequence

import xarray as xr

from mohoflow.config.study import WITHOUT_GRAVITY, Study
from mohoflow.earth.components import COMPONENTS

_KNOWN = {
    "crust1": "CRUST1.0",
    "airy": "Airy isostasy",
    "constant": "a constant depth",
    "stations_only": "the stations alone",
    "seiscrust": "SeisCruST",
    "usgs_gsc": "the USGS catalogue",
    "assumpcao2013": "Assumpção et al. (2013)",
    "li2014": "Li et al. (2014)",
    "grad2009": "Grad et al. (2009)",
    "uieda2017": "Uieda & Barbosa (2017)",
}
_VARIABLES = {
    "moho_depth": "Moho depth",
    "residual_depth": "Residual depth",
    "crustal_thickness": "Crustal thickness",
    "crystalline_thickness": "Crystalline thickness",
    "residual_density": "Density anomaly",
    "crust_density": "Density",
    "crust_density_anomaly": "Density anomaly",
    "mantle_density_anomaly": "Density anomaly",
    "deep_mantle_field": "Field",
    "residual_with_densities": "Refined − predicted",
    "thinning_factor": "Thinning factor",
    "stretching_factor": "Stretching factor",
}
_UNITS = {"kg m-3": "kg/m³", "m2 s-2": "m²/s²", "1e-9 s-2": "E", "1": ""}
_UNITS |= {"1e-18 s-4": "E²", "1e-27 s-6": "E³", "TN m-1": "TN/m"}


def spoken(name: str) -> str:
    """Name a solution, a baseline or a reference within a sentence."""
    if name.endswith(WITHOUT_GRAVITY):
        return f"{spoken(name.removesuffix(WITHOUT_GRAVITY))} without gravity"
    return _KNOWN.get(name, name.replace("_", " ").replace("+", " + "))


def heading(name: str) -> str:
    """Name the same at the start of a label."""
    return capitalised(spoken(name).removeprefix("the ").removeprefix("a "))


def listed(items: Sequence[str]) -> str:
    """Join items as in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def capitalised(text: str) -> str:
    """Begin a text with a capital, unless it begins with a component such as xz."""
    is_component = text.partition(" ")[0] in COMPONENTS
    return text if is_component else text[:1].upper() + text[1:]


def axis_label(data: xr.DataArray) -> str:
    """Name a variable with its unit."""
    name = _VARIABLES.get(str(data.name)) or heading(str(data.attrs.get("long_name", data.name)))
    if str(data.name).endswith("_std"):
        name = "Standard error"
    return f"{name} ({shown})" if (shown := shown_units(data)) else name


def shown_units(data: xr.DataArray) -> str:
    """Spell a variable's unit for a reader."""
    units = str(data.attrs.get("units", ""))
    return _UNITS.get(units, units)


def number_text(value: float, digits: int) -> str:
    """Spell a number, or a dash for none."""
    return f"{value:z.{digits}f}".replace("-", "−") if math.isfinite(value) else "–"


def sites_text(name: str, ranking: xr.Dataset) -> str:
    """Count a list's held-out sites, on land and at sea."""
    count = ranking.sizes["site"]
    at_sea = int(ranking["at_sea"].sum())
    where = f"{count - at_sea:,} on land and {at_sea:,} at sea"
    return f"{sites_count(name, ranking)} ({where})"


def sites_count(name: str, ranking: xr.Dataset) -> str:
    """Count a list's held-out sites."""
    count = ranking.sizes["site"]
    return f"{count:,} held-out site{'s' if count > 1 else ''} of {spoken(name)}"


def place_text(lat: float, lon: float) -> str:
    """Spell a position, as in 21°S, 74.5°W."""
    return f"{angle_text(lat, 'NS')}, {angle_text(lon, 'EW')}"


def angle_text(degrees: float, sides: str) -> str:
    """Spell a latitude with the `sides` NS, or a longitude with EW."""
    degrees = round((degrees + 180) % 360 - 180, 2)
    return f"{abs(degrees):g}°" + ("" if degrees % 180 == 0 else sides[int(degrees < 0)])


def region_text(study: Study) -> str:
    """Say where a study lies."""
    south, north, west, east = study.region.bounds
    text = f"{angle_text(south, 'NS')} to {angle_text(north, 'NS')}"
    if study.grid.wraps:
        text += ", at all longitudes"
    else:
        text += f", {angle_text(west, 'EW')} to {angle_text(east, 'EW')}"
    return f"a polygon within {text}" if study.grid.mask else text
