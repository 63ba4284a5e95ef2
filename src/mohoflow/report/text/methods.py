"""The study's methods, in paragraphs for a paper: the data, and then each solution."""

from collections.abc import Iterator
from pkgutil import resolve_name

from mohoflow.config.density_priors import DensityPriors
from mohoflow.core.version import __version__
from mohoflow.model.recipes import Recipe
from mohoflow.report.names import listed, region_text
from mohoflow.report.text import preparation
from mohoflow.report.text.credits import Credits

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
                sentences += preparation.sentences(credits, settings, Recipe.of(attrs))
            else:
                sentences.append(f"Its gravity was stripped and filtered as for {first}.")
        sentences += resolve_name(settings.paragraph)(credits, settings, attrs)
        sentences += _fit(attrs)
        if "density_priors" in attrs:
            first = described.setdefault("densities", name)
            sentences += _densities(attrs, first if first != name else None)
        sentences += _held_out(credits, name)
        paragraphs.append(" ".join(sentences))
    return paragraphs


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
