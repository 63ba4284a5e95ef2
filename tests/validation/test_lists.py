"""Each list of stations is scored held out."""

import numpy as np
import pandas as pd
import pytest

import mohoflow
from mohoflow.earth.sites import fold_of

RANDOM = np.random.default_rng(0)
FIRST, SECOND = (
    pd.DataFrame(
        RANDOM.uniform((4, 43, 30), (17, 49, 40), (40, 3)), columns=["lon", "lat", "depth"]
    )
    for _ in range(2)
)
KEYS = {"name": "a", "region": "4/17/43/49", "margin": 2}


def prepared(second, **keys):
    solutions = {"joint": {"method": "joint", "stations": ["first", "second"]}}
    references = {"first": FIRST, "second": second}
    return mohoflow.prepare(**KEYS, references=references, **{"solutions": solutions} | keys)


def predicted(study):
    ranking = study._runner.result(study._stages.rankings["second"])
    return ranking.isel(row=list(ranking["solution"].values).index("joint"))


@pytest.mark.slow
def test_a_further_lists_fold_is_not_seen_by_the_map_that_predicts_it():
    is_spoilt = fold_of(SECOND["lat"].values, SECOND["lon"].values) == 0
    plain = predicted(prepared(SECOND))
    spoilt = predicted(prepared(SECOND.assign(depth=SECOND["depth"] + 4 * is_spoilt)))
    moved = (spoilt["residual"] - plain["residual"]).values
    in_fold = plain["fold"].values == 0
    assert in_fold.sum() > 2 and moved[in_fold] == pytest.approx(-4e3, abs=1)
    assert np.abs(moved[~in_fold]).max() > 100


def test_each_list_has_its_own_table_and_a_fold_that_cannot_be_solved_is_left_out():
    lone = pd.DataFrame({"lon": [16.5], "lat": [43.5], "depth": [33.0]})
    first = FIRST[
        fold_of(FIRST["lat"].values, FIRST["lon"].values) != fold_of(43.5, np.array(16.5))
    ]
    solutions = {"level": {"method": "airy", "mean_depth_km": {"reference": "lone"}}}
    study = mohoflow.prepare(**KEYS, references={"first": first, "lone": lone}, solutions=solutions)
    counts = mohoflow.cross_validate(study, "lone").set_index("solution")["n"]
    assert (counts["crust1"], counts["level"]) == (1, 0)
    assert mohoflow.cross_validate(study)["n"].min() > 15
    with pytest.raises(mohoflow.InputError, match="first, lone"):
        mohoflow.cross_validate(study, "other")
