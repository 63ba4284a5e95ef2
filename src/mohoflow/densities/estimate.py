"""The stage of densities: a solution, with the anomalies that explain the rest of its field."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np
import xarray as xr

from mohoflow.config.density_priors import DensityPriors
from mohoflow.core.bundles import unbundle_inputs
from mohoflow.core.notes import with_notes
from mohoflow.densities.reference import reference_maps
from mohoflow.earth.constants import (
    DEEPEST_MOHO,
    KM,
    MOST_CRUSTAL_ANOMALY,
    MOST_MANTLE_ANOMALY,
    USUAL_MOHO_ERROR,
)
from mohoflow.earth.crs import with_crs
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import field_on, max_degree_of, resized, scaled
from mohoflow.earth.layer import MassLayer
from mohoflow.earth.observable import Observable
from mohoflow.earth.raster import Raster, resample
from mohoflow.files.netcdf import in_file_units
from mohoflow.forward.spectral import expand_samples
from mohoflow.inversion.physical.world import World, first_moho, stripped_potential
from mohoflow.inversion.problem import Inputs
from mohoflow.inversion.residual import unexplained_share
from mohoflow.inversion.solve import WITH_MARGIN, depth_maps
from mohoflow.inversion.split import Split, StoreyName
from mohoflow.model.earth_model import BODY, EarthModel, horizons
from mohoflow.model.materials import Physics
from mohoflow.model.recipes import MassCall

_DENSITY = "kg m-3"
_SERIES_ERROR = 1e-2  # at the top degree; low ones are far closer
MOST_ANOMALY: dict[StoreyName, float] = {
    "crust": MOST_CRUSTAL_ANOMALY,
    "mantle": MOST_MANTLE_ANOMALY,
}
_NAMES: dict[StoreyName, str] = {"crust": "crust", "mantle": "lithospheric mantle"}


@unbundle_inputs
def add_densities(
    inputs: Inputs,
    priors: DensityPriors,
    physics: Physics,
    solution: xr.Dataset,
    masses: list[MassCall],
    lithosphere: xr.Dataset,
    grids: Mapping[str, xr.Dataset],
) -> xr.Dataset:
    """Add the densities, their errors and their field to a solution. Its Moho stays as it is.

    The `masses` were stripped. Some have one of the `grids` as their own. A Moho that was found
    without them is first set onto their ground, and held below their sediments.
    """
    if WITH_MARGIN not in solution:
        inputs = replace(inputs, area=inputs.grid)
        depth = np.maximum(solution["moho_depth"].values, inputs.shallowest)
        solution = solution.assign(depth_maps(depth, inputs))
    world = World.of(inputs, physics)
    solved = solution.get(WITH_MARGIN, solution["moho_depth"]).values
    earth = WholeEarth(inputs, world, solved, priors)
    model = solution.drop_vars(WITH_MARGIN, errors="ignore")
    model = model.assign(_anomalies(model, earth, world, inputs))
    reference = reference_maps(model, priors, world, inputs, masses, lithosphere, grids)
    bodies = [name for name in reference if str(name).startswith(BODY)]
    model = model.assign(reference.drop_vars(bodies)).assign_attrs(reference.attrs)
    model = model.assign(_crust_density(model.assign(reference), priors, inputs.grid))
    fit = earth.fit()
    model = model.assign(fit).assign_attrs(fit.attrs, density_priors=priors.model_dump_json())
    model = inputs.grid.masked_maps(model.assign(reference))  # the bodies come last in tables
    return with_notes(with_crs(model), *_beyond_rock(model))


def _world_grid(area: Grid) -> Grid:
    """Give the coarsest cells of 0.25°, 0.5° or 1° that show all that the study's do."""
    return Grid.whole_earth(next((step for step in (1.0, 0.5) if step <= area.spacing), 0.25))


def split_of(inputs: Inputs, priors: DensityPriors) -> Split:
    """Make the filter. It ends where the data do, or at the last degree that the cells resolve."""
    passed = inputs.world["passed"].values
    resolved = min(_world_grid(inputs.area).rows - 1, inputs.area.circle // 2)
    return Split(priors, passed[: min(np.flatnonzero(passed > 1e-3)[-1], resolved) + 1])


class WholeEarth:
    """The whole Earth with a solution's Moho set into it, so that the densities have no edges.

    `solved` is the Moho over the area. Beyond it lies the world's first, at the same level.
    """

    def __init__(
        self, inputs: Inputs, world: World, solved: np.ndarray, priors: DensityPriors
    ) -> None:
        self.inputs = inputs
        area = inputs.area
        ground = inputs.ground
        self.grid = grid = _world_grid(area)
        self.bed = resample(ground["basement"] - ground["sediments"], grid, "plain")

        first = first_moho(inputs, grid)
        excess = solved - first_moho(inputs, area)
        within, share = Raster.on(area, excess).area_mean(grid)
        beyond = resample(world.broad_level(excess, area), grid)
        depth = first + share * np.nan_to_num(within) + (1 - share) * beyond
        self.moho = np.clip(depth, self.bed, DEEPEST_MOHO)

        self.split = split_of(inputs, priors)
        self.degree = self.split.passed.size - 1
        relief = world.relief(grid, self.moho, first, resample(ground["oceanic"], grid, "plain"))
        change = scaled(self.expand(relief), self.split.passed)
        # The potential of this Moho includes that of the rifts' heat.
        self.potential = inputs.world["explained"].values - inputs.world["regional"].values
        self.potential += resized(change, max_degree_of(self.potential))
        self.unexplained = stripped_potential(inputs) - self.potential

    def anomaly(self, storey: StoreyName, grid: Grid, thickness: np.ndarray) -> np.ndarray:
        """Estimate a storey's anomaly under a crust of this thickness, within what rock gives."""
        most = MOST_ANOMALY[storey]
        return self.split.anomaly(storey, self.unexplained, grid, thickness).clip(-most, most)

    def fit(self) -> xr.Dataset:
        """Compute the field of the Moho and the anomalies, and what that leaves."""
        inputs = self.inputs
        grid = inputs.grid
        bounds = pairwise([self.bed, self.moho, self.split.priors.mantle.base_km * KM])
        layers = []
        for storey, (top, base) in zip(_NAMES, bounds, strict=True):
            anomaly = self.anomaly(storey, self.grid, self.moho - self.bed)
            layers.append(MassLayer.between(self.grid, -top, -base, anomaly))
        # A lone member is the solution's observable, though its radial form was inverted.
        (shown,) = inputs.members.values() if len(inputs.members) == 1 else [inputs.fields]
        observable = Observable.of(shown.attrs)
        shallow = self.potential + resized(self.expand(layers), max_degree_of(self.potential))
        deep = field_on(self.split.deep_part(self.unexplained), observable, grid)
        predicted = field_on(shallow, observable, grid) + deep
        refined = grid.cut(shown["refined"])
        residual = refined - predicted
        units = inputs.observable.units
        fields = {
            "predicted_with_densities": (predicted, units, "field of the Moho and the densities"),
            "residual_with_densities": (
                residual,
                units,
                "refined field less that of the whole model",
            ),
            "deep_mantle_field": (deep, units, "deep mantle's part of the whole model's field"),
        }
        share = unexplained_share(residual, refined - deep, grid)
        return grid.dataset(fields, {"unexplained_with_densities": share})

    def expand(self, layers: list[MassLayer]) -> np.ndarray:
        """Expand the potential of layers that lie on its cells."""
        return expand_samples(layers, self.degree, _SERIES_ERROR)


def _anomalies(solution: xr.Dataset, earth: WholeEarth, world: World, inputs: Inputs) -> xr.Dataset:
    depth = solution["moho_depth"].values
    thickness = solution["crustal_thickness"].values
    moho_error = np.asarray(solution.get("moho_depth_std", USUAL_MOHO_ERROR * depth))
    moho_mass = moho_error * world.contrast(depth, inputs.oceanic[inputs.inner])
    maps = {}
    for storey, name in _NAMES.items():
        anomaly = earth.anomaly(storey, inputs.grid, thickness)
        error = earth.split.error(storey, thickness, moho_mass)
        label = f"density anomaly of the {name}"
        maps[f"{storey}_density_anomaly"] = (anomaly, _DENSITY, label)
        maps[f"{storey}_density_anomaly_std"] = (error, _DENSITY, f"standard error of the {label}")
    return inputs.grid.dataset(maps)


def _crust_density(model: xr.Dataset, priors: DensityPriors, grid: Grid) -> dict[str, xr.DataArray]:
    shown = in_file_units(model)
    # A column with no crust left is given a metre of it.
    extra = np.maximum(1e-3 - shown["crustal_thickness"], 0)
    for name in ("moho_depth", "crustal_thickness", "crystalline_thickness"):
        shown[name] = shown[name] + extra
    density = EarthModel.of(shown).mean_density(horizons(shown)["bed"], shown["moho_depth"].values)
    error = np.hypot(model["crust_density_anomaly_std"].values, priors.level_std)
    label = "mean density of the crust with its sediments"
    return {
        "crust_density": grid.array(density, _DENSITY, label),
        "crust_density_std": grid.array(error, _DENSITY, f"standard error of the {label}"),
    }


def _beyond_rock(model: xr.Dataset) -> Iterator[str]:
    for storey, name in _NAMES.items():
        held = np.abs(model[f"{storey}_density_anomaly"].values) >= MOST_ANOMALY[storey]
        cells = int(model["moho_depth"].count())
        if held.any():
            yield (
                f"In {held.sum()} of {cells} cells the {name} would need an anomaly of over "
                f"{MOST_ANOMALY[storey]:g} kg/m³, which no rock gives, and is held at that. "
                "Suspect the Moho or the sediments there."
            )
