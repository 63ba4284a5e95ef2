"""Whom a study has to cite."""

import re
from collections.abc import Sequence

from mohoflow.config.study import Study
from mohoflow.earth.sites import is_stations
from mohoflow.fetch.locate import catalogue
from mohoflow.fetch.sources import Source
from mohoflow.report.names import spoken
from mohoflow.report.results import Results
from mohoflow.report.text import bibliography

_COLOURS = "Crameri, Shephard & Heron (2020): The misuse of colour in science communication"


class Credits:
    """Collects the citations that the methods' text makes, and those of the figures."""

    def __init__(self, study: Study, results: Results) -> None:
        self.study = study
        self.results = results
        self._cited = {bibliography.MOHOFLOW, _COLOURS, catalogue()["gshhg_starter"].citation}
        self._cited |= {solution.citation for solution in study.solutions.values()}
        for source in filter(None, (study.data.bedrock, study.data.provinces)):
            self.data(source)

    @property
    def references(self) -> list[str]:
        """All that is cited so far, with mohoflow first."""
        return sorted(self._cited, key=lambda text: (text != bibliography.MOHOFLOW, text))

    def cite(self, citation: str) -> str:
        """Add a citation to the references, and give it in short."""
        self._cited.add(citation)
        return bibliography.in_short(citation)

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
        for name, sources in self._sources.items():
            studies, codes = bibliography.source_studies(sources)
            parts = list(map(bibliography.study_text, studies))
            if codes:
                parts.append(f"and of the USGS Global Seismic Catalog {', '.join(codes)}")
            if parts:
                texts[name] = "; ".join(parts).removeprefix("and ")
        return texts

    def bibtex(self, known_entries: str) -> str:
        """Give the references and then the source studies. `known_entries` is a BibTeX file."""
        entries = bibliography.bibtex_entries(self.references, known_entries)
        for name, sources in self._sources.items():
            entries += bibliography.source_entries(name, sources)
        return "\n\n".join(entries)

    @property
    def _sources(self) -> dict[str, list[str]]:
        """A list that enters a solution does so with its margin. Scores keep to the region."""
        methods = [*self.study.solutions.values(), *self.study.cross_validated.values()]
        sources: dict[str, list[str]] = {}
        for name, stations in self.results.references.items():
            if not is_stations(stations):
                continue
            is_used = self.results.grid.in_region(stations["lat"].values, stations["lon"].values)
            is_used |= any(name in method.constraints for method in methods)
            source = self.study.references[name].source
            title = spoken(source if source in catalogue() else name)
            sources.setdefault(title, []).extend(map(str, stations["source"].values[is_used]))
        return sources
