"""What all settings share."""

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field


class Settings(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        str_strip_whitespace=True,
        use_attribute_docstrings=True,
        defer_build=True,
    )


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


def _divides_circle(spacing: float) -> float:
    rows = round(180 / spacing)
    if abs(spacing - 180 / rows) > 5e-5:  # lets 0.0833 stand for 5′
        raise ValueError(f"{spacing:g}° must divide 180°, as 2, 1, 0.5 and 0.25 do")
    return 180 / rows


# Names become parts of paths.
Name = Annotated[str, AfterValidator(_safe_name)]
Number = Annotated[float, BeforeValidator(_not_boolean)]
Count = Annotated[int, BeforeValidator(_not_boolean), Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Spacing = Annotated[Number, Field(gt=0, le=10), AfterValidator(_divides_circle)]
Density = Annotated[Number, Field(ge=1000, le=4000)]
