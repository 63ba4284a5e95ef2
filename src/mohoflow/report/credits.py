"""A paragraph of methods and its references, for a paper."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from pkgutil import resolve_name

from mohoflow.config.combination import Combination
from mohoflow.config.fields import ObservableSettings
from mohoflow.config.recipe import Recipe, Window
from mohoflow.config.sources import Source
from mohoflow.config.study import Study
from mohoflow.core.version import __version__
from mohoflow.fetch.catalogue import catalogue
from mohoflow.report.names import listed
from mohoflow.report.results import Results

_COLOURS = "Crameri, Shephard & Heron (2020): The misuse of colour in science communication"
_VELOCITY_TO_DENSITY = (
    "Karato (1993): Importance of anelasticity in the interpretation of seismic tomography"
)
_INVARIANTS = (
    "Pedersen & Rasmussen (1990): The gradient tensor of potential field anomalies: some "
    "implications on data collection and data processing of maps"
)
_SHAPE_INDEX = (
    "Ebbing, Haas, Ferraccioli, Pappa, Szwillus & Bouman (2018): Earth tectonics as seen by GOCE: "
    "enhanced satellite gravity gradient imaging"
)
_CITATION = re.compile(
    r"(?P<authors>.+?) \((?P<year>\d{4})\): (?P<title>.+?)"
    r"(, doi:(?P<doi>\S+)|\. .*| \(CC.*| \(MIT.*)?$"
)


class Credits:
    """`paragraph` describes the study's answer, and `references` has all that the study cites."""

    def __init__(self, study: Study, results: Results, bibliography: str) -> None:
        self.study = study
        self.results = results
        self._entries = _entries(bibliography)
        self.references = [_COLOURS, catalogue()["gshhg_starter"].citation]
        self.paragraph = " ".join(self._sentences())
        others = study.data.bedrock, study.data.sediments_at_sea(world=False), study.data.provinces
        for source in (*filter(None, others), *study.references.values()):
            self._data(source)
        self.references += [solution.citation for solution in study.solutions.values()]
        self.references = sorted(set(self.references))

    @property
    def bibtex(self) -> str:
        return "\n\n".join(filter(None, (_entry(text, self._entries) for text in self.references)))

    def _sentences(self) -> Iterator[str]:
        study = self.study
        data = study.data
        settings = study.solutions[self.results.lead]
        field = study.fields[study.observable_of(settings)]
        recipe = study.recipe_of(settings)
        yield (
            f"The Moho's depth was estimated in cells of {study.spacing:.3g}° with mohoflow "
            f"{__version__}. The relief is from {self._data(data.relief)}, and the crust's layers "
            f"from {self._data(data.crust)}."
        )
        if settings.uses_field:
            yield f"Gravity is from {self._gravity(field, recipe)}."
        members = field.members if isinstance(field, Combination) else {"": field}
        for member in members.values() if settings.uses_field else ():
            yield from self._gridding(member)
        if settings.uses_field and isinstance(field, Combination):
            yield self._combination(field)
        if study.report.tensor:
            yield (
                f"The tensor's invariants ({self.cite(_INVARIANTS)}) and its shape index "
                f"({self.cite(_SHAPE_INDEX)}) were computed with x north, y west and z up."
            )
        if sediments := data.sediments_at_sea(world=settings.recipe == "physical"):
            yield f"The marine sediments are from {self._data(sediments)}."
        if data.sediments:
            yield f"Where it has values, {self._data(data.sediments)} gives the sediments."
        for name in recipe.masses:
            if study.masses[name].grid:
                yield f"The source of the {name} is {self._data(getattr(data, name))}."
        if "tomography" in recipe.masses and study.masses["tomography"].grid:
            yield (
                "Its temperatures become densities by thermal expansion, and its velocities by a "
                f"constant ratio ({self.cite(_VELOCITY_TO_DENSITY)})."
            )
        if any("lithosphere" in study.masses[name].reads for name in recipe.masses):
            yield (
                "The mantle was modelled from the age of the sea floor "
                f"({self.cite_data([data.seafloor_age])}) and the thickness of the lithosphere "
                f"({self.cite_data(data.lithospheres)})."
            )
        if settings.uses_field and recipe.masses:
            masses = listed([name.replace("_", " ") for name in recipe.masses])
            yield f"The {field.observable} was stripped of the global {masses}."
        if settings.uses_field and recipe.cutoff:
            yield f"Degrees up to {recipe.cutoff} were removed."
        attrs = self.results.solutions[self.results.lead].attrs
        yield from resolve_name(settings.paragraph)(self, settings, attrs)
        if settings.gets_densities:
            priors = study.density_priors
            crust, mantle, deep = priors.crust, priors.mantle, priors.deep_mantle
            yield (
                "A Wiener filter split the rest of the field between the crust, the mantle to "
                f"{mantle.base_km:g} km and the mantle to {deep.base_km:g} km, with priors of "
                f"{crust.std:g}, {mantle.std:g} and {deep.std:g} kg/m³ over {crust.length_km:g}, "
                f"{mantle.length_km:g} and {deep.length_km:g} km."
            )

    @staticmethod
    def _gridding(field: ObservableSettings) -> Iterator[str]:
        if field.points:
            yield (
                "Normal gravity, the model and the terrain were taken off each point. The rest was "
                f"gridded at {field.height_km:g} km by least-squares collocation, and restored."
            )

    @staticmethod
    def _combination(field: Combination) -> str:
        members = listed([f"the {member.observable}" for member in field.members.values()])
        if not field.is_measured:
            return f"That model's {field.observable} stands for {members}."
        return (
            f"Least-squares collocation turned {members}, weighted by noise degree by degree, into "
            f"the radial {field.observable}."
        )

    def _gravity(self, field: ObservableSettings, recipe: Recipe) -> str:
        if field.simulate:
            return "a simulation"
        gravity = self.study.data.gravity
        degree = gravity.world_degree if isinstance(recipe.filter, Window) else gravity.degree
        model = f"{self._data(gravity)}, to degree {degree}"
        measured = [self._data(source) for source in field.own_data]
        return (
            f"{listed(list(dict.fromkeys(measured)))}, completed by {model}" if measured else model
        )

    def _data(self, source: Source | str) -> str:
        name = source if isinstance(source, str) else source.source
        if not (entry := catalogue().get(name)):
            return f"the file {name.rpartition('/')[2]}"
        return f"{re.split(r',| to degree| [(]', entry.title)[0]} ({self.cite(entry.citation)})"

    def cite_data(self, sources: Sequence[Source | str]) -> str:
        """Cite data sets in short, or name their files."""
        names = (source if isinstance(source, str) else source.source for source in sources)
        known = catalogue()
        return "; ".join(
            self.cite(known[n].citation) if n in known else self._data(n) for n in names
        )

    def cite(self, citation: str) -> str:
        """Add a citation to the references, and give it in short."""
        self.references.append(citation)
        if not (parts := _CITATION.match(citation)):
            return citation
        first, *others = _authors(parts["authors"])
        who = (
            f"{first} et al."
            if len(others) > 1 or "others" in others
            else " & ".join([first, *others])
        )
        return f"{who}, {parts['year']}"


def _authors(text: str) -> list[str]:
    return re.split(r", | & ", text.replace(" et al.", ", others"))


def _entries(bibliography: str) -> dict[str, str]:
    """Split a BibTeX file into its entries, by their first author and year."""
    entries = re.findall(r"^(@\w+\{([a-z]+\d{4})\w*,.*?^\})", bibliography, re.M | re.S)
    return {key: entry for entry, key in entries}


def _entry(citation: str, entries: dict[str, str]) -> str | None:
    if not (parts := _CITATION.match(citation)):
        return None
    plain = unicodedata.normalize("NFKD", _authors(parts["authors"])[0].lower())
    return entries.get(re.sub("[^a-z]", "", plain) + parts["year"])
