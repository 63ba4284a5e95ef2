"""Settings of a sweep: which keys take which values, and the distributions that it draws from."""

import itertools
import math
import zlib
from statistics import NormalDist
from typing import Annotated, Any

import numpy as np
from pydantic import Field, model_validator

from mohoflow.core import limits
from mohoflow.core.settings import Count, Name, Number, Positive, Settings, check

_DIGITS = 6  # of a drawn number, so that it can be read and typed again
# The sections that cannot be swept, and why.
_FIXED = {
    **dict.fromkeys(
        ("name", "region", "spacing", "registration", "sweep"), "all members share one grid"
    ),
    **dict.fromkeys(("density_priors", "isostasy", "margins"), "it moves no Moho"),
}


class Distribution(Settings):
    """One of these keys. A bare `[low, high]` is short for `uniform`."""

    uniform: tuple[Number, Number] | None = None
    log_uniform: tuple[Positive, Positive] | None = None
    normal: tuple[Number, Positive] | None = None
    """The mean and the standard deviation."""
    integers: tuple[Count, Count] | None = None
    """Whole numbers, with both ends."""
    choice: Annotated[list[Any], Field(min_length=2)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _bare_is_uniform(cls, given: Any) -> Any:
        if not isinstance(given, list | tuple):
            return given
        if len(given) != 2:
            raise ValueError("a range is [low, high]. For these values, write {choice: [...]}.")
        return {"uniform": given}

    @check
    def _one_kind(self) -> None:
        if sum(value is not None for _, value in self) != 1:
            raise ValueError(f"give one of {', '.join(type(self).model_fields)}")
        ends = self.uniform or self.log_uniform or self.integers
        if ends and ends[0] >= ends[1]:
            raise ValueError("should be [low, high], with low below high")

    def draw(self, count: int, seed: int, key: str) -> list[Any]:
        """Draw one value from each of `count` equally likely parts, in random order.

        Several keys so make a Latin hypercube. Each has its own stream, so adding one moves none.
        """
        random = np.random.default_rng([seed, zlib.crc32(key.encode())])
        shares = (random.permutation(count) + random.uniform(1e-9, 1, count)) / count
        return [self._quantile(share) for share in shares.tolist()]

    def _quantile(self, share: float) -> Any:
        if self.choice:
            return self.choice[int(share * len(self.choice))]
        if self.integers:
            low, high = self.integers
            return low + int(share * (high - low + 1))
        if self.normal:
            value = NormalDist(*self.normal).inv_cdf(share)
        elif self.log_uniform:
            value = math.exp(np.interp(share, (0, 1), np.log(self.log_uniform)))
        else:
            value = np.interp(share, (0, 1), np.array(self.uniform))
        return float(f"{value:.{_DIGITS}g}")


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

    @check
    def _sound(self) -> None:
        if not self.keys:
            raise ValueError("needs a grid, cases or ranges")
        if bool(self.ranges) != bool(self.draws) or (self.seed and not self.ranges):
            raise ValueError("ranges need a number of draws, and draws and seed need ranges")
        for key in self.keys:
            if reason := _FIXED.get(key.split(".")[0]):
                raise ValueError(f"{key} cannot be swept, since {reason}")
        in_cases = {key for case in self.cases for key in case}
        for key, values in self.grid.items():
            if len(set(map(repr, values))) < len(values):
                raise ValueError(f"{key} lists a value twice")
            if key in in_cases:
                raise ValueError(f"{key} is in both the grid and a case")
        for key in self.ranges:
            if key in self.grid or key in in_cases:
                raise ValueError(f"{key} is in the ranges, and in the grid or a case too")
        limits.SWEEP_MEMBERS.check(math.prod(self.shape.values()), "size")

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
        draws = [{key: drawn[key][n] for key in drawn} for n in range(self.draws or 1)]
        return [
            {**case, **dict(zip(self.grid, values, strict=True)), **draw}
            for case in self.cases or [{}]
            for values in itertools.product(*self.grid.values())
            for draw in draws
        ]

    @property
    def _drawn(self) -> dict[str, list[Any]]:
        return {key: law.draw(self.draws or 0, self.seed, key) for key, law in self.ranges.items()}
