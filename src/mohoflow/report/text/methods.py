"""The study's methods, in paragraphs for a paper: the data, and then each solution."""

from collections.abc import Iterator
from pkgutil import resolve_name

from mohoflow.config.density_priors import DensityPriors
from mohoflow.config.fields import Combination, ObservableSettings
from mohoflow.config.methods.base import Method
from mohoflow.core.version import __version__
from mohoflow.fetch.sources import Source
from mohoflow.model.materials import Mantle
from mohoflow.model.recipes import Recipe
from mohoflow.report.names import listed, region_text, spoken
from mohoflow.report.text.credits import Credits
from mohoflow.report.text.products import product_paragraphs

_INVARIANTS = (
    "Pedersen & Rasmussen (1990): The gradient tensor of potential field anomalies: some "
    "implications on data collection and data processing of maps"
)
_SHAPE_INDEX = (
    "Ebbing, Haas, Ferraccioli, Pappa, Szwillus & Bouman (2018): Earth tectonics as seen by GOCE: "
    "enhanced satellite gravity gradient imaging"
)


def methods_text(credits: Credits) -> list[str]:
    """Write the paragraphs. A solution's numbers are those that its result records."""
    study = credits.study
    paragraphs = [_of_the_study(credits)]
    described: dict[object, str] = {}  # what an earlier solution's paragraph has, with its name
    for name, result in credits.results.solutions.items():
        settings = study.solutions[name]
        attrs = result.attrs
        sentences = [f"Solution {name}."]
        if settings.uses_field:
            field = study.observable_of(settings), attrs["recipe"]
            if (first := described.setdefault(field, name)) == name:
                sentences += _preparation(credits, settings, Recipe.of(attrs))
            else:
                sentences.append(f"Its gravity was stripped and filtered as for {first}.")
        sentences += resolve_name(settings.paragraph)(credits, settings, attrs)
        sentences += _fit(attrs)
        if "density_priors" in attrs:
            first = described.setdefault("densities", name)
            sentences += _densities(attrs, first if first != name else None)
        sentences += _held_out(credits, name)
        paragraphs.append(" ".join(sentences))
    return [*paragraphs, *product_paragraphs(credits)]


def _of_the_study(credits: Credits) -> str:
    study = credits.study
    data = study.data
    sentences = [
        f"The Moho's depth was estimated with mohoflow {__version__}, for {region_text(study)}, in "
        f"cells of {study.spacing:.3g}° and with a margin of {study.margin:g}°. The relief is from "
        f"{credits.data(data.relief)}, and the crust's layers from {credits.data(data.crust)}."
    ]
    if data.sediments:
        sentences.append(
            f"Where it has values, {credits.data(data.sediments)} gives the sediments."
        )
    if references := list(map(credits.data, study.references.values())):
        sentences.append(f"The maps were compared with {listed(references)}.")
    if credits.results.tested:
        sentences.append("Held-out errors are from a five-fold cross-validation over 3° blocks.")
    if study.report.tensor:
        sentences.append(
            f"The tensor's invariants ({credits.cite(_INVARIANTS)}) and its shape index "
            f"({credits.cite(_SHAPE_INDEX)}) were computed with x north, y west and z up."
        )
    return " ".join(sentences)


def _fit(attrs: dict) -> Iterator[str]:
    if steps := attrs.get("iterations"):
        yield f"It converged in {steps} iteration{'s' if steps > 1 else ''}."
    if half := attrs.get("half_amplitude_km"):
        yield f"Relief with a wavelength of {half:.0f} km is recovered at half its amplitude."
    if (share := attrs.get("unexplained_share")) is not None:
        yield f"The residual's standard deviation is {share:.1%} of the stripped field's."
    if held := attrs["cells_held"]:
        yield f"In {held:,} cells the Moho was held at the base of the sediments."


def _densities(attrs: dict, same_as: str | None) -> Iterator[str]:
    priors = DensityPriors.model_validate_json(attrs["density_priors"])
    crust = priors.crust
    mantle = priors.mantle
    deep = priors.deep_mantle
    left = f"{attrs['unexplained_with_densities']:.1%} of the field less its deep part"
    if same_as:
        yield f"Density anomalies, estimated as for {same_as}, leave {left}."
        return
    yield (
        "A Wiener filter split the residual into density anomalies of the crust, the mantle to "
        f"{mantle.base_km:g} km and the mantle to {deep.base_km:g} km, with prior standard "
        f"deviations of {crust.std:g}, {mantle.std:g} and {deep.std:g} kg/m³, correlation lengths "
        f"of {crust.length_km:g}, {mantle.length_km:g} and {deep.length_km:g} km, and a noise of "
        f"{priors.noise_mgal:g} mGal. They leave {left}. The crust's worldwide "
        f"mean density was taken as uncertain by {priors.level_std:g} kg/m³."
    )


def _held_out(credits: Credits, name: str) -> Iterator[str]:
    scores = []
    for stations, table in credits.results.held_out_scores.items():
        if count := table["n"][name]:
            source = credits.cite_data([credits.study.references[stations]])
            scores.append(f"{table['rms_km'][name]:.2f} km on {count:,} sites ({source})")
    if scores:
        yield f"Its held-out RMS error is {listed(scores)}."


def _preparation(credits: Credits, settings: Method, recipe: Recipe) -> Iterator[str]:
    """Describe the field that a solution inverted: its source, the masses and the filter."""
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
        ages = study.data.seafloor_age
        origin = credits.cite_data([ages]) if ages else "as told from its depth"
        yield (
            f"The mantle was modelled from the age of the sea floor ({origin}) and the thickness "
            f"of the lithosphere ({credits.cite_data(study.data.lithospheres)})."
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
