import numpy as np
import pytest

from mohoflow.inversion.physical.estimate import CLASSES, crust_classes
from mohoflow.inversion.physical.world import thinning_of
from mohoflow.model.materials import Physics


def test_thinning_allows_for_melt_and_classes_follow():
    thinning = np.linspace(0, 1, 21)
    melt = 7e3 * np.clip((thinning - 0.7) / 0.3, 0, 1)
    assert thinning_of(35e3 * (1 - thinning) + melt, Physics()) == pytest.approx(thinning)
    thickness, dated = np.array([36e3, 15e3, 6e3, 6e3, 22e3]), np.array([0, 0, 0, 1, 1], bool)
    found = crust_classes(thickness, thinning_of(thickness, Physics()), dated, Physics())
    assert [CLASSES[n] for n in found] == [*CLASSES[:3], "oceanic", "thickened_oceanic"]
