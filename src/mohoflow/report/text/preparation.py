"""The sentences on a solution's gravity: its source, the masses that were stripped, the filter."""

from collections.abc import Iterator

from mohoflow.config.combination import Combination
from mohoflow.config.fields import ObservableSettings
from mohoflow.config.methods.base import Method
from mohoflow.earth.constants import ICE_DENSITY, SEA_WATER_DENSITY
from mohoflow.fetch.sources import Source
from mohoflow.model.materials import Mantle, Sediments
from mohoflow.model.recipes import Recipe, Window
from mohoflow.report.names import listed, spoken
from mohoflow.report.text.credits import Credits

_VELOCITY_TO_DENSITY = (
    "Karato (1993): Importance of anelasticity in the interpretation of seismic tomography"
)
_DENSITIES = {"topographic_density": "the topography", "oceanic_density": "oceanic crust"}


def sentences(credits: Credits, settings: Method, recipe: Recipe) -> Iterator[str]:
    """Describe the field that a solution inverted."""
    study = credits.study
    field = study.fields[study.observable_of(settings)]
    yield f"The {field.observable} is from {_origin(credits, field, recipe)}."
    members = field.members.values() if isinstance(field, Combination) else [field]
    for member in (member for member in members if member.points):
        yield (
            "Normal gravity, the model and the terrain were taken off each point. The rest was "
            f"gridded at {member.height_km:g} km by least-squares collocation, and restored."
        )
    if isinstance(field, Combination):
        yield _combination(field)
    if recipe.masses:
        yield f"It was stripped of the worldwide {listed(list(map(spoken, recipe.masses)))}."
        yield from _densities(recipe)
        yield from _sediments(credits, settings, recipe)
        yield from _mantle(credits, recipe)
        yield from _other_masses(credits, recipe)
    yield _filter(recipe)


def _origin(credits: Credits, field: ObservableSettings, recipe: Recipe) -> str:
    if field.simulate:
        return f"a simulation, with {field.simulate.noise_mgal:g} mGal of noise"
    gravity = credits.study.data.gravity
    is_whole = isinstance(recipe.filter, Window) or field.is_measured
    degree = gravity.world_degree if is_whole else gravity.degree
    if field.grid and field.grid.max_degree:
        degree = min(degree, field.grid.max_degree)
    model = f"{credits.data(gravity)}, to degree {degree}"
    measured = list(dict.fromkeys(map(credits.data, field.own_data)))
    return f"{listed(measured)}, completed by {model}" if measured else model


def _combination(field: Combination) -> str:
    members = listed([f"the {member.observable}" for member in field.members.values()])
    if not field.is_measured:
        return f"It stands for that model's {members.removeprefix('the ')}."
    return (
        f"Least-squares collocation turned {members}, weighted by noise degree by degree, into "
        "that radial field."
    )


def _densities(recipe: Recipe) -> Iterator[str]:
    constants = recipe.constants
    parts = [
        f"{constants[key]:g} for {what}" for key, what in _DENSITIES.items() if key in constants
    ]
    if "ice" in recipe.masses:
        parts.append(f"{ICE_DENSITY:g} for ice")
    if "bathymetry" in recipe.masses:
        parts.append(f"{SEA_WATER_DENSITY[0]:.0f} for sea water at the surface")
    if "reference_density" in constants:
        parts.append(f"{constants['reference_density']:g} for the reference rock below sea level")
    if parts:
        yield f"The densities in kg/m³ are {listed(parts)}."


def _sediments(credits: Credits, settings: Method, recipe: Recipe) -> Iterator[str]:
    law = recipe.constants.get("sediments")
    if not isinstance(law, Sediments):
        return
    if marine := credits.study.data.sediments_at_sea(world=settings.recipe == "physical"):
        yield f"The thickness of marine sediments is from {credits.data(marine)}."
    of_grids = "the density-depth law of Tenzer & Gladkikh"
    if law.law == "porosity":
        of_grids = (
            f"grains of {law.grain_density:g} kg/m³ and a porosity of {law.surface_porosity:g} "
            f"that decays by {law.compaction_per_km:g} per km"
        )
    yield f"Sediments have the crustal model's densities, or where a grid gives them, {of_grids}."


def _mantle(credits: Credits, recipe: Recipe) -> Iterator[str]:
    mantle = recipe.constants.get("mantle")
    if not isinstance(mantle, Mantle):
        return
    study = credits.study
    if any("lithosphere" in study.masses[name].reads for name in recipe.masses):
        yield (
            "The mantle was modelled from the age of the sea floor "
            f"({credits.cite_data([study.data.seafloor_age])}) and the thickness of the "
            f"lithosphere ({credits.cite_data(study.data.lithospheres)})."
        )
    yield (
        f"The mantle has {mantle.density:g} kg/m³ at {mantle.temperature_c:g} °C, a thermal "
        f"expansion of {mantle.expansion:g} per K and a diffusivity of {mantle.diffusivity:g} "
        f"m²/s, with a plate of {mantle.plate_km:g} km and continental roots depleted by "
        f"{mantle.depletion:g} kg/m³. The lithosphere's model is scaled by {mantle.strength:g}."
    )


def _other_masses(credits: Credits, recipe: Recipe) -> Iterator[str]:
    study = credits.study
    data = dict(study.data)
    for name in recipe.masses:
        if study.masses[name].grid:
            yield f"The source of the {name} is {credits.data(data[name])}."
        elif layer := study.layers.get(name):
            top = _amount(credits, layer.top_km, "km")
            bottom = _amount(credits, layer.bottom_km, "km")
            density = _amount(credits, layer.density, "kg/m³")
            growth = f", growing by {layer.density_per_km:g} per km" if layer.density_per_km else ""
            yield (
                f"The layer {name} lies from a height of {top} to {bottom}, with a contrast of "
                f"{density}{growth}."
            )
    if (slabs := data["slabs"]) and "slabs" in recipe.masses:
        yield f"Slabs are {slabs.thickness_km:g} km thick, with {slabs.density:g} kg/m³ of excess."
    if (tomography := data["tomography"]) and "tomography" in recipe.masses:
        ratio = f" of {tomography.scaling:g}" if tomography.scaling else ""
        yield (
            "The tomography's temperatures become densities by thermal expansion, and its "
            f"velocities by a constant ratio{ratio} ({credits.cite(_VELOCITY_TO_DENSITY)})."
        )


def _amount(credits: Credits, given: Source | float, unit: str) -> str:
    return f"that in {credits.data(given)}" if isinstance(given, Source) else f"{given:g} {unit}"


def _filter(recipe: Recipe) -> str:
    if isinstance(recipe.filter, Window):
        return (
            "The model and the masses were tapered over the last quarter of the model's degrees, "
            f"no low degree was removed, and the Moho was expanded to degree "
            f"{recipe.filter.top_degree}."
        )
    if recipe.filter and recipe.cutoff:
        field = "observed" if recipe.filter.apply_to == "observed" else "stripped"
        return f"Degrees up to {recipe.cutoff} were removed from the {field} field."
    return "No long wavelengths were removed."
