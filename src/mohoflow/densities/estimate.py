"""The stage of densities: a solution, with the anomalies that explain the rest of its field."""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from mohoflow.config.density_priors import DensityPriors
from mohoflow.core.bundles import unbundle_inputs
from mohoflow.core.notes import with_notes
from mohoflow.densities.earth import Earth
from mohoflow.densities.reference import reference_maps
from mohoflow.earth.constants import KM, MOST_CRUSTAL_ANOMALY, MOST_MANTLE_ANOMALY, USUAL_MOHO_ERROR
from mohoflow.earth.crs import with_crs
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import field_on
from mohoflow.earth.layer import MassLayer
from mohoflow.earth.observable import Observable
from mohoflow.files.netcdf import in_file_units
from mohoflow.inversion.physical.estimate import stripped_potential
from mohoflow.inversion.physical.world import World
from mohoflow.inversion.problem import Inputs
from mohoflow.inversion.residual import unexplained_share
from mohoflow.inversion.solve import WITH_MARGIN
from mohoflow.inversion.split import Split, Storey
from mohoflow.model.earth_model import BODY, EarthModel, horizons
from mohoflow.model.materials import Physics
from mohoflow.model.recipes import MassCall

_DENSITY = "kg m-3"
_MOST: dict[Storey, float] = {"crust": MOST_CRUSTAL_ANOMALY, "mantle": MOST_MANTLE_ANOMALY}
_NAMES: dict[Storey, str] = {"crust": "crust", "mantle": "lithospheric mantle"}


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

    The `masses` were stripped. Some have one of the `grids` as their own.
    """
    world = World.of(inputs, physics)
    earth = Earth(inputs, world, solution[WITH_MARGIN].values)
    split = Split(priors, earth.passed)
    unexplained = stripped_potential(inputs) - earth.moho_potential
    model = solution.drop_vars(WITH_MARGIN)
    model = model.assign(_anomalies(model, split, unexplained, world, inputs))
    data = vars(inputs) | {"lithosphere": lithosphere}
    stripped = [(mass, data | {"grid": grids.get(mass.name)}) for mass in masses]
    reference = reference_maps(model, priors, world, inputs, stripped)
    bodies = [name for name in reference if str(name).startswith(BODY)]
    model = model.assign(reference.drop_vars(bodies)).assign_attrs(reference.attrs)
    model = model.assign(_crust_density(model.assign(reference), priors, inputs.grid))
    fit = _fit(earth, split, unexplained)
    model = model.assign(fit).assign_attrs(fit.attrs, density_priors=priors.model_dump_json())
    model = inputs.grid.masked_maps(model.assign(reference))  # the bodies come last in tables
    return with_notes(with_crs(model), *_beyond_rock(model))


def _anomalies(
    solution: xr.Dataset, split: Split, unexplained: np.ndarray, world: World, inputs: Inputs
) -> xr.Dataset:
    grid = inputs.grid
    depth = solution["moho_depth"].values
    thickness = solution["crustal_thickness"].values
    moho_error = np.asarray(solution.get("moho_depth_std", USUAL_MOHO_ERROR * depth))
    moho_mass = moho_error * world.contrast(depth, inputs.oceanic[inputs.inner])
    maps = {}
    for storey, name in _NAMES.items():
        anomaly = split.anomaly(storey, unexplained, grid, thickness, _MOST[storey])
        error = split.error(storey, thickness, moho_mass)
        label = f"density anomaly of the {name}"
        maps[f"{storey}_density_anomaly"] = (anomaly, _DENSITY, label)
        maps[f"{storey}_density_anomaly_std"] = (error, _DENSITY, f"standard error of the {label}")
    return grid.dataset(maps)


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


def _fit(earth: Earth, split: Split, unexplained: np.ndarray) -> xr.Dataset:
    """Compute the field of the Moho and the anomalies, and what that leaves."""
    inputs = earth.inputs
    grid = inputs.grid
    thickness = earth.moho - earth.bed
    bounds = {"crust": (earth.bed, earth.moho)}
    bounds["mantle"] = earth.moho, np.full(earth.grid.shape, split.priors.mantle.base_km * KM)
    layers = []
    for storey in _NAMES:
        anomaly = split.anomaly(storey, unexplained, earth.grid, thickness, _MOST[storey])
        top, base = bounds[storey]
        layers.append(MassLayer.between(earth.grid, -top, -base, anomaly))
    parts = earth.moho_potential, earth.potential_of(layers), split.deep_part(unexplained)
    # A lone member is the solution's observable, though its radial form was inverted.
    (shown,) = inputs.members.values() if len(inputs.members) == 1 else [inputs.fields]
    observable = Observable.of(shown.attrs)
    moho, anomalies, deep = (field_on(part, observable, grid) for part in parts)
    refined = grid.cut(shown["refined"])
    predicted = moho + anomalies + deep
    residual = refined - predicted
    units = inputs.observable.units
    fields = {
        "predicted_with_densities": (predicted, units, "field of the Moho and the densities"),
        "residual_with_densities": (residual, units, "refined field less that of the whole model"),
        "deep_mantle_field": (deep, units, "deep mantle's part of the whole model's field"),
    }
    return grid.dataset(
        fields,
        attrs={"unexplained_with_densities": unexplained_share(residual, refined - deep, grid)},
    )


def _beyond_rock(model: xr.Dataset) -> Iterator[str]:
    for storey, name in _NAMES.items():
        held = np.abs(model[f"{storey}_density_anomaly"].values) >= _MOST[storey]
        cells = int(model["moho_depth"].count())
        if held.any():
            yield (
                f"In {held.sum()} of {cells} cells the {name} would need an anomaly of over "
                f"{_MOST[storey]:g} kg/m³, which no rock gives, and is held at that. Suspect the "
                "Moho or the sediments there."
            )
