import numpy as np

from mohoflow.earth.sites import fold_of


def test_folds_follow_the_protocol_and_ignore_whole_turns():
    lat, lon = np.array([30.0, 30.2, -44.5]), np.array([90.0, 89.9, 200.0])
    assert fold_of(lat, lon).tolist() == [0, 2, 4] == fold_of(lat, lon - 360).tolist()
