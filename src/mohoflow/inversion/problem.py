"""What every method is given, and what it gives back."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from mohoflow.config.methods.base import CRUST1
from mohoflow.core.errors import InputError
from mohoflow.earth.crust import basement_depth, crust_reference
from mohoflow.earth.grid import Grid
from mohoflow.earth.layer import MassLayer
from mohoflow.earth.observable import Observable
from mohoflow.earth.raster import resample
from mohoflow.earth.sites import Sites, is_stations, without_fold
from mohoflow.filter.spectrum import refined_potential
from mohoflow.forward.moho import levelled, moho_field
from mohoflow.model.materials import Densities


@dataclass(frozen=True, eq=False)
class Inputs:
    """The outputs of the earlier stages. Maps cover `area`: the study `grid` and its margin.

    `fields` is of the solution's recipe. From `synthesis` on, a method gets only what it declares.
    """

    grid: Grid
    area: Grid
    observable: Observable
    densities: Densities
    relief: xr.Dataset
    crust: xr.Dataset
    sediment_grids: xr.Dataset | None = None
    slabs: xr.Dataset | None = None
    references: Mapping[str, xr.Dataset] = field(default_factory=dict)
    contrast_grid: xr.Dataset | None = None
    fields: xr.Dataset = field(default_factory=xr.Dataset)
    synthesis: xr.Dataset = field(default_factory=xr.Dataset)
    expansions: Mapping[str, xr.Dataset] = field(default_factory=dict)
    provinces: xr.Dataset | None = None
    world: xr.Dataset = field(default_factory=xr.Dataset)
    ground: xr.Dataset = field(default_factory=xr.Dataset)
    predictors: xr.Dataset = field(default_factory=xr.Dataset)
    calibration: xr.Dataset = field(default_factory=xr.Dataset)
    members: Mapping[str, xr.Dataset] = field(default_factory=dict)  # combined into `fields`
    combination: xr.Dataset = field(default_factory=xr.Dataset)
    fold: int | None = None  # the one that is held out
    wanted: np.ndarray | None = None  # if set, the only cells of `grid` that will be looked at

    @cached_property
    def inner(self) -> tuple[np.ndarray, np.ndarray]:
        """The index of the study area in a map of the data area."""
        return self.grid.index_in(self.area)

    def in_region(self, values: np.ndarray) -> np.ndarray:
        """List the values that a map of the data area has in the region's cells."""
        return values[self.inner][self.grid.inside]

    @property
    def refined(self) -> np.ndarray:
        return self.fields["refined"].values

    @cached_property
    def potential(self) -> np.ndarray:
        return refined_potential(self.fields, self.synthesis, self.expansions, self.grid)

    @cached_property
    def elevation(self) -> np.ndarray:
        return resample(self.relief["elevation"], self.area)

    @property
    def at_sea(self) -> np.ndarray:
        return (self.elevation < 0) & (resample(self.relief["sea"], self.area, "mean") < 0)

    @cached_property
    def oceanic(self) -> np.ndarray:
        """The share of oceanic crust, for a method that gets the `ground`."""
        return resample(self.ground["oceanic"], self.area)

    @cached_property
    def slab_depth(self) -> np.ndarray:
        """The depth of the shallowest slab's top, with NaN where none is known."""
        if self.slabs is None:
            return np.full(self.area.shape, np.nan)
        return resample(self.slabs["depth"], self.area)

    @cached_property
    def basement(self) -> np.ndarray:
        return basement_depth(self.relief, self.crust, self.sediment_grids, self.area)

    @property
    def shallowest(self) -> np.ndarray:
        """The least depth of a Moho: that of the base of the sediments, or sea level."""
        return np.maximum(self.basement, 0)

    def reference(self, name: str) -> xr.Dataset:
        """Give a reference by its name, CRUST1.0 included."""
        return crust_reference(self.crust, self.area) if name == CRUST1 else self.references[name]

    def sites(self, name: str) -> Sites:
        """Give a reference's sites within the region, or refuse one that has none."""
        sites = Sites.of(self.reference(name), self.grid)
        if not sites.depth.size:
            raise InputError(f"the reference {name} has no value in the region")
        return sites

    def without_fold(self, fold: int, *sites: Sites) -> Inputs:
        """Take one fold of the sites out of every list of stations, so that it can be predicted."""
        references = {
            name: without_fold(data, fold) if is_stations(data) else data
            for name, data in self.references.items()
        }
        wanted = np.any([each.cells_near(each.folds == fold) for each in sites], axis=0)
        return replace(self, references=references, fold=int(fold), wanted=wanted)


@dataclass(frozen=True, eq=False)
class Problem:
    """A method's inputs, with the mean depth and the contrast that it is to take."""

    inputs: Inputs
    mean_depth: float  # m
    contrast: np.ndarray  # kg/m³, over the data area
    mean_by: str = "area"

    def mean(self, values: np.ndarray) -> float:
        """Average a map over the study area."""
        return self.inputs.grid.mean(values[self.inputs.inner], self.mean_by)

    def depth_from(self, deficit: np.ndarray, anchor: bool) -> np.ndarray:
        """Give the Moho that a missing surface density (kg/m²) about the mean depth stands for.

        Anchoring adds the one surface density that makes the study area's mean the mean depth.
        """
        if anchor:
            deficit = deficit - self.mean(deficit / self.contrast) / self.mean(1 / self.contrast)
        return self.mean_depth + deficit / self.contrast

    def field_of(
        self, depth: np.ndarray, anchor: bool = True, beyond: Sequence[MassLayer] = ()
    ) -> np.ndarray:
        """Compute the field of a Moho over the area, and of any masses `beyond` it."""
        inputs = self.inputs
        layer = MassLayer.of_moho(inputs.area, depth, self.mean_depth, self.contrast)
        values = moho_field([layer, *beyond], inputs.area, inputs.observable)
        return levelled(values, inputs.refined, inputs.area) if anchor else values


@dataclass(frozen=True, eq=False)
class Estimate:
    """A method's result over the data area, in SI units."""

    depth: np.ndarray
    # Or a function of the final depth, which a search for parameters then need not wait for.
    predicted: np.ndarray | Callable[[np.ndarray], np.ndarray] | None = None
    _: KW_ONLY
    regional: np.ndarray | None = None  # the part of `predicted` that is not the Moho's
    std: np.ndarray | None = None
    half_amplitude: float | None = None  # the wavelength of relief that comes out at half its size
    contrast: np.ndarray | None = None  # where the method finds its own
    held: np.ndarray | None = None  # cells that the method itself kept below the sediments
    maps: dict[str, xr.DataArray] = field(default_factory=dict)
    curves: xr.Dataset = field(default_factory=xr.Dataset)
    attrs: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
