"""Observables as spin-weighted series, by which one transform gives several of them.

On a sphere, xz and yz are the two parts of a field of spin 1, and xx - yy and 2 xy those of one of
spin 2. Since xx + yy = -zz, three transforms give the whole tensor, at a pole too.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from mohoflow.earth.components import Component
from mohoflow.earth.observable import Observable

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
