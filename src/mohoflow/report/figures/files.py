"""Figures by name, and their files."""

import struct
import zlib
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from io import BytesIO

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from mohoflow.config.report import Report, section_pages
from mohoflow.core.bundles import unbundle_inputs
from mohoflow.report.figures import curves, maps, products, sections, sensitivity
from mohoflow.report.figures.charts import NOTHING_TO_SHOW
from mohoflow.report.figures.font import small_font
from mohoflow.report.figures.style import house_style
from mohoflow.report.results import Results

_PREVIEW_DPI = 150
FIGURES: dict[str, Callable[[Results], Figure]] = {
    "answer": maps.answer,
    "thickness": maps.thickness,
    "margins": maps.margins,
    "anomalies": maps.anomalies,
    "spectrum": curves.spectrum,
    "moved": maps.moved,
    "residual_density": maps.residual_density,
    "densities": maps.densities,
    "tensor_observed": partial(maps.tensor, field="observed"),
    "tensor_refined": partial(maps.tensor, field="refined"),
    "shares": curves.shares,
    "misfits": maps.misfits,
    "relief": maps.relief,
    "moho": maps.moho,
    "differences": maps.differences,
    "residuals": maps.residuals,
    "uncertainty": maps.uncertainty,
    "resolution_test": maps.resolution_test,
    "held_out": maps.held_out,
    "non_isostatic": maps.non_isostatic,
    "isostasy": products.isostasy,
    "boundary": products.boundary,
    "elastic_thickness": products.elastic_thickness,
    "kernel": curves.kernel,
    "correlation": curves.correlation,
    "isostatic_correlation": curves.isostatic_correlation,
    "alpha": curves.alpha,
    "ranking": curves.ranking,
    "sweep": sensitivity.sweep,
    "sweep_spread": sensitivity.spread,
    "sweep_keys": sensitivity.key_ranking,
}

_UP = 2  # the filter that stores each row as its difference from the one above


@unbundle_inputs
def figure_files(results: Results, names: list[str], report: Report) -> dict[str, bytes | str]:
    """Draw each figure that is named, in every format."""
    files: dict[str, bytes | str] = {}
    with house_style(), small_font() if "pdf" in report.formats else nullcontext():
        for name in names:
            files |= _encoded(drawn(results, name), name, report)
    if "sections" in names:
        files["sections.csv"] = sections.sections_csv(results)
    return files


def drawn(results: Results, name: str) -> Figure:
    """Draw one of `FIGURES`, a page of sections, or `stripping_OBSERVABLE`."""
    if labels := section_pages(list(results.sections)).get(name):
        return sections.sections(results, labels)
    if name in FIGURES:
        return FIGURES[name](results)
    return maps.stripping(results, name.removeprefix("stripping_"))


def _encoded(figure: Figure, name: str, report: Report) -> dict[str, bytes]:
    """Give the figure's files, and a light copy for the page unless it shows nothing."""
    files = {}
    for kind in set(report.formats) - {"png"}:
        undated = {"CreationDate" if kind == "pdf" else "Date": None}
        figure.savefig(content := BytesIO(), format=kind, dpi=report.dpi, metadata=undated)
        files[f"figures/{name}.{kind}"] = content.getvalue()
    image = _rendered(figure, max(report.dpi * ("png" in report.formats), _PREVIEW_DPI))
    if "png" in report.formats:
        size = (figure.get_size_inches() * report.dpi).astype(int)
        files[f"figures/{name}.png"] = as_png(np.asarray(image.resize(size.tolist())), report.dpi)
    if figure.get_label() == NOTHING_TO_SHOW:
        return files | {f".previews/{name}.webp": b""}
    preview = image.reduce(max(round(figure.dpi / _PREVIEW_DPI), 1 + max(image.size) // 16000))
    preview.save(content := BytesIO(), "webp", quality=88, method=0)
    return files | {f".previews/{name}.webp": content.getvalue()}


def _rendered(figure: Figure, dpi: int) -> Image.Image:
    figure.set_dpi(dpi)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def as_png(pixels: np.ndarray, dpi: int) -> bytes:
    """Encode `pixels[row, column]`, which hold a byte each of red, green and blue.

    Pillow tries five filters on every row, and takes over twice as long.
    """
    height, width, _ = pixels.shape
    rows = np.full((height, 1 + 3 * width), _UP, np.uint8)
    rows[:, 1:] = np.diff(pixels.reshape(height, -1), axis=0, prepend=np.uint8(0))
    per_metre = round(dpi / 0.0254)
    chunks = (
        b"IHDR" + struct.pack(">2I5B", width, height, 8, 2, 0, 0, 0),
        b"pHYs" + struct.pack(">2IB", per_metre, per_metre, 1),
        b"IDAT" + zlib.compress(rows.data, 1),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )
