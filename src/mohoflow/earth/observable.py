"""A functional of the potential at a height."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mohoflow.earth.constants import KM, RADIUS

Functional = Literal["potential", "gravity", "gradient"]

# In order of the radial derivative that each takes.
UNITS: dict[Functional, str] = {"potential": "m2 s-2", "gravity": "m s-2", "gradient": "s-2"}
_OMITTED_SIGNAL = 1e-5  # a degree that is damped this much on its way up is left out
_SHOWN_SIGNAL = 2e-3  # a degree that is damped less still shows in the field
_HIGH = 100 * KM


@dataclass(frozen=True)
class Observable:
    functional: Functional
    height: float  # m above the sphere

    def __str__(self) -> str:
        return f"{self.functional} at {self.height / KM:g} km"

    @property
    def radius(self) -> float:
        return RADIUS + self.height

    @property
    def derivative(self) -> int:
        return list(UNITS).index(self.functional)

    @property
    def units(self) -> str:
        return UNITS[self.functional]

    @property
    def attrs(self) -> dict[str, str | float]:
        """What a dataset records, so that `Observable.of` can read it back."""
        return {"functional": self.functional, "height_m": self.height}

    @classmethod
    def of(cls, attrs: dict) -> "Observable":
        return cls(attrs["functional"], float(attrs["height_m"]))

    def gain(self, max_degree: int) -> np.ndarray:
        """Give, for each degree, this observable per unit of potential on the sphere."""
        degree = np.arange(max_degree + 1.0)
        gain = (RADIUS / self.radius) ** (degree + 1)
        for step in range(self.derivative):
            gain *= (degree + 1 + step) / self.radius
        return gain


def converged_degree(observable: Observable) -> int | None:
    """Give the degree beyond which no signal reaches a satellite, or None near the ground."""
    if observable.height < _HIGH:
        return None
    return math.ceil(math.log(_OMITTED_SIGNAL) / math.log(RADIUS / observable.radius))


def cut_shows(observable: Observable, degree: int) -> bool:
    """Tell whether the degrees beyond this one still carry signal at the observable's height."""
    return (RADIUS / observable.radius) ** degree > _SHOWN_SIGNAL
