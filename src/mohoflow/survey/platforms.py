"""Where each point of a survey was measured: at what height in m, and on the ground, air or sea.

Its height tells little in mountains, but its gravity does: only on the ground is there rock up to
it. The platforms are a mixture, whose shares are found by expectation and maximisation.
"""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from mohoflow.core.errors import InputError
from mohoflow.earth.constants import KM, MGAL
from mohoflow.fetch.sources import PLATFORMS
from mohoflow.survey.terrain import Ground

_BELOW_SEA = -10.0  # lower than any tide, or any error of the geoid

GROUND, AIR, SEA = (PLATFORMS.index(name) for name in ("ground", "air", "sea"))
UNKNOWN = -1
_HIGHEST_DECK = 30.0  # m
_HIGHEST_HILL = 1.5 * KM  # above the relief
_HIGHEST_RIDGES = 3.0  # times their scatter, by which a survey's stations may all stand high
_LOWEST_FLIGHT = 80.0  # m above the surface
_HIGHEST_FLIGHT = 15 * KM
_SLAB_ERROR = 0.25  # of a slab under a station, whose hill has its own shape and density
_LEAST_SCATTER = 2 * MGAL
_NEIGHBOURS = 12
_FLIGHT_ODDS = 0.3  # or the highest stations of a rough survey would pass for a flight
_RAREST = 1e-4  # share of a platform, so that strong evidence can still tell
_ROUNDS = 6  # against the whole survey's level, and as many again against the neighbours'
# A survey is refused if this share of its points is in doubt, where the choice matters this much.
_MOST_DOUBTFUL = 0.2
_MATTERS = 10 * MGAL
_SURE = 0.8
_CLEARLY = 1.15  # times as rough


def gravimeter_heights(
    survey: xr.Dataset, ground: Ground, geoid: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[str]]:
    """Give heights above sea level, depths of water, the platforms that these settle, and notes."""
    written = survey["height"].values
    depth = survey["depth"].values
    platform = survey["platform"].values
    may_float = (platform == SEA) | ((platform == UNKNOWN) & ground.near_sea)
    height = written - geoid if survey.attrs["heights"] == "ellipsoid" else written
    at_level = np.isnan(written) | (written == 0)
    has_water = (ground.water > 0) | np.isfinite(depth) | (platform == SEA)
    # At sea a table often gives the water's depth in place of the ship's height, with either sign.
    is_negative = may_float & (height < _BELOW_SEA) & ~at_level
    is_positive = _are_depths(survey, ground, may_float)
    depth = np.where(is_negative | is_positive, np.abs(written), depth)
    afloat = is_negative | is_positive | (at_level & has_water & (platform == UNKNOWN))
    platform = np.where(afloat, SEA, platform)
    height = np.where(afloat | (at_level & (platform == SEA)), 0.0, height)
    height = np.where(np.isnan(height), ground.surface, height)
    water = np.where(np.isnan(depth), ground.water, depth)
    notes = []
    if is_positive.any():
        notes.append(
            f"{survey.attrs['file']}: {is_positive.sum()} heights at sea follow the water's depth, "
            "and are taken as depths under a ship. If they were flown, set platform: air."
        )
    return height, water, platform, notes


def _are_depths(survey: xr.Dataset, ground: Ground, may_float: np.ndarray) -> np.ndarray:
    """Mark the positive heights at sea that are depths of water."""
    written = survey["height"].values
    is_stated = survey["platform"].values == SEA
    raised = may_float & (written > _HIGHEST_DECK) & (ground.water > 0)
    alike = raised & (np.abs(written - ground.water) < 0.15 * ground.water + 2 * ground.scatter)
    tested = raised & (ground.water > 3 * ground.scatter)
    if tested.sum() < 5 or alike[tested].mean() < 0.5:
        return raised & is_stated
    height = written[tested & alike]
    water = ground.water[tested & alike]
    if np.std(height) < 0.1 * np.std(water):  # a level flight
        return raised & is_stated
    if np.corrcoef(height, water)[0, 1] > 0.7 or is_stated[tested].all():
        return raised & (alike | is_stated)
    raise InputError(
        f"{survey.attrs['file']}: its heights at sea are about {np.median(height):,.0f} m, and so "
        "is the water's depth. If they are depths, set platform: sea; if flown, platform: air."
    )


def decided_platforms(
    known: np.ndarray,
    place: np.ndarray,
    height: np.ndarray,
    ground: Ground,
    residuals: tuple[np.ndarray, np.ndarray],
    is_reduced: np.ndarray,
    file: str,
) -> np.ndarray:
    """Decide the platforms that are not `known`, or refuse the survey.

    `residuals` are those if a point stands on the ground, and if not. `is_reduced` marks the
    points whose terrain the user has dealt with.
    """
    if UNKNOWN not in known:
        return known
    near = KDTree(place).query(place, range(2, min(_NEIGHBOURS + 2, height.size + 1)))[1]
    options = np.array([residuals[0], residuals[1], residuals[1]])
    mixture = _Mixture(known, height, ground, options, is_reduced, near)
    by_height = mixture.by_height(0.0)
    # Points that all have the wrong platform agree with each other, so two starts are tried.
    starts = by_height, by_height * np.array([[1.0], [_RAREST], [1.0]])
    _, platform, by_gravity = max(map(mixture.fitted, starts), key=lambda fit: fit[0])
    evidence = by_height * by_gravity
    on_ground = evidence[GROUND] / evidence.sum(axis=0)
    doubtful = np.where(platform == GROUND, on_ground, 1 - on_ground) < _SURE
    doubtful &= mixture.slab > _MATTERS
    if doubtful.mean() > _MOST_DOUBTFUL and not mixture.is_smoother(platform, doubtful):
        clearance = np.median(mixture.clearance[doubtful])
        raise InputError(
            f"{file}: {doubtful.sum():,} of its {doubtful.size:,} points lie about "
            f"{clearance:,.0f} m above the relief, and could be on the ground or in the air. Set "
            "platform: ground or platform: air, or say which in columns.platform."
        )
    return platform


@dataclass(frozen=True, eq=False)
class _Mixture:
    """`options` has each point's residual on each platform, and `near` its neighbours."""

    known: np.ndarray
    height: np.ndarray
    ground: Ground
    options: np.ndarray
    is_reduced: np.ndarray
    near: np.ndarray

    @property
    def clearance(self) -> np.ndarray:
        return self.height - self.ground.surface

    @property
    def slab(self) -> np.ndarray:
        return np.abs(self.options[GROUND] - self.options[AIR])

    @property
    def _standing(self) -> np.ndarray:
        """Each height above the relief, in units of the stations' scatter."""
        return (self.height - self.ground.height) / self.ground.scatter

    def fitted(self, start: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """Give the log likelihood, the platforms, and the gravity's evidence for each."""
        own_slab = np.minimum(
            self.slab, np.abs(self.slab - np.median(self.slab[self.near], axis=1))
        )
        slab_error = np.outer([_SLAB_ERROR, 0, 0], own_slab)
        weighed = start
        for turn in range(2 * _ROUNDS):
            platform = weighed.argmax(axis=0)
            chosen = np.choose(platform, self.options)
            level = np.median(chosen) if turn < _ROUNDS else np.median(chosen[self.near], axis=1)
            scatter = max(1.48 * np.median(np.abs(chosen - level)), _LEAST_SCATTER)
            bias = np.median(self._standing[platform == GROUND]) if GROUND in platform else 0.0
            by_gravity = _student(self.options - level, np.hypot(scatter, slab_error))
            evidence = by_gravity * self.by_height(np.clip(bias, 0, _HIGHEST_RIDGES))
            weighed = self._shares(weighed / weighed.sum(axis=0)) * evidence
        return float(np.log(weighed.sum(axis=0)).sum()), weighed.argmax(axis=0), by_gravity

    def by_height(self, bias: float) -> np.ndarray:
        """Give the probability density of each height on each platform, in 1/m."""
        ground = self.ground
        least_flown = np.where(ground.water > 0, _HIGHEST_DECK, _LOWEST_FLIGHT)
        # A Bouguer anomaly is the same either way. It is a station's, unless no hill is so high.
        least_flown = np.where(self.is_reduced, _HIGHEST_HILL + 3 * ground.scatter, least_flown)
        on_ground = _student(self._standing - bias, 1.0) / ground.scatter
        in_air = (self.clearance > least_flown) / self.clearance.clip(_LOWEST_FLIGHT)
        in_air /= np.log(_HIGHEST_FLIGHT / _LOWEST_FLIGHT)
        # Beside a coast, a station is as likely as a ship to stand just above the sea.
        on_deck = np.where(ground.near_land, on_ground, 1 / _HIGHEST_DECK)
        on_deck *= ground.near_sea & (np.abs(self.height) <= _HIGHEST_DECK)
        densities = np.array([on_ground, in_air, on_deck])
        return np.where(self.known == UNKNOWN, densities, np.eye(3)[self.known].T)

    def _shares(self, chance: np.ndarray) -> np.ndarray:
        """Give each platform's share of the undecided points.

        No aircraft measures one point alone, so the air's is that of the other points in the same
        octave of clearance.
        """
        chance = chance * (self.known == UNKNOWN)
        clearance = self.clearance.clip(_LOWEST_FLIGHT, _HIGHEST_FLIGHT)
        octave = np.log2(clearance / _LOWEST_FLIGHT).astype(int)
        others = np.bincount(octave, chance[AIR])[octave] - chance[AIR]
        shares = np.repeat(chance.sum(axis=1, keepdims=True), octave.size, axis=1)
        shares[AIR] = _FLIGHT_ODDS * others * np.log2(_HIGHEST_FLIGHT / _LOWEST_FLIGHT)
        return np.where(self.known == UNKNOWN, (shares / chance.sum()).clip(_RAREST), 1.0)

    def is_smoother(self, platform: np.ndarray, doubtful: np.ndarray) -> bool:
        """Tell whether the doubtful points fit their neighbours clearly better than if changed."""

        def roughness(choice: np.ndarray) -> float:
            residual = np.choose(choice, self.options)
            return np.median(np.abs(residual - np.median(residual[self.near], axis=1))[doubtful])

        changed = np.where(doubtful, np.where(platform == GROUND, AIR, GROUND), platform)
        return roughness(changed) > _CLEARLY * roughness(platform)


def _student(misfit: np.ndarray, scale: np.ndarray | float) -> np.ndarray:
    """Give Student's density for three degrees of freedom, whose tails allow for blunders."""
    return 6 * np.sqrt(3) / np.pi / scale / (3 + (misfit / scale) ** 2) ** 2
