"""The ranges and distributions that a sweep draws from."""

import math
import zlib
from statistics import NormalDist
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from mohoflow.core.settings import Count, Number, Positive, Settings

_DIGITS = 6  # of a drawn number, so that it can be read and typed again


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
        if isinstance(given, list | tuple) and len(given) != 2:
            raise ValueError("a range is [low, high]. For these values, write {choice: [...]}.")
        return {"uniform": given} if isinstance(given, list | tuple) else given

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(value is not None for _, value in self) != 1:
            raise ValueError(f"give one of {', '.join(type(self).model_fields)}")
        ends = self.uniform or self.log_uniform or self.integers
        if ends and ends[0] >= ends[1]:
            raise ValueError("should be [low, high], with low below high")
        return self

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
            value = float(np.interp(share, (0, 1), self.uniform))  # type: ignore[arg-type]
        return float(f"{value:.{_DIGITS}g}")
