"""What a file says of itself in its titles, comments and attributes."""

import re
from dataclasses import dataclass

import numpy as np

from mohoflow.core.reading import refusal
from mohoflow.earth.constants import KM
from mohoflow.fetch.sources import Placed, Table
from mohoflow.read.formats.tables import number
from mohoflow.read.purposes import is_unit_of
from mohoflow.read.units import is_unit, is_unit_word

_VALUE = r"([-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
_GAP = r"(?:no[ -]?data|missing|fill ?value|gap ?value|null ?value|blank|nan ?value|undefined)"
_MISSING = (
    rf"{_GAP}(?: (?:values?|data|cells|points|flag))*"
    rf"(?: (?:is|are|marked|as|by|with))*[\s:=]+{_VALUE}",
    rf"{_VALUE}\s*(?:=|:|means|marks|indicates|denotes|for|is)\s*(?:a )?(?:{_GAP}|gaps?)",
)
_HEIGHT = (
    rf"(?:height|altitude)(?: (?:over|above) (?:the )?[a-z]+(?: level)?| of)?"
    rf"[\s:=]+{_VALUE}\s*(km|m)\b",
    rf"\bat (?:an? )?{_VALUE}\s*(km|m) (?:height|altitude|above)",
)
_BELOW = r"(?:below|beneath|under|from|relative to|w\.?r\.?t\.?) ?(?:the )?"
_DATUMS = {
    "thickness_below_seabed": rf"{_BELOW}(?:sea|ocean)[ -]?(?:floor|bed|bottom)|\bbsf\b"
    r"|(?:without|excluding|excludes|less) (?:the )?(?:ice (?:or|and) )?water",
    "depth": rf"{_BELOW}(?:mean )?(?:sea[ -]?(?:level|surface)|msl|geoid)|\bb\.?m?s\.?l\b",
    "thickness": rf"{_BELOW}(?:earth'?s |land |free |topographic )?(?:surface|ground|topography)"
    r"|(?:below|beneath) ?(?:the |each )?station",
}
_HEIGHT_DATUMS = {
    "ellipsoid": r"ellips|\b(ell|hell|hae)\b|(above|over) (the )?(wgs|grs)",
    "sea_level": r"orthometric|sea[ -]?level|geoid|\b(a?msl|m?asl|a\.s\.l|navd ?88|ahd)\b",
}


@dataclass(frozen=True)
class Statements:
    """`text` is all that stands around the values."""

    text: str = ""

    @property
    def _plain(self) -> str:
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", self.text)
        return spaced.lower().replace("_", " ").replace("−", "-")

    def missing(self, settings: Placed, declared: float | None = None) -> list[float]:
        """List the marks for a gap that the file and the config state."""
        found = [number(text) for pattern in _MISSING for text in re.findall(pattern, self._plain)]
        stated = [mark for mark in (*found, declared) if mark is not None and np.isfinite(mark)]
        if settings.missing is None:
            return stated
        if stated and not np.isclose(stated, settings.missing).any():
            raise refusal(
                f"says that {stated[0]:g} marks a gap, but missing is {settings.missing:g}"
            )
        return [*stated, settings.missing]

    @property
    def title(self) -> str:
        """The first line, which says what the values are."""
        return self.text.strip().partition("\n")[0]

    @property
    def heights(self) -> tuple[float, float] | None:
        """The lowest and the highest height in m at which the values are said to lie."""
        for pattern in _HEIGHT:
            if found := re.search(pattern, self._plain):
                height = float(number(found[1]) or 0) * (KM if found[2] == "km" else 1)
                return height, height
        return None

    def unit_for(self, settings: Table) -> str:
        """Find the values' unit, as `unit: m`, or in a clause such as "depth in metres"."""
        found = re.search(r"\bunits?\s*[:=]\s*(\S+)\s*$", self.text, re.MULTILINE | re.I)
        if found and is_unit(found[1]):
            return found[1]
        stated = set()
        for clause in re.split(r"[\n;,|]|\. | and ", self.text.replace("_", " ")):
            for before, unit in re.findall(r"(.*?)(?:\bin |[(\[])([^\s()\[\],]+)", clause):
                unit = unit.rstrip(".")
                if is_unit_of(unit, before, settings.holds):
                    stated.add(unit.lower() if is_unit_word(unit.lower()) else unit)
        return stated.pop() if len(stated) == 1 else ""

    @property
    def height_datum(self) -> str:
        """What heights are above, if a clause about them says so."""
        return self._only_match(_HEIGHT_DATUMS, r"height|elev|alt|\b(h|z|hae|hell)\b")

    @property
    def datum(self) -> str:
        """What a depth is measured from, as the quantity that it then is."""
        # "Elevation relative to sea level" is about another column.
        return self._only_match(_DATUMS, "^(?!.*(elevation|altitude|height))")

    def datum_of(self, label: str) -> str:
        """Give the datum that a label names, or else the file's unless the label is a thickness."""
        return Statements(label).datum or ("" if "thick" in label.lower() else self.datum)

    def _only_match(self, patterns: dict[str, str], about: str) -> str:
        """Name the pattern that the clauses `about` a thing match, unless none or several do."""
        clauses = re.split(r"[\n;,|]|\. ", self._plain)
        text = "\n".join(filter(re.compile(about).search, clauses))
        found = [name for name, pattern in patterns.items() if re.search(pattern, text)]
        return found[0] if len(found) == 1 else ""
