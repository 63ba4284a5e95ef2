"""Moho depth from satellite gravity and gravity gradients.

The names in `__all__` are the public API; see docs/library.md. Submodules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .core.errors import DivergenceError, InputError, MohoflowError
from .core.project import PROJECT as _PROJECT
from .core.version import __version__ as __version__

if TYPE_CHECKING:
    from .api import (
        invert,
        layer_field,
        open_result,
        prepare,
        refine,
        strip,
        synthesise,
        validate,
    )

SNAKEFILE = str(_PROJECT / "Snakefile")
__all__ = [
    "SNAKEFILE",
    "DivergenceError",
    "InputError",
    "MohoflowError",
    "invert",
    "layer_field",
    "open_result",
    "prepare",
    "refine",
    "strip",
    "synthesise",
    "validate",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use: every job imports this package, and most need little of it.
    if name in __all__:
        return getattr(import_module(".api", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
