"""The invariants of the gradient tensor."""

import numpy as np
import pytest

from mohoflow.filter.tensor import invariants


def test_the_invariants_are_those_of_the_eigenvalues_and_tell_a_dome_from_a_valley():
    tensor = np.random.default_rng(0).normal(size=(50, 3, 3))
    tensor += tensor.transpose(0, 2, 1)
    tensor -= np.trace(tensor, axis1=1, axis2=2)[:, None, None] * np.eye(3) / 3
    found = invariants(*tensor[:, *np.triu_indices(3)].T)
    a, b, c = np.linalg.eigvalsh(tensor).T
    assert np.allclose(found["i1"][0], a * b + b * c + a * c)
    assert np.allclose(found["i2"][0], a * b * c)
    over_a_point = invariants(*np.array([-1.0, 0, 0, -1, 0, 2]))
    over_a_trough = invariants(*np.array([0.5, 0.5, 0, 0.5, 0, -1]))
    for maps, expected in ((over_a_point, [1, 1]), (over_a_trough, [-0.5, 0])):
        assert [maps["shape_index"][0], maps["dimensionality"][0]] == pytest.approx(expected)
