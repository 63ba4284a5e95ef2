"""The study's methods, in paragraphs for a paper: the data, and then each solution."""

from collections.abc import Iterable, Iterator, Mapping
from pkgutil import resolve_name

from mohoflow.config.density_priors import DensityPriors
from mohoflow.config.solutions import Read
from mohoflow.core.version import __version__
from mohoflow.report.names import listed, region_text
from mohoflow.report.text.credits import Credits
from mohoflow.report.text.preparation import data_sentences, field_sentences
from mohoflow.report.text.products import product_paragraphs

_INVARIANTS = (
    "Pedersen & Rasmussen (1990): The gradient tensor of potential field anomalies: some "
    "implications on data collection and data processing of maps"
)
_SHAPE_INDEX = (
    "Ebbing, Haas, Ferraccioli, Pappa, Szwillus & Bouman (2018): Earth tectonics as seen by GOCE: "
    "enhanced satellite gravity gradient imaging"
)


def methods_text(credits: Credits, reads: Mapping[str, Read]) -> list[str]:
    """Write the paragraphs from what each solution's tasks read, and from what they found."""
    study = credits.study
    paragraphs = [_of_the_study(credits)]
    told: dict[str, str] = {}  # each passage, with the first solution that has it

    def once(sentences: Iterable[str], name: str, again: str) -> str:
        first = told.setdefault(passage := " ".join(sentences), name)
        return passage if first == name else f"{again} as for {first}."

    for name, result in credits.results.solutions.items():
        settings = study.solutions[name]
        read = reads[name]
        attrs = result.attrs
        sentences = [f"Solution {name}."]
        if settings.uses_field:
            field = field_sentences(credits, settings, read)
            sentences.append(once(field, name, "The gravity was stripped and filtered"))
        sentences.append(once(data_sentences(credits, read), name, "The other data were taken"))
        sentences += resolve_name(settings.paragraph)(credits, settings, attrs)
        sentences += _fit(attrs)
        if settings.gets_densities:
            split = [_split(study.density_priors)]
            sentences.append(once(split, name, "Density anomalies were estimated"))
            left = attrs["unexplained_with_densities"]
            sentences.append(
                f"The anomalies leave {left:.1%} of the field, apart from its deep part."
            )
        sentences += _held_out(credits, name)
        paragraphs.append(" ".join(sentences))
    return [*paragraphs, *product_paragraphs(credits), *_options(credits, reads)]


def _options(credits: Credits, reads: Mapping[str, Read]) -> Iterator[str]:
    """List the options with which the solutions' inputs were read, where any were set."""
    options = sorted({pair for read in reads.values() for pair in read.sources})
    if parts := [f"{credits.data(source)} with {text}" for source, text in options if text]:
        yield f"Options of the inputs. We read {'; '.join(parts)}."


def _of_the_study(credits: Credits) -> str:
    study = credits.study
    area = study.area
    sentences = [
        f"The Moho's depth was estimated with mohoflow {__version__}, for {region_text(study)}, in "
        f"{study.grid.inside.sum():,} cells of {study.spacing:.3g}°. With a margin of "
        f"{study.margin:g}° around the region, the data cover {area.rows} by {area.columns} cells."
    ]
    if study.registration == "node":
        sentences.append("The cells are centred on multiples of their spacing.")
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
        yield f"The solution converged in {steps} iteration{'s' if steps > 1 else ''}."
    if half := attrs.get("half_amplitude_km"):
        yield f"Relief with a wavelength of {half:.0f} km is recovered at half its amplitude."
    if (share := attrs.get("unexplained_share")) is not None:
        yield f"The residual's standard deviation is {share:.1%} of that of the stripped field."
    if held := attrs["cells_held"]:
        yield f"In {held:,} cells the Moho was held at the base of the sediments."


def _split(priors: DensityPriors) -> str:
    crust = priors.crust
    mantle = priors.mantle
    deep = priors.deep_mantle
    return (
        "A Wiener filter split the residual into density anomalies of the crust, the mantle to "
        f"{mantle.base_km:g} km and the mantle to {deep.base_km:g} km, with prior standard "
        f"deviations of {crust.std:g}, {mantle.std:g} and {deep.std:g} kg/m³, correlation lengths "
        f"of {crust.length_km:g}, {mantle.length_km:g} and {deep.length_km:g} km, and a noise of "
        f"{priors.noise_mgal:g} mGal. The crust's worldwide mean density was taken as uncertain "
        f"by {priors.level_std:g} kg/m³."
    )


def _held_out(credits: Credits, name: str) -> Iterator[str]:
    scores = []
    for stations, table in credits.results.held_out_scores.items():
        if count := table["n"][name]:
            source = credits.cite_data([credits.study.references[stations]])
            scores.append(f"{table['rms_km'][name]:.2f} km on {count:,} sites ({source})")
    if scores:
        yield f"The solution's held-out RMS error is {listed(scores)}."
