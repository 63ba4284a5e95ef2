import numpy as np
import pytest

from mohoflow.core.errors import InputError
from mohoflow.earth.grid import Grid
from mohoflow.earth.layer import MassLayer


def test_reversed_or_crossing_layer_bounds_are_refused():
    grid = Grid(0.5, 0.5, 1.0, 1, 2)
    with pytest.raises(InputError, match=r"below its bottom in 1 cells.*longitude 1\.5"):
        MassLayer.between(grid, np.array([[0.0, -5]]), -1.0, 100)
