"""The places at which a Gaussian process is observed or wanted."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import KDTree


@dataclass(frozen=True, eq=False)
class Points:
    """Each array has a row for each point.

    A `position` has three geocentric coordinates in km, and may have more, which set places apart.
    The `traits` are whatever else a covariance reads of a point, such as its height.
    """

    position: np.ndarray
    traits: Mapping[str, np.ndarray]

    def __len__(self) -> int:
        return len(self.position)

    def __getitem__(self, index: Any) -> "Points":
        traits = {name: trait[index] for name, trait in self.traits.items()}
        return Points(self.position[index], traits)

    def __add__(self, other: "Points") -> "Points":
        traits = {name: np.r_[trait, other.traits[name]] for name, trait in self.traits.items()}
        return Points(np.r_[self.position, other.position], traits)

    def with_traits(self, **traits: np.ndarray) -> "Points":
        """Add traits, or replace some."""
        return Points(self.position, {**self.traits, **traits})

    def neighbours(self, count: int) -> np.ndarray:
        """Give a row for each point: itself, and then up to so many of those nearest to it."""
        ranks = 1 + np.arange(max(1, min(count + 1, len(self))))
        near = KDTree(self.position).query(self.position, ranks)[1]
        itself = np.arange(len(self))[:, None]
        # Of points that coincide, any may have come first.
        return np.c_[itself, np.where(near == itself, near[:, :1], near)[:, 1:]]

    def distances_to(self, others: np.ndarray) -> np.ndarray:
        """Give each point's distances to the points whose indices are in its row of `others`."""
        return np.linalg.norm(self.position[others] - self.position[:, None], axis=2)


@dataclass(frozen=True, eq=False)
class Observations:
    """The `value` at each point, and the variance of its `noise`.

    Points of different `group`s, which are whole numbers, are never averaged with each other.
    """

    points: Points
    value: np.ndarray
    noise: np.ndarray
    group: np.ndarray

    def __getitem__(self, index: np.ndarray) -> "Observations":
        return Observations(
            self.points[index], self.value[index], self.noise[index], self.group[index]
        )

    def __add__(self, other: "Observations") -> "Observations":
        return Observations(
            self.points + other.points,
            np.r_[self.value, other.value],
            np.r_[self.noise, other.noise],
            np.r_[self.group, other.group],
        )


def split_in_two(position: np.ndarray) -> list[np.ndarray]:
    """Split points into two equal parts across their longest extent, and give the indices."""
    longest = np.ptp(position, axis=0).argmax()
    return np.array_split(np.argsort(position[:, longest], kind="stable"), 2)
