"""A solution's Earth as columns of storeys, for its mean density, its sections and its export."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from mohoflow.earth.constants import ICE_DENSITY, KM, SEA_WATER_DENSITY, SHALLOW_MOHO


@dataclass(frozen=True, eq=False)
class Storey:
    """Matter between two depths in km, with its density in kg/m³."""

    name: str
    top: np.ndarray
    base: np.ndarray
    density: np.ndarray | float

    @property
    def thickness(self) -> np.ndarray:
        return self.base - self.top


def horizons(result: xr.Dataset) -> dict[str, np.ndarray]:
    """Give the depths in km of the tops of the water, any ice, the sediments and the crust.

    An older result lacks some of the variables, and so those layers.
    """
    moho = result["moho_depth"]
    bed = moho - result.get("crustal_thickness", moho)
    surface = -result.get("elevation", -bed)
    basement = moho - result.get("crystalline_thickness", moho - bed)
    water = surface - result.get("water_depth", surface.clip(0))
    depths = {"water": water, "surface": surface, "bed": bed, "basement": basement}
    return {name: depth.values for name, depth in depths.items()}


def storeys(result: xr.Dataset) -> list[Storey]:
    """List the whole model of a result in km, from the sea's surface down."""
    water, surface = (horizons(result)[name] for name in ("water", "surface"))
    crust = crust_storeys(result)
    stripped = result.attrs["mantle_density"] + result["plate_density_anomaly"].values
    mantle = stripped + _mantle_anomaly(result)
    return [
        Storey("water", water, surface, SEA_WATER_DENSITY[0]),
        Storey("ice", surface, crust[0].top, ICE_DENSITY),
        *crust,
        Storey("mantle", crust[-1].base, _mantle_base(result), mantle),
    ]


def crust_storeys(result: xr.Dataset) -> list[Storey]:
    """List the sediments and the crystalline crust, each with the crust's anomaly."""
    tops = horizons(result)
    moho = result["moho_depth"].values
    anomaly = result["crust_density_anomaly"].values
    sediments = result["sediment_density"].values + anomaly
    return [
        Storey("sediments", tops["bed"], tops["basement"], sediments),
        *(
            Storey("crust", rock.top, rock.base, rock.density + anomaly)
            for rock in _reference_rock(result, tops["basement"], moho)
        ),
    ]


def anomalous_storeys(result: xr.Dataset) -> list[Storey]:
    """List what the model adds to the stripped Earth, whose Moho is flat. Storeys may overlap."""
    moho = result["moho_depth"].values
    level = np.full(moho.shape, SHALLOW_MOHO / KM)
    sign = np.where(moho > level, 1, -1)
    relief = _reference_rock(result, np.minimum(moho, level), np.maximum(moho, level))
    mantle = result.attrs["mantle_density"]
    return [
        *(Storey("relief", r.top, r.base, sign * (r.density - mantle)) for r in relief),
        Storey("crust", horizons(result)["bed"], moho, result["crust_density_anomaly"].values),
        Storey("mantle", moho, _mantle_base(result), _mantle_anomaly(result)),
    ]


def _reference_rock(result: xr.Dataset, top: np.ndarray, base: np.ndarray) -> list[Storey]:
    """Cut crystalline crust at sea level and at the base of the upper crust."""
    attrs = result.attrs
    oceanic = result["oceanic_share"].values
    upper, lower = (
        oceanic * attrs["oceanic_density"] + (1 - oceanic) * attrs[f"{part}_crust_density"]
        for part in ("upper", "lower")
    )
    sea_level, middle = (np.clip(depth, top, base) for depth in (0, attrs["upper_crust_km"]))
    return [
        Storey("crust", top, sea_level, attrs["topographic_density"]),
        Storey("crust", sea_level, middle, upper),
        Storey("crust", middle, base, lower),
    ]


def _mantle_anomaly(result: xr.Dataset) -> np.ndarray:
    return result["mantle_density_anomaly"].values + result["rift_density_anomaly"].values


def _mantle_base(result: xr.Dataset) -> np.ndarray:
    return np.maximum(result["moho_depth"].values, result.attrs["mantle_base_km"])
