"""Citations as BibTeX."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

from mohoflow.core.version import __version__

MOHOFLOW = (
    "The mohoflow project (2026): mohoflow, Moho depth from satellite gravity and gravity "
    f"gradients. Version {__version__}"
)
_CITATION = re.compile(
    r"(?P<authors>.+?) \((?P<year>\d{4})\): (?P<title>.+?)"
    r"(, doi:(?P<doi>\S+)|\. (?P<note>.*)| \(CC.*| \(MIT.*)?$"
)
_NAME_AND_YEAR = re.compile(r"([^\W\d_]+(?:-[^\W\d_]+)?)[_ ]?((?:19|20)\d\d)([a-z]?)")
_USGS_CODE = re.compile(r"\d\d[A-Z]\.\d+")


def in_short(citation: str) -> str:
    """Shorten `Authors (year): title`, as in "Laske et al., 2013"."""
    if not (parts := _CITATION.match(citation)):
        return citation
    first, *others = _authors(parts["authors"])
    is_many = len(others) > 1 or "others" in others
    return f"{f'{first} et al.' if is_many else ' & '.join([first, *others])}, {parts['year']}"


def bibtex_entries(citations: Iterable[str], bibliography: str) -> list[str]:
    """Find each citation in a BibTeX file by its first author and year, or else make its entry."""
    found = re.findall(r"^(@\w+\{([a-z]+\d{4})\w*,.*?^\})", bibliography, re.M | re.S)
    known = {key: entry for entry, key in found}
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


def source_studies(sources: Iterable[str]) -> tuple[list[str], list[str]]:
    """Pick from a list's sources those that are a name and a year, and the USGS's codes."""
    distinct = sorted(set(sources), key=lambda source: (source.lower(), source))
    return (
        [source for source in distinct if _NAME_AND_YEAR.fullmatch(source)],
        [source for source in distinct if _USGS_CODE.fullmatch(source)],
    )


def study_text(source: str) -> str:
    """Spell a source study, as in "Zhang (2020a)"."""
    return _NAME_AND_YEAR.sub(r"\1 (\2\3)", source)


def source_entries(compilation: str, sources: Iterable[str]) -> Iterator[str]:
    """Give an entry for each source study of a compilation, with all that it tells of them."""
    studies, codes = source_studies(sources)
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
