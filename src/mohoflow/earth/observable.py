"""A functional of the potential at a height, and the spin-weighted series that it is made of.

On a sphere, xz and yz are the two parts of a field of spin 1, and xx - yy and 2 xy those of one of
spin 2. Since xx + yy = -zz, three transforms give the whole tensor, at a pole too.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np

from mohoflow.earth.components import POWER_SHARE, Component
from mohoflow.earth.constants import EOTVOS, KM, MGAL, RADIUS

Functional = Literal["potential", "gravity", "gradient"]

# In order of the radial derivative that each takes.
UNITS: dict[Functional, str] = {"potential": "m2 s-2", "gravity": "m s-2", "gradient": "s-2"}
# The unit that users see, in SI units, and its name.
SHOWN_UNITS = {"gravity": (MGAL, "mGal"), "gradient": (EOTVOS, "E"), "potential": (1.0, "m²/s²")}
_OMITTED_SIGNAL = 1e-5  # a degree that is damped this much on its way up is left out
_SHOWN_SIGNAL = 2e-3  # a degree that is damped less still shows in the field
_HIGH = 100 * KM
# For each component: a spin, one of that field's two parts, and its factor.
_TERMS: dict[Component, tuple[tuple[int, int, float], ...]] = {
    "xx": ((0, 0, -0.5), (2, 0, -0.5)),
    "xy": ((2, 1, -0.5),),
    "xz": ((1, 0, 1.0),),
    "yy": ((0, 0, -0.5), (2, 0, 0.5)),
    "yz": ((1, 1, 1.0),),
    "zz": ((0, 0, 1.0),),
}


@dataclass(frozen=True)
class Observable:
    functional: Functional
    height: float  # m above the sphere
    component: Component = "zz"  # of a gradient

    def __str__(self) -> str:
        return f"{self.quantity} at {self.height / KM:g} km"

    @property
    def quantity(self) -> str:
        """What it is called, apart from its height."""
        return self.functional if self.is_radial else f"{self.component} {self.functional}"

    @property
    def is_radial(self) -> bool:
        return self.component == "zz"

    @property
    def radial(self) -> "Observable":
        """The same with zz in place of another component."""
        return replace(self, component="zz")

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
        attrs: dict[str, str | float] = {"functional": self.functional, "height_m": self.height}
        if self.functional == "gradient":
            attrs["component"] = self.component
        return attrs

    @classmethod
    def of(cls, attrs: dict) -> "Observable":
        return cls(attrs["functional"], float(attrs["height_m"]), attrs.get("component", "zz"))

    def gain(self, max_degree: int) -> np.ndarray:
        """Give, for each degree, the radial observable per unit of potential on the sphere."""
        degree = np.arange(max_degree + 1.0)
        gain = (RADIUS / self.radius) ** (degree + 1)
        for step in range(self.derivative):
            gain *= (degree + 1 + step) / self.radius
        return gain

    def power_gain(self, max_degree: int) -> np.ndarray:
        """Give, for each degree, its power per unit of the potential's, over all directions."""
        return POWER_SHARE[self.component] * self.gain(max_degree) ** 2


def converged_degree(observable: Observable) -> int | None:
    """Give the degree beyond which no signal reaches a satellite, or None near the ground."""
    if observable.height < _HIGH:
        return None
    return math.ceil(math.log(_OMITTED_SIGNAL) / math.log(RADIUS / observable.radius))


def cut_shows(observable: Observable, degree: int) -> bool:
    """Tell whether the degrees beyond this one still carry signal at the observable's height."""
    return (RADIUS / observable.radius) ** degree > _SHOWN_SIGNAL


@dataclass(frozen=True)
class SpinField:
    """The field of one spin that goes with a radial observable."""

    radial: Observable
    spin: int

    def gain(self, max_degree: int) -> np.ndarray:
        """Give its coefficients per unit of potential on the sphere, by degree."""
        n = np.arange(max_degree + 1.0)
        squares = 1.0, n / (n + 1), n * (n - 1) / ((n + 1) * (n + 2))
        return self.radial.gain(max_degree) * np.sqrt(squares[self.spin])

    @property
    def options(self) -> dict[str, int | str]:
        """How ducc0 is to transform it. A potential's field has no curl."""
        return {"spin": self.spin, "mode": "GRAD_ONLY" if self.spin else "STANDARD"}


def terms_of(observable: Observable) -> list[tuple[SpinField, int, float]]:
    """List the fields that an observable is the sum of, each with its part and its factor."""
    terms = _TERMS[observable.component]
    return [(SpinField(observable.radial, spin), part, factor) for spin, part, factor in terms]


def from_spin_fields(
    observables: Sequence[Observable], evaluate: Callable[[SpinField], np.ndarray]
) -> list[np.ndarray]:
    """Add up observables from their fields. `evaluate` is asked once for the parts of each."""
    parts = cache(evaluate)
    return [
        np.add.reduce([factor * parts(field)[part] for field, part, factor in terms_of(observable)])
        for observable in observables
    ]
