"""Units as files spell them, read by UDUNITS."""

import re
from functools import cache

# What UDUNITS lacks, or takes for another unit: its mgal is a thousandth of a gallon.
_SPELLINGS = {
    r"(?i)\b(milli|m)gals?\b": "(1e-5 m s-2)",
    r"(?i)(\bmicro|\bu|[µμ])gals?\b": "(1e-8 m s-2)",
    r"(?i)\bgals?\b": "(1e-2 m s-2)",
    r"(?i)^g\.?u\.?$": "(1e-6 m s-2)",
    r"(?i)^(e|e[oö]tv[oö]s)$": "(1e-9 s-2)",
    r"(?i)^me$": "(1e-12 s-2)",
    r"^M$": "m",
    r"(?i)^km$": "km",
    r"(?i)\bcc\b": "cm3",
    r"(?i)\bgm\b": "g",
    r"(?i)^km ?/ ?s(ec)?$": "km/s",
    r"(?i)^(°|º|deg(rees?)?[ _]?)?\s*(c|k|celsius|kelvin)$": "K",
    r"(?i)^(per ?cent(age)?|pct)$": "%",
    r"(?i)^(fraction|dimensionless|unitless|none|-)$": "1",
    r"^(Ma|[Mm]yrs?|My|m\.y\.|[Mm]illions? (of )?years)$": "(1e6 year)",
    r"^ka$": "kyr",
    r"^Ga$": "Gyr",
}
_SUPERSCRIPTS = str.maketrans({"²": "2", "³": "3", "⁻": "-", "−": "-", "μ": "µ"})
# Only these count as units when they stand bare among a label's words, as in `depth_km`.
_BARE = re.compile(r"k?m|(kilo)?met(er|re)s?|ft|feet|foot|cm|miles|[mu]gal|eotvos")
# These differ by some 100 m at most, which no Moho feels.
_GEODETIC_DATUM = r"(wgs|nad|gda|etrs|itrf)[ _-]?\d{2,4}"
_KNOWN = ("m", "m s-2", "s-2", "m2 s-2", "kg m-3", "s", "m s-1", "K")


@cache
def si_factor(unit: str, si: str) -> float | None:
    """Give how many of the SI unit make one of `unit`, or None if it is no such unit."""
    from cf_units import Unit, suppress_errors  # only jobs that meet a unit should wait for it

    text = unit.strip().translate(_SUPERSCRIPTS)
    for pattern, meaning in _SPELLINGS.items():
        text = re.sub(pattern, meaning, text)
    try:
        with suppress_errors():
            parsed = Unit(text)
        # The step leaves out a temperature's zero. It is negative for a reciprocal unit.
        factor = parsed.convert(2.0, si) - parsed.convert(1.0, si)
        return float(f"{factor:.12g}") if factor > 0 else None
    except ValueError:
        return None


def factor_between(unit: str, other: str) -> float | None:
    """Give how many of the `other` make one of `unit`, or None if they measure unlike things."""
    for si in _KNOWN:
        if (first := si_factor(unit, si)) and (second := si_factor(other, si)):
            return first / second
    return None


def words(label: str) -> list[str]:
    """Split a label into its words and numbers, in lower case."""
    spaced = re.sub(r"(?<=[a-z])(?=K[mM]\b)", " ", label).lower()
    return re.findall(r"[^\W\d_]+|\d+", re.sub(_GEODETIC_DATUM, " wgs84", spaced))


def is_unit_word(word: str) -> bool:
    """Tell whether a word counts as a unit when it stands bare in a label."""
    return bool(_BARE.fullmatch(word))


def is_unit(text: str) -> bool:
    """Tell whether this is a unit of any quantity that the files here may hold."""
    return text == "%" or any(si_factor(text, si) for si in _KNOWN)


def unit_in(label: str) -> str:
    """Find the unit in a label such as `Moho (km)`, `g [um/s2]` or `depth_km`; else give ""."""
    for bracketed in reversed(re.findall(r"[(\[]([^)\]]+)[)\]]", label)):
        if (len(bracketed) > 1 or bracketed in "mME") and is_unit(bracketed):
            return bracketed
    return next((word for word in reversed(words(label)) if is_unit_word(word)), "")


def metres_in(label: str) -> float | None:
    """Give the metres in the length unit that a label or a unit's name states, if it does."""
    return si_factor(label, "m") or si_factor(unit_in(label), "m")
