"""The components of the gradient tensor, in ESA's frame (x north, y west, z up) and in others."""

from typing import Literal, get_args

Component = Literal["xx", "xy", "xz", "yy", "yz", "zz"]
COMPONENTS: tuple[Component, ...] = get_args(Component)
# A frame is named by the directions of its x, y and z.
Frame = Literal["nwu", "ned", "enu", "end", "neu", "seu"]
FRAMES: tuple[Frame, ...] = get_args(Frame)
# Each component's power over that of zz, for a field that has no preferred direction.
POWER_SHARE: dict[Component, float] = {
    "xx": 3 / 8,
    "xy": 1 / 8,
    "xz": 1 / 2,
    "yy": 3 / 8,
    "yz": 1 / 2,
    "zz": 1.0,
}

# ESA's axis along each direction, and its sign. r is radial.
_AXES = {
    "n": ("x", 1),
    "s": ("x", -1),
    "w": ("y", 1),
    "e": ("y", -1),
    "u": ("z", 1),
    "r": ("z", 1),
    "d": ("z", -1),
}


def in_esa_frame(axes: str, frame: Frame = "nwu") -> tuple[Component, int]:
    """Give the component that two axes stand for in ESA's frame, and the sign that it takes.

    Each axis is x, y or z of the `frame`, or a direction, such as n for north.
    """
    directions = dict(zip("xyz", frame, strict=True))
    first, second = sorted(_AXES[directions.get(axis, axis)] for axis in axes)
    return COMPONENTS[COMPONENTS.index(first[0] + second[0])], first[1] * second[1]
