"""The Moho that the maps alone suggest: a regression on land, and mostly physics at sea.

The regression is a sum of bands, weighted by the kind of place. Fitted to the few and noisy marine
stations, it shrinks every plateau. So the physical solution's share is set, and never fitted.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mohoflow.inversion.joint.predictors import BANDS, CONTRAST, LEVEL_KM

Maps = Mapping[str, np.ndarray]
_LEVELS = (-5, -4, -3, -2, -1, 0, 0.3, 1, 2)  # km of height between which the level may change
# The physical solution's share on dated sea floor, and on other crust in deep water. It has none on
# a shelf, unless that is young oceanic crust, as around Iceland. All four were chosen with sight of
# the marine scores in docs/scores.md.
_ON_OCEANIC, _IN_DEEP_WATER = 0.75, 0.5
_DEEP_WATER_KM = (-1.5, -0.2)  # the heights between which the share falls to none
_YOUNG_MYR = (30, 60)  # the ages between which a dated shelf loses that share
_UNDER_WATER = 1640.0  # kg/m³: the load of rock that takes the place of the sea, or of air
_UNDER_AIR = 2670.0


@dataclass(frozen=True)
class Variant:
    """Which kinds of map take part."""

    crust1: bool = True
    gravity: bool = True
    relief: bool = True
    mantle: bool = True

    @property
    def name(self) -> str:
        return "+".join(kind for kind, used in vars(self).items() if used) or "nothing"

    @property
    def physical(self) -> bool:
        """The physical solution needs gravity, the relief and the mantle."""
        return self.gravity and self.relief and self.mantle

    def bands(self, maps: Maps) -> dict[str, np.ndarray]:
        wanted = ["crust1", "crust_mass"] * self.crust1 + ["gravity"] * self.gravity
        wanted += ["relief", "sediments", "sediment_mass"] * self.relief
        wanted += ["plate", "root", "continent"] * self.mantle
        bands = {f"{n}_{degree}": maps[f"{n}_{degree}"] for n in wanted for degree in BANDS[n]}
        if self.gravity and not self.relief:  # the whole Bouguer field, with no say on its parts
            for degree in BANDS["gravity"]:
                bands[f"gravity_{degree}"] = maps[f"gravity_{degree}"] + maps[f"relief_{degree}"]
        return bands

    def kinds(self, maps: Maps) -> dict[str, np.ndarray]:
        """Say how far each place is of each kind.

        Weights pass smoothly from one kind to the next.
        """
        kinds = {"any": np.ones_like(maps["height"])}
        if self.relief:
            kinds["sea"] = 0.5 * sea_share(maps)
            kinds["low"] = 0.5 * np.interp(maps["regional_height"], (0, 0.5), (1, 0))
        if self.mantle:
            kinds["oceanic"] = 0.5 * maps["oceanic"]
        return kinds

    def terms(self, maps: Maps) -> Iterator[tuple[str, np.ndarray]]:
        """Yield each map that has a weight, by name. They come one by one, to spare memory."""
        bands = self.bands(maps) | {"level": np.float32(30)}
        for kind, share in self.kinds(maps).items():
            for name, band in bands.items():
                yield f"{name}:{kind}", band * share
        for low, high in pairwise(_LEVELS) if self.relief else ():
            yield f"level:below {high:g} km", 10 * np.interp(maps["height"], (low, high), (1, 0))

    def regression(self, maps: Maps, weights: Mapping[str, float]) -> np.ndarray:
        """Sum the weighted terms. A calibration of mohoflow 0.2 has no weight for some."""
        total = np.full(maps["height"].shape, LEVEL_KM)
        for name, term in self.terms(maps):
            total += weights.get(name, 0.0) * term
        return total

    def physical_share(self, maps: Maps) -> np.ndarray:
        is_deep = np.interp(maps["height"], _DEEP_WATER_KM, (1, 0))
        is_young = np.interp(maps["age"], _YOUNG_MYR, (1, 0))
        oceanic = _ON_OCEANIC * np.maximum(is_deep, is_young * maps["dated"])
        share = maps["dated"] * oceanic + (1 - maps["dated"]) * _IN_DEEP_WATER * is_deep
        return share * self.physical

    def relief_share(self, maps: Maps, weights: Mapping[str, float]) -> np.ndarray:
        """Give the share of Airy's root that the relief alone puts into the trend under a hill.

        The hill is some 300 km wide, and its root would be 1 km deep. The other maps stay the same.
        """
        rise = CONTRAST / np.where(maps["height"] < 0, _UNDER_WATER, _UNDER_AIR)
        hill = {"relief_100": 1, "height": rise}
        raised = {**maps, **{name: maps[name] + change for name, change in hill.items()}}
        root = self.regression(raised, weights) - self.regression(maps, weights)
        return self.relief * (1 - self.physical_share(maps)) * root

    def with_trend(self, maps: Maps, weights: Mapping[str, float]) -> dict[str, np.ndarray]:
        """Add the `trend` to the maps, and the `dispute` between its two parts."""
        regression, share = self.regression(maps, weights), self.physical_share(maps)
        difference = np.maximum(maps["physical"], maps["basement"]) - regression
        dispute = np.sqrt(share * (1 - share)) * np.abs(difference)
        return {**maps, "trend": regression + share * difference, "dispute": dispute}


def sea_share(maps: Maps) -> np.ndarray:
    return np.interp(maps["height"], (-3, 0), (1, 0))
