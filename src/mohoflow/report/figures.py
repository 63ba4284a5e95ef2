"""Figures by name."""

from collections.abc import Callable
from io import BytesIO
from typing import Any

from matplotlib.figure import Figure

from mohoflow.report import curves, maps, sections, sensitivity
from mohoflow.report.results import Results

FIGURES: dict[str, Callable[[Results], Figure]] = {
    "answer": maps.answer,
    "relief": maps.relief,
    "moho": maps.moho,
    "differences": maps.differences,
    "residuals": maps.residuals,
    "uncertainty": maps.uncertainty,
    "held_out": maps.held_out,
    "non_isostatic": maps.non_isostatic,
    "sections": sections.sections,
    "kernel": curves.kernel,
    "correlation": curves.correlation,
    "isostatic_correlation": curves.isostatic_correlation,
    "alpha": curves.alpha,
    "ranking": curves.ranking,
    "sweep": sensitivity.sweep,
}


def figure_files(names: list[str], **inputs: Any) -> dict[str, bytes]:
    """Each name is one of `FIGURES`, or `stripping_OBSERVABLE`."""
    results, files = Results(**inputs), {}
    for name in names:
        observable = name.removeprefix("stripping_")
        figure = FIGURES[name](results) if name in FIGURES else maps.stripping(results, observable)
        figure.savefig(content := BytesIO(), format="png", dpi=120, metadata={"Software": None})
        files[f"figures/{name}.png"] = content.getvalue()
    return files
