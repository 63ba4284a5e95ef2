"""A solution's whole Earth: its ground, its masses, its Moho and its density anomalies.

The model is read from a result alone, or from a section of one, so depths here are in km as they
are stored. Densities are in kg/m³.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr

from mohoflow.earth.constants import ICE_DENSITY, KM, SEA_WATER_DENSITY, SHALLOW_MOHO
from mohoflow.earth.grid import Grid
from mohoflow.earth.layer import MassLayer
from mohoflow.earth.observable import Observable
from mohoflow.forward.spectral import spectral_field

Values = np.ndarray | float
BODY = "body_"  # starts the name of each map of a body
# The variables and the attributes of a result that a whole model needs, beside its Moho.
PARTS = {
    *("elevation", "water_depth", "crustal_thickness", "crystalline_thickness", "oceanic_share"),
    *(f"{part}_density_anomaly" for part in ("crust", "mantle", "plate", "rift")),
    *("mantle_density", "mantle_base_km"),
}
_CORE = 2891.0


@dataclass(frozen=True, eq=False)
class Storey:
    """Matter between two depths. Its density is `sum(terms[j] * u**j)`, as in a `MassLayer`."""

    top: np.ndarray
    base: np.ndarray
    terms: Sequence[Values]

    @cached_property
    def extent(self) -> tuple[float, float]:
        """The least and the greatest depth at which it holds anything."""
        is_filled = self.base > self.top
        return self.top[is_filled].min(initial=_CORE), self.base[is_filled].max(initial=-_CORE)

    def density_at(self, depth: Values) -> np.ndarray:
        """Give the density at a depth, which is 0 beyond the storey."""
        way_down = self._way_down(depth)
        density = sum(term * way_down**j for j, term in enumerate(self.terms))
        return density * ((self.top <= depth) & (depth < self.base))

    def mass_above(self, depth: Values) -> np.ndarray:
        """Give the mass in kg/m² that lies above a depth."""
        way_down = self._way_down(depth)
        parts = (term * way_down**j / j for j, term in enumerate(self.terms, 1))
        return sum(parts) * (self.base - self.top) * KM

    def moment_above(self, depth: Values) -> np.ndarray:
        """Give the integral in kg/m of that mass times its depth."""
        way_down = self._way_down(depth)
        parts = (term * way_down**j / j for j, term in enumerate(self.terms, 2))
        about_top = sum(parts) * ((self.base - self.top) * KM) ** 2
        return about_top + self.mass_above(depth) * self.top * KM

    def _way_down(self, depth: Values) -> np.ndarray:
        return np.clip((depth - self.top) / np.maximum(self.base - self.top, 1e-9), 0, 1)


@dataclass(frozen=True, eq=False)
class EarthModel:
    """Storeys whose densities add where they overlap."""

    storeys: Sequence[Storey]

    @classmethod
    def of(cls, result: xr.Dataset) -> Self:
        """Read the whole model, from the surface of the sea or the land down to the core."""
        tops = horizons(result)
        moho = result["moho_depth"].values
        return cls(
            [
                Storey(tops["water"], tops["surface"], SEA_WATER_DENSITY[:1]),
                Storey(tops["surface"], tops["bed"], [ICE_DENSITY]),
                Storey(tops["bed"], tops["basement"], [result["sediment_density"].values]),
                *cls.of_rock(result, tops["basement"], moho).storeys,
                Storey(moho, np.full(moho.shape, _CORE), [result.attrs["mantle_density"]]),
                _in_lithosphere(result, "plate_density_anomaly"),
                *cls.of_bodies(result).storeys,
                *_anomalies(result, tops["bed"]),
            ]
        )

    @classmethod
    def of_rock(cls, result: xr.Dataset, top: np.ndarray, base: np.ndarray) -> Self:
        """Fill the space between two depths with the model's crystalline crust."""
        attrs = result.attrs
        oceanic = result["oceanic_share"].values
        basalt = oceanic * attrs["oceanic_density"]
        sea_level = np.clip(0, top, base)
        middle = np.clip(attrs["upper_crust_km"], top, base)
        return cls(
            [
                Storey(top, sea_level, [attrs["topographic_density"]]),
                Storey(sea_level, middle, [basalt + (1 - oceanic) * attrs["upper_crust_density"]]),
                Storey(middle, base, [basalt + (1 - oceanic) * attrs["lower_crust_density"]]),
            ]
        )

    @classmethod
    def of_bodies(cls, result: xr.Dataset) -> Self:
        """Read the contrasts of the stripped masses that lie at depths of their own."""
        maps = {
            name: np.nan_to_num(result[name].values)
            for name in map(str, result)
            if name.startswith(BODY)
        }
        storeys = []
        for stem in (name.removesuffix("top") for name in maps if name.endswith("_top")):
            terms = [maps[name] for name in maps if name.startswith(f"{stem}contrast")]
            storeys.append(Storey(maps[f"{stem}top"], maps[f"{stem}base"], terms))
        return cls(storeys)

    @classmethod
    def of_solution(cls, result: xr.Dataset) -> Self:
        """Read what the Moho and the anomalies add to the stripped Earth, whose Moho is flat."""
        moho = result["moho_depth"].values
        level = SHALLOW_MOHO / KM
        sign = np.where(moho > level, 1, -1)
        relief = cls.of_rock(result, np.minimum(moho, level), np.maximum(moho, level))
        contrasts = [
            Storey(rock.top, rock.base, [sign * (rock.terms[0] - result.attrs["mantle_density"])])
            for rock in relief.storeys
        ]
        return cls([*contrasts, *_anomalies(result, horizons(result)["bed"])])

    @property
    def deepest(self) -> float:
        """The greatest depth at which it holds anything, or else sea level."""
        return max((storey.extent[1] for storey in self.storeys), default=0.0)

    def density_at(self, depth: Values) -> np.ndarray:
        """Give the density at any depth."""
        return sum((storey.density_at(depth) for storey in self.storeys), np.zeros(1))

    def mass_between(self, top: Values, base: Values) -> np.ndarray:
        """Give the mass in kg/m² of each column between two depths, which is its weight over g."""
        mass = np.zeros(1)
        for storey in self.storeys:
            if storey.extent[0] < np.nanmax(base) and np.nanmin(top) < storey.extent[1]:
                mass = mass + storey.mass_above(base) - storey.mass_above(top)
        return mass

    def moment_above(self, depth: Values) -> np.ndarray:
        """Give the moment about sea level, in kg/m, of each column's mass above a depth."""
        return sum((storey.moment_above(depth) for storey in self.storeys), np.zeros(1))

    def mean_density(self, top: Values, base: Values) -> np.ndarray:
        """Give the mean density between two depths."""
        return self.mass_between(top, base) / (base - top) / KM

    def field(self, grid: Grid, observable: Observable, max_degree: int) -> np.ndarray:
        """Compute the field, in SI units, of a model that fills the cells of this grid."""
        layers = [
            MassLayer.between(grid, *map(np.nan_to_num, (-KM * s.top, -KM * s.base, *s.terms)))
            for s in self.storeys
        ]
        return spectral_field(layers, grid, observable, max_degree)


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


def _anomalies(result: xr.Dataset, bed: np.ndarray) -> Iterator[Storey]:
    yield Storey(bed, result["moho_depth"].values, [result["crust_density_anomaly"].values])
    yield _in_lithosphere(result, "mantle_density_anomaly")
    yield _in_lithosphere(result, "rift_density_anomaly")


def _in_lithosphere(result: xr.Dataset, name: str) -> Storey:
    moho = result["moho_depth"].values
    return Storey(moho, np.maximum(moho, result.attrs["mantle_base_km"]), [result[name].values])
