"""A paragraph of methods and its references, for a paper."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from mohoflow.config.fields import ObservableSettings
from mohoflow.config.solutions import Joint, Method, Physical, WorldMethod
from mohoflow.config.sources import Source
from mohoflow.config.study import SHIPPED_STATIONS, Study
from mohoflow.core.version import __version__
from mohoflow.earth.constants import KM
from mohoflow.fetch.catalogue import catalogue
from mohoflow.report.results import Results

_CONDENSATION = (
    "Chen, Tenzer, Xu, Wang & Wang (2021): Moho depth estimation beneath Tibet from satellite "
    "gravity data based on a condensation approach"
)
_EUROPE = (
    "Rathnayake & Tenzer (2019): Optimum choice of parameters and numerical schemes for a regional "
    "gravimetric Moho recovery"
)
_SJOBERG = "Sjöberg (2009): Solving Vening Meinesz-Moritz inverse problem in isostasy"
_MARGINS = (
    "Chappell & Kusznir (2008): Three-dimensional gravity inversion for Moho depth at rifted "
    "continental margins incorporating a lithosphere thermal gravity anomaly correction"
)
_METHODS = {
    "tikhonov": (
        "a linearised inversion with Tikhonov damping",
        "Chen (2017): Determination of crustal thickness under Tibet from gravity-gradient data",
    ),
    "condensation": ("the condensation method", _CONDENSATION),
    "condensation_spectral": ("the spectral condensation method", _CONDENSATION),
    "parker_oldenburg": (
        "the Parker-Oldenburg method",
        "Oldenburg (1974): The inversion and interpretation of gravity anomalies",
    ),
    "vmm": ("the Vening Meinesz-Moritz method", _SJOBERG),
    "vmm_direct": ("the direct Vening Meinesz-Moritz solution", _SJOBERG),
    "vmm_spectral": ("the spectral Vening Meinesz-Moritz method", _EUROPE),
    "airy": ("Airy isostasy", _EUROPE),
    "flexure": (
        "the flexure of a thin elastic shell",
        "Turcotte, Willemann, Haxby & Norberry (1981): Role of membrane stresses in the support of "
        "planetary topography",
    ),
    "wiener": (
        "a Wiener filter",
        "Reguzzoni, Sampietro & Rossi (2020): The gravimetric contribution to the Moho estimation "
        "in the presence of vertical density variations",
    ),
}
_COLOURS = "Crameri, Shephard & Heron (2020): The misuse of colour in science communication"
_CITATION = re.compile(
    r"(?P<authors>.+?) \((?P<year>\d{4})\): (?P<title>.+?)"
    r"(, doi:(?P<doi>\S+)|\. .*| \(CC.*| \(MIT.*)?$"
)


class Credits:
    """`paragraph` describes the study's first solution, and `references` has all that it cites."""

    def __init__(self, study: Study, results: Results, bibliography: str) -> None:
        self._study, self._results = study, results
        self._entries = _entries(bibliography)
        self.references: list[str] = []
        self.paragraph = " ".join(self._sentences())
        others = [
            source
            for key, source in study.data
            if key in ("bedrock", "marine_sediments", "provinces")
        ]
        for source in (*filter(None, others), *study.references.values()):
            self._data(source)
        for solution in study.solutions.values():
            self.references += _METHODS.get(solution.method, ())[1:]
        self.references = sorted(
            {*self.references, _COLOURS, catalogue()["gshhg_starter"].citation}
        )

    @property
    def bibtex(self) -> str:
        return "\n\n".join(filter(None, (_entry(text, self._entries) for text in self.references)))

    def _sentences(self) -> Iterator[str]:
        study, data = self._study, self._study.data
        name = self._results.lead
        settings = study.solutions[name]
        attrs, observable = self._results.solutions[name].attrs, study.observable_of(settings)
        field, steps = study.observables[observable], study.steps_of(observable)
        relief, crust = self._data(data.relief), self._data(data.crust)
        yield (
            f"The Moho's depth was estimated in cells of {study.spacing:.3g}° with mohoflow "
            f"{__version__}. The relief is from {relief}, and the crust's layers from {crust}."
        )
        if settings.uses_field:
            yield f"Gravity is from {self._gravity(field, settings)}."
        if settings.uses_field and field.points:
            yield (
                "Normal gravity, the model and the terrain were taken off each point. The rest was "
                f"gridded at {field.height_km:g} km by least-squares collocation, and restored."
            )
        if isinstance(settings, WorldMethod) and "marine_sediments" not in data.model_fields_set:
            yield f"The marine sediments are from {self._data('globsed_starter')}."
        if getattr(settings, "use_mantle", isinstance(settings, Physical) or "mantle" in steps):
            ages, bases = self._cited([data.seafloor_age]), self._cited(data.lithospheres)
            yield (
                f"The mantle was modelled from the age of the sea floor ({ages}) and the "
                f"thickness of the lithosphere ({bases})."
            )
        if isinstance(settings, Joint):
            yield from self._joint(settings, attrs)
            return
        if isinstance(settings, Physical):
            yield from self._physical(settings)
            return
        if settings.uses_field and steps:
            cutoff = study.filter_of(observable).cutoff_degree
            yield f"The {field.observable} was stripped of the global {_listed(steps)}."
            yield from [f"Degrees up to {cutoff} were removed."] * bool(cutoff)
        method, citation = _METHODS.get(settings.method, (f"the method {settings.method}", ""))
        cited = f" ({self._cite(citation)})" if citation else ""
        damping = (
            f" and α = {attrs['alpha']:.2g} ({attrs['alpha_choice']})" if "alpha" in attrs else ""
        )
        yield (
            f"The Moho was found by {method}{cited}, with a mean depth of "
            f"{attrs['mean_depth_km']:.1f} km, a mean density contrast of "
            f"{attrs['density_contrast']:.0f} kg/m³{damping}."
        )
        if settings.fitted_to:
            yield f"It was fitted to {', '.join(sorted(settings.fitted_to))}."

    def _gravity(self, field: ObservableSettings, settings: Method) -> str:
        model = self._data(self._study.data.gravity)
        if field.simulate:
            return "a simulation"
        if measured := [*field.points, *filter(None, [field.grid])]:
            return f"{_listed([self._data(source) for source in measured])}, completed by {model}"
        degree = f", to degree {self._study.data.gravity.max_degree}"
        return model + degree * (not isinstance(settings, WorldMethod))

    def _physical(self, settings: Physical) -> Iterator[str]:
        yield (
            "Topography, ice, water, sediments and the heat of the oceanic plate were stripped, "
            "and the rest was inverted on the sphere by iterating on the exact field of the Moho. "
            f"The crust has {settings.oceanic_density:g} kg/m³ under the oceans, and "
            f"{settings.upper_crust_density:g} over {settings.lower_crust_density:g} elsewhere."
        )
        if settings.rift_heat:
            yield f"The heat of rifted margins followed their thinning ({self._cite(_MARGINS)})."
        evidence = [f"ordinary oceanic crust of {settings.oceanic_thickness_km:g} km"]
        evidence += ["a mean depth"] * settings.anchor
        lists = [self._study.references[name] for name in settings.station_lists]
        evidence += [f"seismic stations ({self._cited(lists)})"] * bool(lists)
        yield f"The long wavelengths were tied to {_listed(evidence)}."

    def _joint(self, settings: Joint, attrs: dict) -> Iterator[str]:
        kinds = ("CRUST1.0's Moho", "gravity", "the relief with its sediments", "the mantle")
        used = [kind for kind, is_used in zip(kinds, settings.maps_used, strict=True) if is_used]
        fitted = self._cited(attrs["calibrated_on"].splitlines() or SHIPPED_STATIONS)
        yield (
            f"A first map was predicted from {_listed(used) or 'a constant'}, "
            "each split into bands "
            f"of wavelength, with weights calibrated on seismic depths worldwide ({fitted})."
        )
        if all(settings.maps_used[1:]):
            yield f"At sea it mostly follows a gravity inversion ({self._cite(_MARGINS)})."
        if attrs["sites"]:
            lists = self._cited([self._study.references[n] for n in settings.station_lists])
            yield (
                f"It was corrected by least-squares collocation of {attrs['sites']:,} seismic "
                f"sites ({lists})."
            )
        yield "Its standard error includes the relief that the map cannot resolve."
        ranking = self._results.ranking
        if ranking is not None and ranking.sizes["site"]:
            row = list(ranking["solution"].values).index(self._results.lead)
            yield (
                f"In a five-fold cross-validation over 3° blocks its RMS error is "
                f"{ranking['rms_km'].values[row] / KM:.1f} km."
            )

    def _data(self, source: Source | str) -> str:
        name = source if isinstance(source, str) else source.source
        if not (entry := catalogue().get(name)):
            return f"the file {name.rpartition('/')[2]}"
        return f"{re.split(r',| to degree| [(]', entry.title)[0]} ({self._cite(entry.citation)})"

    def _cited(self, sources: Sequence[Source | str]) -> str:
        names = (source if isinstance(source, str) else source.source for source in sources)
        known = catalogue()
        return "; ".join(
            self._cite(known[n].citation) if n in known else self._data(n) for n in names
        )

    def _cite(self, citation: str) -> str:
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


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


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
    return entries[re.sub("[^a-z]", "", plain) + parts["year"]]
