"""Which column or variable of a file holds what an input is for."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

from mohoflow.core.reading import refusal
from mohoflow.earth.components import Component, in_esa_frame
from mohoflow.fetch.sources import ObservedGrid, Table
from mohoflow.read.units import is_unit_word, si_factor, unit_in, words

Key = TypeVar("Key")


@dataclass(frozen=True)
class Purpose:
    """Patterns for a label's words: those that `name` the thing, and those that `may` do so."""

    name: str
    may: str
    units: tuple[str, ...] = ("m",)

    def is_measured_in(self, unit: str) -> bool:
        return any(si_factor(unit, si) for si in self.units)


_ANY = r"z|value|data|band \d"
_GRAVITY = (
    r"\b(grav\w*|gobs|obs ?g|og|gra obs|disturbance|anomaly|free ?air|faa?|bouguer|[cs]?ba|"
    r"g ?z{0,2}|[tv] ?(zz|rr)|vgg|gradient|potential)\b"
)
# What names each quantity of a survey, among several columns of gravity.
QUANTITY_NAMES = {
    "absolute": r"\b(abs\w*|obs\w*|gobs|og)\b|^(grav\w*|g)$",
    "disturbance": "disturbance",
    "free_air": r"\b(free ?air|faa?)\b",
    "bouguer": r"^(?!.*complete).*\b(bouguer|s?ba)\b",
    "complete_bouguer": r"\b(cba|complete)\b",
}
_HEIGHTS = r"\b(elev\w*|topo\w*|bathy\w*|relief|height|alt\w*|bed\w*|surface)\b"
_MOHO = (
    r"(moho|crust|crustal) ?(depth|thickness|thick|h|z)|(depth|thickness|thick|h|z) ?(moho|crust)"
)
_PURPOSES = {
    "reference": Purpose(rf"^({_MOHO}|moho)$", rf"depth|thick(ness)?|h|crust|.*\bmoho\b.*|{_ANY}"),
    "observed": Purpose(_GRAVITY, _ANY, ("m s-2", "s-2", "m2 s-2")),
    "survey": Purpose(_GRAVITY, "value|data", ("m s-2",)),
    "relief": Purpose(_HEIGHTS, f"depth|h|{_ANY}"),
    "heights": Purpose(r"$^", f"{_HEIGHTS}|depth|h|{_ANY}"),
    "lithosphere": Purpose(r"\b(lab|litho\w*)\b", f"depth|thickness|{_ANY}"),
    "thickness": Purpose(r"\b(sed\w*|lakes?)\b", f"depth|thick(ness)?|h|{_ANY}"),
    "basin": Purpose(r"\b(sed\w*|basement)\b", f"depth|thick(ness)?|h|{_ANY}"),
    "elastic": Purpose(r"^(elastic thickness|te)$", f"thick(ness)?|{_ANY}"),
    "slabs": Purpose(r"\bslabs?\b", f"depth|dep|top|{_ANY}"),
    "density": Purpose(r"\b(rho|drho|dens\w*|contrast)\b", _ANY, ("kg m-3",)),
    "age": Purpose(r"\bage\b", _ANY, ("s",)),
    "rift_age": Purpose(r"\bage\b", _ANY, ("s",)),
}
_UNSTATED = Purpose(r"^(moho depth|class|province|mask)$", f"elevation|depth|h|{_ANY}", ())
# Words that make a column say something about the thing, and not be the thing.
_ABOUT = (
    r"\b(err\w*|unc\w*|std\w*|sd|sigma|min|max|vp|vs|time|normal|corr\w*|flag|co|quality|rho)\b"
)
_LENGTHS = rf"{_HEIGHTS}|depth|thick|basement|\b(top|base|bottom|lab|values?|z)\b"
_OTHER_LENGTHS = r"\b(x|y|easting|northing|spacing|resolution|coordinates|err\w*|unc\w*|water)\b"
FILLER = {
    "deg", "degree", "degrees", "dd", "decimal", "unit", "wgs", "84", "bsl", "asl", "in", "of",
    "to", "below", "beneath", "from", "the", "surface", "sea", "level", "floor", "seafloor",
    "seabed", "ground", "msl", "bsf", "above",
}  # fmt: skip
_WITH_SYMBOL = r"\b[tvg] ?([xyz]{2}|rr)\b|\b([xyz]{2}) (?:component|gradient)"
# A variable's own name may also be a bare xy, or count in north, east, west, up and down.
_WHOLE_NAME = r"(?:[tvgu] ?)?([xyz]{2}|rr|[new]{2}|[new][udz]|dd|uu)"
_RADIAL = "radial|vertical"


class WantedComponent(ObservedGrid):
    """A grid of gradients, with the component of ESA's frame that is to be read from it."""

    component: Component

    def is_named_by(self, axes: str | None) -> bool:
        """Tell whether two of the file's axes stand for that component."""
        return axes is not None and in_esa_frame(axes, self.frame)[0] == self.component


def axes_in_name(label: str) -> str | None:
    """Give the two axes that a variable's name, the first word of its label, stands for."""
    name = " ".join(words(label.strip().partition(" ")[0]))
    found = re.fullmatch(_WHOLE_NAME, name)
    return found[1] if found else None


def axes_in_text(text: str) -> set[str]:
    """Find each pair of axes that a title or a long name speaks of."""
    found = {"".join(groups) for groups in re.findall(_WITH_SYMBOL, " ".join(words(text)))}
    return found | ({"zz"} if re.search(_RADIAL, text.lower()) else set())


def choose(labels: Mapping[Key, str], settings: Table, key: str) -> Key | None:
    """Pick the label that fits an input's purpose, or None if none says so.

    Two that fit equally are refused, with the config `key` that settles it.
    """
    purpose = _PURPOSES.get(settings.holds, _UNSTATED)
    fits = {which: _fit(label, purpose) for which, label in labels.items()}
    if isinstance(settings, WantedComponent):
        for which, label in labels.items():
            if settings.is_named_by(axes_in_name(label)) and not _is_about(label, purpose):
                fits[which] = 3
    best = max(fits.values(), default=0)
    chosen = [which for which, fit in fits.items() if fit == best]
    if best and len(chosen) > 1:
        choices = " or ".join(repr(labels[which]) for which in chosen)
        raise refusal(f"{key} could be {choices}. Set it in the config.")
    return chosen[0] if best else None


def choose_variable(units: Mapping[str, str], settings: Table) -> str:
    """Choose among a file's grids, which come with their units, by the config or the purpose."""
    if settings.variable or len(units) == 1:
        name = settings.variable or min(units)
    elif settings.holds == "reference" and "moho_depth" in units:  # our own results
        name = "moho_depth"
    else:
        labels = {name: f"{name} ({unit})".removesuffix(" ()") for name, unit in units.items()}
        name = choose(labels, settings, "`variable`") or ""
    return name


def is_unit_of(unit: str, subject: str, holds: str) -> bool:
    """Tell whether a unit that prose gives for a `subject` is that of an input's values."""
    purpose = _PURPOSES.get(holds, _UNSTATED)
    if not purpose.is_measured_in(unit):
        return False
    if "m" not in purpose.units:
        return True
    thing = "moho|crust|depth|thick" if holds == "reference" else _LENGTHS
    subject = " ".join(words(subject))
    return bool(re.search(thing, subject)) and not re.search(_OTHER_LENGTHS, subject)


def plain_words(label: str) -> str:
    """Give a label without its unit and its filler."""
    unit = unit_in(label)
    bare = label.replace(f"({unit})", "").replace(f"[{unit}]", "") if unit else label
    kept = [word for word in words(bare) if not (is_unit_word(word) or word in FILLER)]
    return " ".join(kept or words(bare)).removesuffix(" station")


def _fit(label: str, purpose: Purpose) -> int:
    """Rate a label: 2 if it names the thing, 1 if it may be it, and else 0."""
    unit = unit_in(label)
    has_unit = bool(unit and purpose.units)
    if (has_unit and not purpose.is_measured_in(unit)) or _is_about(label, purpose):
        return 0
    text = plain_words(label)
    if re.search(purpose.name, text):
        return 2
    is_telling = has_unit and "m" not in purpose.units
    return int(is_telling or bool(re.fullmatch(purpose.may, text)))


def _is_about(label: str, purpose: Purpose) -> bool:
    is_about = re.search(_ABOUT, plain_words(label)) and "kg m-3" not in purpose.units
    return bool(is_about or re.search(r"±|\+/-|σ", label))
