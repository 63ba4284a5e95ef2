"""Figures by name."""

from collections.abc import Callable
from pathlib import Path

from matplotlib.figure import Figure

from mohoflow.core.atomic import atomic_path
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


def draw(name: str, results: Results, path: str | Path) -> None:
    """Write one of `FIGURES`, or `stripping_OBSERVABLE`, as PNG."""
    observable = name.removeprefix("stripping_")
    figure = FIGURES[name](results) if name in FIGURES else maps.stripping(results, observable)
    with atomic_path(path) as scratch:
        figure.savefig(scratch, format="png", dpi=120, metadata={"Software": None})
