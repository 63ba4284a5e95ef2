import numpy as np
import pytest

from mohoflow.earth.grid import Grid
from mohoflow.read.formats.relief_coefficients import read_relief_coefficients


def test_relief_coefficients_are_geocentric(tmp_path):
    (tmp_path / "c.txt").write_text("0 0 0 0\n1 0 1000 0\n1 1 0 0\n")
    raster = read_relief_coefficients(tmp_path / "c.txt", Grid.whole_earth(1.0), "geocentric")
    found = raster.sample(np.array([45.0]), np.array([0.0]))
    assert found == pytest.approx(1000 * np.sqrt(3) * np.sin(np.radians(44.8076)), abs=0.05)
