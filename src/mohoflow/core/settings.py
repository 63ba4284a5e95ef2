"""What all settings share."""

import ast
import inspect
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from itertools import pairwise
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator


@cache
def _statements_of(model: type) -> list[ast.AST]:
    return list(ast.iter_child_nodes(ast.parse(inspect.getsource(model)).body[0]))


def _describe_keys(schema: dict, model: type) -> None:
    """Put the text under each key into the schema.

    Pydantic's `use_attribute_docstrings` would read the source at every start, for half a second.
    """
    texts = {}
    for base in reversed(model.__mro__):
        with suppress(OSError, TypeError):  # a class that has no source
            for key, below in pairwise([*_statements_of(base), None]):
                if isinstance(key, ast.AnnAssign):
                    texts[ast.unparse(key.target)] = (
                        ast.literal_eval(below.value) if isinstance(below, ast.Expr) else ""
                    )
    for name, facts in schema["properties"].items():
        if texts.get(name):
            facts["description"] = inspect.cleandoc(texts[name])


class Settings(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        str_strip_whitespace=True,
        json_schema_extra=_describe_keys,
        defer_build=True,
    )


Model = TypeVar("Model", bound=Settings)


def check(function: Callable[[Model], None]) -> Any:
    """Declare a method that raises a `ValueError` if the keys do not fit together."""

    def checked(settings: Model) -> Model:
        function(settings)
        return settings

    return model_validator(mode="after")(checked)


def between(low: float, high: float) -> Any:
    """Bound a number, with both ends allowed."""
    return Field(ge=low, le=high)


def parsed(default: object, **constraints: Any) -> Any:
    """Declare a key whose default is written as a user would write it."""
    return Field(default, validate_default=True, **constraints)


def _safe_name(name: str) -> str:
    plain = name.isascii() and all(letter.isalnum() or letter in "_-." for letter in name)
    if not (plain and name[:1].isalnum() and len(name) <= 64 and ".." not in name):
        raise ValueError(
            f"{name!r} cannot be a name: use up to 64 letters, digits, '_', '-' or '.', "
            "starting with a letter or a digit"
        )
    return name


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number, not true or false")
    return value


def as_several(given: Any) -> Any:
    """Let one entry stand for a list of one."""
    return given if isinstance(given, list | tuple) else [given]


def _in_degrees(given: Any) -> Any:
    """Read `5m` or `5′` as arc minutes, and `30s` as arc seconds, as GMT does."""
    found = (
        re.fullmatch(r"(\d+\.?\d*)\s*([m′'s″])", given.strip()) if isinstance(given, str) else None
    )
    return float(found[1]) / (3600 if found[2] in "s″" else 60) if found else given


def _divides_circle(spacing: float) -> float:
    rows = round(180 / spacing)
    minutes = max(round(60 * spacing), 1)
    is_exact = abs(180 / spacing - rows) < 1e-6
    if not is_exact and abs(60 * spacing / minutes - 1) < 0.005 and 10800 % minutes == 0:
        return 180 / (10800 // minutes)  # 0.0833 stands for 5′
    if abs(spacing - 180 / rows) > 5e-5:
        raise ValueError(f"{spacing:g}° must divide 180°, as 1, 0.25, 0.1 and 5m (arc minutes) do")
    return 180 / rows


# Names become parts of paths.
Name = Annotated[str, AfterValidator(_safe_name)]
Number = Annotated[float, BeforeValidator(_not_boolean)]
Count = Annotated[int, BeforeValidator(_not_boolean), Field(ge=0)]
Degree = Annotated[Count, Field(ge=2)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Spacing = Annotated[
    Number, Field(gt=0, le=10), BeforeValidator(_in_degrees), AfterValidator(_divides_circle)
]
Density = Annotated[Number, between(1000, 4000)]
