"""The component of the gradient tensor that a label names, such as Txz or g_ne."""

import re

from mohoflow.read.units import words

_WITH_SYMBOL = r"\b[tvg] ?([xyz]{2}|rr)\b|\b([xyz]{2}) (?:component|gradient)"
# A variable's own name may also be a bare xy, or count in north, east, west, up and down.
_WHOLE_NAME = r"(?:[tvgu] ?)?([xyz]{2}|rr|[new]{2}|[new][udz]|dd|uu)"
_RADIAL = "radial|vertical"


def axes_in_name(label: str) -> str | None:
    """Give the two axes that a variable's name, the first word of its label, stands for."""
    name = " ".join(words(label.strip().partition(" ")[0]))
    found = re.fullmatch(_WHOLE_NAME, name)
    return found[1] if found else None


def axes_in_text(text: str) -> set[str]:
    """Find each pair of axes that a title or a long name speaks of."""
    found = {"".join(groups) for groups in re.findall(_WITH_SYMBOL, " ".join(words(text)))}
    return found | ({"zz"} if re.search(_RADIAL, text.lower()) else set())
