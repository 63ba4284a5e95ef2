"""Moho depth from satellite gravity and gravity gradients.

The names in `__all__` are the public API; see docs/library.md. Submodules are internal.
"""

import sys
import warnings
from importlib import import_module
from typing import TYPE_CHECKING, Any

from .core.errors import NEEDS_WSL, DivergenceError, InputError, MohoflowError, MohoflowWarning
from .core.project import PROJECT as _PROJECT
from .core.version import __version__ as __version__

if TYPE_CHECKING:
    from .api.appraisal import average, ensemble, resolution_test
    from .api.figures import plot_map, plot_section, write_report
    from .api.layer import layer_field
    from .api.products import elastic_thickness, isostasy, margins
    from .api.results import export_result, sample, section
    from .api.scores import cross_validate, validate
    from .api.stages import invert, open_result, prepare, refine, strip, synthesise

if sys.platform == "win32":
    warnings.warn(NEEDS_WSL, MohoflowWarning, stacklevel=2)

SNAKEFILE = str(_PROJECT / "Snakefile")

__all__ = [
    "SNAKEFILE",
    "DivergenceError",
    "InputError",
    "MohoflowError",
    "MohoflowWarning",
    "average",
    "cross_validate",
    "elastic_thickness",
    "ensemble",
    "export_result",
    "invert",
    "isostasy",
    "layer_field",
    "margins",
    "open_result",
    "plot_map",
    "plot_section",
    "prepare",
    "refine",
    "resolution_test",
    "sample",
    "section",
    "strip",
    "synthesise",
    "validate",
    "write_report",
]
_MODULES = {
    "appraisal": ("average", "ensemble", "resolution_test"),
    "figures": ("plot_map", "plot_section", "write_report"),
    "layer": ("layer_field",),
    "products": ("elastic_thickness", "isostasy", "margins"),
    "results": ("export_result", "sample", "section"),
    "scores": ("cross_validate", "validate"),
    "stages": ("invert", "open_result", "prepare", "refine", "strip", "synthesise"),
}


def __getattr__(name: str) -> Any:
    # Loaded on first use: every job imports this package, and most need little of it.
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f".api.{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
