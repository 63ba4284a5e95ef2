"""A small copy of the figures' font, from which a PDF's own is cut many times faster."""

from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import NamedTemporaryFile

import matplotlib
from fontTools import subset
from matplotlib.font_manager import FontEntry, FontProperties, findfont, fontManager

_LATIN = range(0x20, 0x100)
_SIGNS = "αβΔρ′−–…₁₂⅓"


@contextmanager
def small_font() -> Iterator[None]:
    """Draw with the copy for a while. A letter that it lacks comes from the whole font."""
    families = matplotlib.rcParams["font.family"]
    options = subset.Options(layout_features=["kern"], glyph_names=True, notdef_outline=True)
    options.drop_tables += ["FFTM", "GSUB", "MATH"]
    font = subset.load_font(findfont(FontProperties()), options)
    cutter = subset.Subsetter(options)
    cutter.populate(unicodes=_LATIN, text=_SIGNS)
    cutter.subset(font)
    with NamedTemporaryFile(suffix=".ttf") as file:
        font.save(file.name)
        entry = FontEntry(file.name, name=file.name)
        fontManager.ttflist.append(entry)
        try:
            with matplotlib.rc_context({"font.family": [entry.name, *families]}):
                yield
        finally:
            fontManager.ttflist.remove(entry)
