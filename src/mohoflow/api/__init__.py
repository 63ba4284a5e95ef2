"""The public functions. Datasets go in and come out in km, mGal and E."""

from mohoflow.api.layer import layer_field
from mohoflow.api.stages import invert, open_result, prepare, refine, strip, synthesise, validate

__all__ = [
    "invert",
    "layer_field",
    "open_result",
    "prepare",
    "refine",
    "strip",
    "synthesise",
    "validate",
]
