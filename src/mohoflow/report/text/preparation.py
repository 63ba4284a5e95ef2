"""The sentences on a solution's gravity: its source, the masses that were stripped, the filter."""

from collections.abc import Iterator

from mohoflow.config.fields import Combination, ObservableSettings
from mohoflow.config.methods.base import Method
from mohoflow.fetch.sources import Source
from mohoflow.model.materials import Mantle
from mohoflow.model.recipes import Recipe
from mohoflow.report.names import listed, spoken
from mohoflow.report.text.credits import Credits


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
        for name in recipe.masses:
            yield from _mass(credits, name, recipe)
        yield from _shared(credits, recipe)
    yield recipe.sentence


def _origin(credits: Credits, field: ObservableSettings, recipe: Recipe) -> str:
    if field.simulate:
        return f"a simulation, with {field.simulate.noise_mgal:g} mGal of noise"
    gravity = credits.study.data.gravity
    degree = recipe.faded_degree or (gravity.world_degree if field.is_measured else gravity.degree)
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


def _mass(credits: Credits, name: str, recipe: Recipe) -> Iterator[str]:
    study = credits.study
    mass = study.masses[name]
    grid = study.grid_of(name)
    if grid:
        yield f"The source of the {name} is {credits.data(grid)}."
    if mass.sentence:
        citation = mass.citation and credits.cite(mass.citation)
        yield mass.sentence.format(**recipe.constants, grid=grid, citation=citation)
    if layer := study.layers.get(name):
        top = _amount(credits, layer.top_km, "km")
        bottom = _amount(credits, layer.bottom_km, "km")
        density = _amount(credits, layer.density, "kg/m³")
        growth = f", growing by {layer.density_per_km:g} per km" if layer.density_per_km else ""
        yield (
            f"The layer {name} lies from a height of {top} to {bottom}, with a contrast of "
            f"{density}{growth}."
        )


def _shared(credits: Credits, recipe: Recipe) -> Iterator[str]:
    """State the data and the constants that several masses read."""
    study = credits.study
    reads = {key for name in recipe.masses for key in study.masses[name].reads}
    if rock := recipe.constants.get("reference_density"):
        yield f"The reference rock below sea level has {rock:g} kg/m³."
    if "sediment_grids" in reads and (marine := study.data.sediments_at_sea(recipe.is_worldwide)):
        yield f"The thickness of marine sediments is from {credits.data(marine)}."
    if "lithosphere" in reads:
        yield (
            "The mantle was modelled from the age of the sea floor "
            f"({credits.cite_data([study.data.seafloor_age])}) and the thickness of the "
            f"lithosphere ({credits.cite_data(study.data.lithospheres)})."
        )
    if isinstance(mantle := recipe.constants.get("mantle"), Mantle):
        yield (
            f"The mantle has {mantle.density:g} kg/m³ at {mantle.temperature_c:g} °C, a thermal "
            f"expansion of {mantle.expansion:g} per K and a diffusivity of {mantle.diffusivity:g} "
            f"m²/s, with a plate of {mantle.plate_km:g} km and continental roots depleted by "
            f"{mantle.depletion:g} kg/m³. The lithosphere's model is scaled by {mantle.strength:g}."
        )


def _amount(credits: Credits, given: Source | float, unit: str) -> str:
    return f"that in {credits.data(given)}" if isinstance(given, Source) else f"{given:g} {unit}"
