"""What every method is given, and what it gives back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import xarray as xr

from mohoflow.config.methods.base import CRUST1
from mohoflow.core.errors import DivergenceError, InputError
from mohoflow.earth.constants import DEEPEST_MOHO, G
from mohoflow.earth.crust import basement_depth, crust_reference
from mohoflow.earth.grid import Grid
from mohoflow.earth.layer import MassLayer
from mohoflow.earth.observable import Observable, converged_degree
from mohoflow.earth.origin import Origin
from mohoflow.earth.raster import resample
from mohoflow.earth.sites import Sites, is_stations, without_fold
from mohoflow.filter.spectrum import grid_potential, refined_potential
from mohoflow.forward.spectral import spectral_field
from mohoflow.model.materials import Densities

if TYPE_CHECKING:  # the papers' methods need not wait for it
    from mohoflow.inversion.posterior import Posterior

TOLERANCE = 1e-3  # of the relief, between one step of an iteration and the next
_MOST_STEPS = 200
_TOP_DEGREE = 1080  # a Moho 20 km down shows 3% of relief this fine, even at the ground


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
    elastic: xr.Dataset = field(default_factory=xr.Dataset)
    members: Mapping[str, xr.Dataset] = field(default_factory=dict)  # combined into `fields`
    combination: xr.Dataset = field(default_factory=xr.Dataset)
    surveys: Mapping[str, xr.Dataset] = field(default_factory=dict)  # gridded, of those in `fields`
    fold: int | None = None  # the one that is held out
    wanted: np.ndarray | None = None  # if set, the only cells of `grid` that will be looked at

    @cached_property
    def inner(self) -> tuple[np.ndarray, np.ndarray]:
        """The index of the study area in a map of the data area."""
        return self.grid.index_in(self.area)

    @property
    def wanted_cells(self) -> np.ndarray:
        """The flat indices of the cells of the data area that will be looked at."""
        wanted = np.full(self.area.shape, self.wanted is None)
        wanted[self.inner] = True if self.wanted is None else self.wanted
        return np.flatnonzero(wanted)

    @property
    def gridding_mass(self) -> np.ndarray:
        """The surface density in kg/m² whose field is the surveys' error of gridding."""
        errors = [survey["gridding_error"].values for survey in self.surveys.values()]
        return np.min(errors, axis=0) / (2 * np.pi * G) if errors else np.zeros(self.area.shape)

    def in_region(self, values: np.ndarray) -> np.ndarray:
        """List the values that a map of the data area has in the region's cells."""
        return values[self.inner][self.grid.inside]

    @property
    def refined(self) -> np.ndarray:
        return self.fields["refined"].values

    @property
    def origin(self) -> Origin:
        """Where the observed field comes from."""
        return Origin.of(self.fields.attrs)

    def add_offset(self, predicted: np.ndarray, anchor: bool) -> np.ndarray:
        """Add to a predicted field the offset that anchoring allows it."""
        if not anchor:
            return predicted
        return predicted + np.average(self.refined - predicted, weights=self.area.areas)

    def expand_change(self, change: xr.DataArray, max_degree: int) -> np.ndarray:
        """Find the potential under a change of the field, which is zero beyond the area."""
        return grid_potential(change, self.observable, self.grid, max_degree, level=False)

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

    def without_fold(self, fold: int, *sites: Sites) -> Self:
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
        """Compute the field of a Moho and any masses `beyond` it, as far as the cells resolve."""
        area = self.inputs.area
        observable = self.inputs.observable
        layer = MassLayer.of_moho(area, depth, self.mean_depth, self.contrast)
        resolved = max(area.circle // 2, 180)
        degree = min(converged_degree(observable) or area.circle, resolved, _TOP_DEGREE)
        values = spectral_field([layer, *beyond], area, observable, degree)
        return self.inputs.add_offset(values, anchor)

    def iterate(
        self, update: Callable[[np.ndarray], np.ndarray], depth: np.ndarray, advice: str
    ) -> tuple[np.ndarray, int]:
        """Repeat `update` on a Moho until it changes by under 0.1% of its relief.

        A shallow Moho acts more strongly than the sheet that stands for it, so full steps
        overshoot there. Aitken's rule shortens them by what the last two show.
        """
        last = None
        share = 1.0
        for step in range(1, _MOST_STEPS + 1):
            following = update(depth)
            if not np.all(np.abs(following - self.mean_depth) < 2 * DEEPEST_MOHO):
                raise DivergenceError(f"the iteration diverges at step {step}. {advice}")
            change = following - depth
            if np.linalg.norm(change) <= TOLERANCE * np.linalg.norm(following - self.mean_depth):
                return following, step
            if last is not None:
                turn = last - change
                share = float(np.clip(share * np.sum(last * turn) / np.sum(turn**2), 0.1, 1))
            depth = depth + share * change
            last = change
        raise DivergenceError(
            f"the iteration has not converged after {_MOST_STEPS} steps. {advice}"
        )


@dataclass(frozen=True, eq=False)
class Estimate:
    """A method's result over the data area, in SI units."""

    depth: np.ndarray
    # Or a function of the final depth, which a search for parameters then need not wait for.
    predicted: np.ndarray | Callable[[np.ndarray], np.ndarray] | None = None
    _: KW_ONLY
    regional: np.ndarray | None = None  # the part of `predicted` that is not the Moho's
    std: np.ndarray | None = None
    posterior: "Posterior | None" = None  # how that error goes together from cell to cell
    half_amplitude: float | None = None  # the wavelength of relief that comes out at half its size
    contrast: np.ndarray | None = None  # where the method finds its own
    held: np.ndarray | None = None  # cells that the method itself kept below the sediments
    maps: dict[str, xr.DataArray] = field(default_factory=dict)
    curves: xr.Dataset = field(default_factory=xr.Dataset)
    attrs: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
