"""Covariances between points. They add, as the independent fields that they describe do."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from mohoflow.stats.points import Points


class Covariance(ABC):
    """Distances are chords in km, with which any covariance of space is one on the sphere."""

    @abstractmethod
    def at(self, distance: np.ndarray, first: Points, second: Points) -> np.ndarray:
        """Give the covariance of each pair, at these distances. Leading axes hold several sets."""

    @property
    def terms(self) -> tuple["Covariance", ...]:
        """The covariances whose sum this is."""
        return (self,)

    def links(self, first: Points, second: Points) -> bool:
        """Tell whether any pair can have a covariance. If none can, a sum saves the work."""
        return True

    def __add__(self, other: "Covariance") -> "Covariance":
        return Sum(self.terms + other.terms)

    def between(self, first: Points, second: Points) -> np.ndarray:
        """Give the matrix."""
        return self.at(cdist(first.position, second.position), first, second)

    def within(self, sets: Points) -> np.ndarray:
        """Give the matrix of each of many small sets of points."""
        position = sets.position - sets.position[:, :1]
        lengths = np.sum(position**2, axis=2)
        squares = lengths[:, :, None] + lengths[:, None] - 2 * position @ position.mT
        return self.at(np.sqrt(np.maximum(squares, 0)), sets, sets)

    def variance(self, points: Points, apart: np.ndarray | float = 0.0) -> np.ndarray:
        """Give each point's variance, or its covariance with a like point this far `apart`."""
        alone = points[:, None]
        distance = np.zeros(len(points)) + apart
        return self.at(distance[:, None, None], alone, alone).ravel()


@dataclass(frozen=True)
class Sum(Covariance):
    """The covariance of several independent fields together."""

    parts: tuple[Covariance, ...]

    @property
    def terms(self) -> tuple[Covariance, ...]:
        return self.parts

    def at(self, distance: np.ndarray, first: Points, second: Points) -> np.ndarray:
        total = np.zeros_like(distance)
        for part in self.parts:
            if part.links(first, second):
                total += part.at(distance, first, second)
        return total


@dataclass(frozen=True)
class Scaled(Covariance):
    """A covariance times a `factor`."""

    shape: Covariance
    factor: float

    def at(self, distance: np.ndarray, first: Points, second: Points) -> np.ndarray:
        matrix = self.shape.at(distance, first, second)
        matrix *= self.factor
        return matrix


@dataclass(frozen=True)
class Exponential(Covariance):
    """Independent fields that decay over one `length`, each a column of the trait `amplitude`."""

    length: float
    amplitude: str

    def at(self, distance: np.ndarray, first: Points, second: Points) -> np.ndarray:
        matrix = distance * (-1 / self.length)
        np.exp(matrix, out=matrix)
        matrix *= first.traits[self.amplitude] @ second.traits[self.amplitude].mT
        return matrix

    def links(self, first: Points, second: Points) -> bool:
        return bool(second.traits[self.amplitude].any() and first.traits[self.amplitude].any())


@dataclass(frozen=True)
class Shared(Exponential):
    """An error that only points with the same `label`, a trait of whole numbers, have in common."""

    def at(self, distance: np.ndarray, first: Points, second: Points) -> np.ndarray:
        matrix = super().at(distance, first, second)
        matrix *= first.traits["label"][..., :, None] == second.traits["label"][..., None, :]
        return matrix


@dataclass(frozen=True)
class BuriedMasses(Covariance):
    """The gravity of random masses half of `scale` deep, which has a variance of 1 at height 0.

    It is harmonic, so points go together whatever their trait `height`.
    """

    scale: float

    def at(self, distance: np.ndarray, first: Points, second: Points) -> np.ndarray:
        depth = self._above_masses(first)[..., :, None] + self._above_masses(second)[..., None, :]
        cube = distance**2 + depth**2
        cube *= np.sqrt(cube)
        depth *= self.scale**2
        return np.divide(depth, cube, out=cube)

    def _above_masses(self, points: Points) -> np.ndarray:
        # Far below the points the masses would be reached, so their field stops growing.
        return self.scale / 2 + np.maximum(points.traits["height"], -self.scale / 4)
