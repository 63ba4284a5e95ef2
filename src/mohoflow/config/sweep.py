"""Settings of a sweep: which keys take which values."""

import itertools
import math
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from mohoflow.config.distributions import Distribution
from mohoflow.core import limits
from mohoflow.core.settings import Count, Name, Settings

# The sections that cannot be swept, and why.
_FIXED = {
    **dict.fromkeys(
        ("name", "region", "spacing", "registration", "sweep"), "all members share one grid"
    ),
    "density_priors": "it moves no Moho",
}


class Sweep(Settings):
    """Keys are paths into the config, such as `filter.cutoff_degree`."""

    grid: dict[str, Annotated[list[Any], Field(min_length=1)]] = {}
    """Every combination of these values is a member."""
    cases: list[dict[str, Any]] = []
    """Explicit members. Each is combined with the grid, if there is one."""
    ranges: dict[str, Distribution] = {}
    """Keys whose values are drawn, as a Latin hypercube. The draws are combined with the rest."""
    draws: Annotated[Count, Field(ge=2)] | None = None
    """How many, if there are `ranges`."""
    seed: Count = 0
    solutions: tuple[Name, ...] = ()
    """The solutions to sweep. By default all."""

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if not self.keys:
            raise ValueError("needs a grid, cases or ranges")
        if bool(self.ranges) != bool(self.draws) or (self.seed and not self.ranges):
            raise ValueError("ranges need a number of draws, and draws and seed need ranges")
        for key in self.keys:
            if reason := _FIXED.get(key.split(".")[0]):
                raise ValueError(f"{key} cannot be swept, since {reason}")
        for key, values in self.grid.items():
            if len(set(map(repr, values))) < len(values):
                raise ValueError(f"{key} lists a value twice")
            if any(key in case for case in self.cases):
                raise ValueError(f"{key} is in both the grid and a case")
        for key in self.ranges:
            if key in self.grid or any(key in case for case in self.cases):
                raise ValueError(f"{key} is in the ranges, and in the grid or a case too")
        limits.SWEEP_MEMBERS.check(math.prod(self.shape.values()), "size")
        return self

    @property
    def keys(self) -> list[str]:
        of_cases = (key for case in self.cases for key in case)
        return list(dict.fromkeys([*of_cases, *self.grid, *self.ranges]))

    @property
    def shape(self) -> dict[str, int]:
        cases = {"case": len(self.cases)} if self.cases else {}
        draws = {"draw": self.draws} if self.draws else {}
        return cases | {key: len(values) for key, values in self.grid.items()} | draws

    @property
    def axes(self) -> dict[str, tuple[str, list[Any]]]:
        """For each key, the entry of `shape` that it changes along, and its values there."""
        axes = {key: ("case", [case.get(key, "") for case in self.cases]) for key in self.keys}
        axes |= {key: (key, values) for key, values in self.grid.items()}
        return axes | {key: ("draw", values) for key, values in self._drawn.items()}

    @property
    def members(self) -> list[dict[str, Any]]:
        """Each member's settings, in the order of `shape` flattened."""
        drawn = self._drawn
        draws = [
            dict(zip(drawn, values, strict=True)) for values in zip(*drawn.values(), strict=True)
        ]
        return [
            {**case, **dict(zip(self.grid, values, strict=True)), **draw}
            for case in self.cases or [{}]
            for values in itertools.product(*self.grid.values())
            for draw in draws or [{}]
        ]

    @property
    def _drawn(self) -> dict[str, list[Any]]:
        return {key: law.draw(self.draws or 0, self.seed, key) for key, law in self.ranges.items()}
