"""Functions that take their many inputs as one dataclass, called with each input by its name."""

from collections.abc import Callable
from dataclasses import is_dataclass
from inspect import Parameter, Signature, signature
from typing import TypeVar

Result = TypeVar("Result")


def unbundle_inputs(function: Callable[..., Result]) -> Callable[..., Result]:
    """Put the fields of a function's dataclass argument in its place, in the signature too."""
    others = dict(signature(function, eval_str=True).parameters)
    bundle = others.pop(next(name for name in others if is_dataclass(others[name].annotation)))
    fields = signature(bundle.annotation, eval_str=True).parameters

    def with_named_inputs(**arguments: object) -> Result:
        taken = {name: arguments.pop(name) for name in fields if name in arguments}
        return function(**{bundle.name: bundle.annotation(**taken)}, **arguments)

    by_name = [item.replace(kind=Parameter.KEYWORD_ONLY) for item in (fields | others).values()]
    vars(with_named_inputs)["__signature__"] = Signature(by_name)
    return with_named_inputs
