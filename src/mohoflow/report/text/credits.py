"""Whom a study has to cite, in short and as BibTeX."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence

from mohoflow.config.study import Study
from mohoflow.core.version import __version__
from mohoflow.earth.sites import is_stations
from mohoflow.fetch.locate import catalogue
from mohoflow.fetch.sources import Source
from mohoflow.report.names import spoken
from mohoflow.report.results import Results

_COLOURS = "Crameri, Shephard & Heron (2020): The misuse of colour in science communication"

_MOHOFLOW = (
    "The mohoflow project (2026): mohoflow, Moho depth from satellite gravity and gravity "
    f"gradients. Version {__version__}"
)
_CITATION = re.compile(
    r"(?P<authors>.+?) \((?P<year>\d{4})\): (?P<title>.+?)"
    r"(, doi:(?P<doi>\S+)|\. (?P<note>.*)| \(CC.*| \(MIT.*)?$"
)
_NAME_AND_YEAR = re.compile(r"([^\W\d_]+(?:-[^\W\d_]+)?)[_ ]?((?:19|20)\d\d)([a-z]?)")
_USGS_CODE = re.compile(r"\d\d[A-Z]\.\d+")


class Credits:
    """Collects the citations that the methods' text makes, and those of the figures."""

    def __init__(
        self, study: Study, results: Results, bibliography: str = "", of_seiscrust: str = ""
    ) -> None:
        """The last two are BibTeX files: our own, and that of SeisCruST's source studies."""
        self._bibliography = bibliography
        self._of_seiscrust = entries_of(of_seiscrust)
        self.study = study
        self.results = results
        self._cited = {_MOHOFLOW, _COLOURS, catalogue()["gshhg_starter"].citation}

    @property
    def references(self) -> list[str]:
        """All that is cited so far, with mohoflow first."""
        return sorted(self._cited, key=lambda text: (text != _MOHOFLOW, text))

    def cite(self, citation: str) -> str:
        """Add a citation to the references, and give it in short."""
        self._cited.add(citation)
        return _in_short(citation)

    def data(self, source: Source | str, *, titled: bool = True) -> str:
        """Cite a data set, after its title if `titled`, or name its file."""
        name = source if isinstance(source, str) else source.source
        if not (entry := catalogue().get(name)):
            return f"the file {name.rpartition('/')[2]}"
        cited = self.cite(entry.citation)
        return f"{re.split(r',| to degree| [(]', entry.title)[0]} ({cited})" if titled else cited

    def cite_data(self, sources: Sequence[Source | str]) -> str:
        """Cite data sets in short, or name their files."""
        return "; ".join(self.data(source, titled=False) for source in sources)

    @property
    def source_studies(self) -> dict[str, str]:
        """For each list of stations that names its sources, those of the rows that were used."""
        texts = {}
        for name, (sources, known) in self._sources.items():
            studies, codes = source_studies(sources, known)
            parts = list(map(_study_text, studies))
            if codes:
                parts.append(f"and of the USGS Global Seismic Catalog {', '.join(codes)}")
            if parts:
                texts[name] = "; ".join(parts).removeprefix("and ")
        return texts

    def bibtex(self) -> str:
        """Give the references, and then the source studies."""
        entries = bibtex_entries(self.references, self._bibliography)
        for name, (sources, known) in self._sources.items():
            entries += _source_entries(name, sources, known)
        return "\n\n".join(dict.fromkeys(entries))

    @property
    def _sources(self) -> dict[str, tuple[list[str], dict[str, str]]]:
        """Each list's sources, with the entries that are known for them.

        A list that enters a solution does so with its margin. Scores keep to the region.
        """
        methods = [*self.study.solutions.values(), *self.study.cross_validated.values()]
        sources: dict[str, tuple[list[str], dict[str, str]]] = {}
        for name, stations in self.results.references.items():
            if not is_stations(stations):
                continue
            is_used = self.results.grid.in_region(stations["lat"].values, stations["lon"].values)
            is_used |= any(name in method.constraints for method in methods)
            reference = self.study.references[name]
            title = spoken(reference.source if reference.source in catalogue() else name)
            # In another list, the same name and year may stand for another paper.
            known = self._of_seiscrust if reference.is_seiscrust else {}
            used, _ = sources.setdefault(title, ([], known))
            used.extend(map(str, stations["source"].values[is_used]))
        return sources


def entries_of(bibliography: str) -> dict[str, str]:
    """Give the entries of a BibTeX file by their keys, without any that is cut off."""
    entries = {}
    for text in re.split(r"^\s*(?=@)", bibliography, flags=re.MULTILINE):
        entry = text[: text.rfind("}") + 1]
        key = re.match(r"@\w+\{\s*([^,\s]+),", entry)
        if key and entry.count("{") == entry.count("}"):
            entries[key[1]] = entry
    return entries


def _in_short(citation: str) -> str:
    """Shorten `Authors (year): title`, as in "Laske et al., 2013"."""
    if not (parts := _CITATION.match(citation)):
        return citation
    first, *others = _authors(parts["authors"])
    is_many = len(others) > 1 or "others" in others
    return f"{f'{first} et al.' if is_many else ' & '.join([first, *others])}, {parts['year']}"


def bibtex_entries(citations: Iterable[str], bibliography: str) -> list[str]:
    """Find each citation in a BibTeX file by its first author and year, or else make its entry."""
    known = {re.sub(r"(?<=\d{4}).*", "", key): e for key, e in entries_of(bibliography).items()}
    entries = []
    for citation in citations:
        if parts := _CITATION.match(citation):
            names = _authors(parts["authors"])
            year = parts["year"]
            key = _key(names[0].removeprefix("The ")) + year
            authors = " and ".join(f"{{{name}}}" for name in names)
            title = f"{{{parts['title']}}}"
            made = _misc(key, author=authors, year=year, title=title, note=parts["note"])
            entries.append(known.get(key, made))
        else:
            author, _, title = citation.partition(": ")
            entries.append(_misc(_key(author)[:20], author=f"{{{author}}}", title=f"{{{title}}}"))
    return list(dict.fromkeys(entries))


def source_studies(sources: Iterable[str], known: Mapping[str, str]) -> tuple[list[str], list[str]]:
    """Pick the sources that are `known` or are a name and a year, and the USGS's codes."""
    distinct = sorted(set(sources), key=lambda source: (source.lower(), source))
    return (
        [source for source in distinct if source in known or _NAME_AND_YEAR.fullmatch(source)],
        [source for source in distinct if _USGS_CODE.fullmatch(source)],
    )


def _study_text(source: str) -> str:
    """Spell a source study, as in "Zhang (2020a)"."""
    return _NAME_AND_YEAR.sub(r"\1 (\2\3)", source)


def _source_entries(
    compilation: str, sources: Iterable[str], known: Mapping[str, str]
) -> Iterator[str]:
    """Give the `known` entry of each source study, or else all that the compilation tells of it."""
    studies, codes = source_studies(sources, known)
    yield from (known[study] for study in studies if study in known)
    studies = [study for study in studies if study not in known]
    prefix = _key(compilation)
    compilation = compilation.replace("&", r"\&")
    entries = {}
    for parts in filter(None, map(_NAME_AND_YEAR.fullmatch, studies)):
        name, year, letter = parts.groups()
        key = f"{prefix}_{_key(name)}{year}{letter}"
        note = f"Source study {name}{year}{letter} of {compilation}, known by name and year only"
        entries[key] = _misc(key, author=f"{{{name}}}", year=year, note=note)
    yield from entries.values()
    if codes:
        yield _misc(
            f"{prefix}_usgs",
            author="{U.S. Geological Survey}",
            title="{Global Seismic Catalog}",
            note=f"Source studies of {compilation}, by the catalogue's codes: {', '.join(codes)}",
        )


def _authors(text: str) -> list[str]:
    return re.split(r", | & ", text.replace(" et al.", ", others"))


def _key(name: str) -> str:
    return re.sub("[^a-z]", "", unicodedata.normalize("NFKD", name.lower()))


def _misc(key: str, **fields: str | None) -> str:
    lines = ",\n".join(f"  {name} = {{{text}}}" for name, text in fields.items() if text)
    return f"@misc{{{key},\n{lines}\n}}"
