"""The sentences on what a solution read, and on how its gravity was prepared."""

from collections.abc import Iterator

from mohoflow.config.fields import Combination, ObservableSettings
from mohoflow.config.methods.base import Method
from mohoflow.config.solutions import Read
from mohoflow.core.settings import as_several
from mohoflow.earth.observable import SHOWN_UNITS
from mohoflow.fetch.sources import Source
from mohoflow.model.materials import Mantle
from mohoflow.model.recipes import Recipe
from mohoflow.report.names import listed, spoken
from mohoflow.report.text.credits import Credits
from mohoflow.report.text.products import PLATE

# What each key of `data` gives. Any other is a mass, which goes by its own name.
_ROLES = {
    "relief": "the relief",
    "background_relief": "the relief beyond that grid",
    "bedrock": "the base of the ice",
    "crust": "the crust's layers",
    "marine_sediments": "the thickness of marine sediments",
    "sediments": "the local sediments",
    "provinces": "the provinces",
    "seafloor_age": "the age of the sea floor",
    "lithosphere": "the base of the lithosphere",
    "rift_age": "the age of rifting",
    "land_mask": "the shorelines",
}
_GRS80 = "Moritz (1980): Geodetic Reference System 1980"
_TERRAIN = "Moritz (1968): On the use of the terrain correction in solving Molodensky's problem"
_DENSITY = "Nettleton (1939): Determination of density for reduction of gravimeter observations"
_REDUCTION = (
    "Hinze et al. (2005): New standards for reducing gravity data: the North American gravity "
    "database"
)


def data_sentences(credits: Credits, read: Read) -> Iterator[str]:
    """Credit each data set that the solution's tasks read."""
    data = credits.study.data
    given = dict(data) | {"gravity": None, "marine_sediments": data.sediments_at_sea(world=True)}
    if data.background_relief.source == "etopo1_starter" == data.relief.source:
        del given["background_relief"]
    known = {*dict(read.sources), data.crust.source}  # every solution reads the crust
    parts = []
    for key, value in given.items():
        sources = (each for each in as_several(value) if isinstance(each, Source))
        if used := [credits.data(each) for each in sources if each.source in known]:
            origin = f"the mean of {listed(used)}" if used[1:] else used[0]
            parts.append(f"{_ROLES.get(key, f'the {spoken(key)}')} from {origin}")
    yield f"We took {listed(parts)}."
    if not data.land_mask:
        yield "All that lies below sea level was taken to be sea."
    if "prepare_mantle" in read.stages:
        if not data.seafloor_age:
            yield "The age of the sea floor was inferred from its depth."
        if data.rift_age is None:
            yield "Each rifted margin was given the age of the nearest sea floor."
        elif not isinstance(data.rift_age, Source):
            yield f"Rifting was taken to have ended {data.rift_age:g} Myr ago."


def field_sentences(credits: Credits, settings: Method, read: Read) -> Iterator[str]:
    """Describe the field that a solution inverted: its source, the masses and the filter."""
    study = credits.study
    recipe = study.recipe_of(settings)
    field = study.fields[study.observable_of(settings)]
    if field.simulate:
        yield from _simulation(credits, field)
    else:
        yield from _origin(credits, field, recipe)
    members = field.members if isinstance(field, Combination) else {"": field}
    if isinstance(field, Combination):
        yield _combination(field)
    for name, member in members.items():
        if member.noise:
            _, unit = SHOWN_UNITS[member.functional]
            yield f"The noise of {name or 'the data'} was set to {member.noise:g} {unit} per cell."
        if member.grid and member.skip:
            yield f"The grid was not stripped again of the {listed(member.skip)}."
        if member.points:
            yield from _survey(credits, member)
    if recipe.masses:
        masses = listed(list(map(spoken, recipe.masses)))
        yield f"The worldwide effect of the {masses} was subtracted."
        yield from mass_sentences(credits, recipe)
    yield recipe.sentence
    if "strip" in read.stages and recipe.masses:
        yield _engines(credits, read)


def _origin(credits: Credits, field: ObservableSettings, recipe: Recipe) -> Iterator[str]:
    gravity = credits.study.data.gravity
    degree = recipe.faded_degree or (gravity.world_degree if field.is_measured else gravity.degree)
    if field.grid and field.grid.max_degree:
        degree = min(degree, field.grid.max_degree)
    model = f"{credits.data(gravity)}, read to degree {degree}"
    measured = listed(list(dict.fromkeys(map(credits.data, field.own_data))))
    if recipe.is_worldwide:
        yield f"The data are the disturbing potential of the whole Earth, from {model}."
        if measured:
            yield f"The {field.observable} from {measured} replaces that model where it has data."
        else:
            yield (
                f"The predicted and residual fields are given as the {field.observable}, but that "
                "is not what was inverted."
            )
    else:
        origin = f"{measured}, completed by {model}" if measured else model
        yield f"The data are the {field.observable}, from {origin}."
    yield f"The normal field is that of GRS80 ({credits.cite(_GRS80)})."
    if gravity.geometry == "sphere":
        yield "The model was evaluated on a sphere, at geocentric latitudes."


def _simulation(credits: Credits, field: ObservableSettings) -> Iterator[str]:
    made = field.simulate
    assert made is not None
    yield (
        f"The data are the {field.observable}, simulated with prisms from the Moho of "
        f"{credits.data(credits.study.references[made.moho])} about a depth of "
        f"{made.level_km:g} km, with {made.noise_mgal:g} mGal of noise (seed {made.seed}). "
        f"The simulation's densities in kg/m³ are {made.densities.description}."
    )


def _combination(field: Combination) -> str:
    members = listed([f"the {member.observable}" for member in field.members.values()])
    if not field.is_measured:
        return f"That field stands for the model's {members.removeprefix('the ')}."
    return (
        f"Least-squares collocation turned {members}, weighted by noise degree by degree, into "
        "that radial field."
    )


def _survey(credits: Credits, field: ObservableSettings) -> Iterator[str]:
    yield (
        f"Each point was reduced to a gravity disturbance ({credits.cite(_REDUCTION)}), and the "
        "fields of the model and of the terrain were subtracted, with a reference rock of "
        f"{credits.study.stripping.reference_density:g} kg/m³. Where a station had no terrain "
        f"correction, the linear approximation was used ({credits.cite(_TERRAIN)}). Where the "
        "stations determine it, the finest relief was given the density that leaves gravity "
        f"uncorrelated with height ({credits.cite(_DENSITY)}). The residuals were gridded at "
        f"{field.height_km:g} km by least-squares collocation, and the two fields were restored."
    )


def _engines(credits: Credits, read: Read) -> str:
    stripping = credits.study.stripping
    engines = {
        "spectral": "spherical harmonics",
        "tesseroid": f"tesseroids, with a Gauss-Legendre rule of order {stripping.order}",
    }
    degrees = "were" if stripping.match_degree else "were not"
    return (
        f"The masses were modelled on cells of {credits.study.relief_grid.spacing:.3g}° by "
        f"{listed([engines[name] for name in read.engines])}. Their fields {degrees} limited to "
        "the degrees that the data resolve."
    )


def mass_sentences(credits: Credits, recipe: Recipe) -> Iterator[str]:
    """Describe each mass, and then the constants that several of them read."""
    study = credits.study
    for name in recipe.masses:
        mass = study.masses[name]
        if mass.sentence:
            citation = mass.citation and credits.cite(mass.citation)
            grid = study.grid_of(name)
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
    if rock := recipe.constants.get("reference_density"):
        yield f"The reference rock below sea level has a density of {rock:g} kg/m³."
    if isinstance(mantle := recipe.constants.get("mantle"), Mantle):
        scaled = "continental lithosphere's" if recipe.is_worldwide else "lithosphere's"
        yield (
            f"The mantle has a density of {mantle.density:g} kg/m³ at {mantle.temperature_c:g} °C, "
            f"a thermal expansion of {mantle.expansion:g} per K and a diffusivity of "
            f"{mantle.diffusivity:g} m²/s. The cooling plate is {mantle.plate_km:g} km thick "
            f"({credits.cite(PLATE)}), and continental roots are depleted by "
            f"{mantle.depletion:g} kg/m³. The {scaled} effect was scaled by {mantle.strength:g}."
        )


def _amount(credits: Credits, given: Source | float, unit: str) -> str:
    return f"that in {credits.data(given)}" if isinstance(given, Source) else f"{given:g} {unit}"
