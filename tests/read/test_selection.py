"""Choosing and trusting the rows of a list of stations."""

import numpy as np
import pytest
from stations import SAHARA, made, read

import mohoflow
from mohoflow import InputError, MohoflowWarning

pytestmark = [pytest.mark.xdist_group("selection"), pytest.mark.filterwarnings("error")]
TABLE = made(6).assign(
    station=list("ABCDEF"),
    paper=["Ode 01", "Ode 01", "1999", "1999", "x", "x"],
    method=3 * ["Hk", "Refraction"],
)
COLUMNS = {"source": "paper"}


@pytest.mark.parametrize(
    ("keys", "kept"),
    [
        ({"include": {"source": ["ode 01", 1999], "method": "HK"}}, "AC"),
        ({"exclude": {"source": "x", "station": ["B"]}}, "ACD"),
        ({"include": {"method": "Refraction"}, "exclude": {"station": "D"}}, "BF"),
    ],
)
def test_rows_are_chosen_by_source_method_and_station_with_no_warning(keys, kept):
    assert "".join(read(SAHARA, TABLE, columns=COLUMNS, **keys)["name"].values) == kept


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"exclude": {"source": "x"}}, "exclude.source: no column holds that. Set columns.source"),
        ({"include": {"method": "Refracton"}}, "no row has 'Refracton'. Did you mean refraction"),
        ({"exclude": {"method": ["Hk", "Refraction"]}}, "leave no row"),
        ({"errors": "stated"}, "no station states one"),
        ({"errors": "stated", "kind": "grid"}, "but this is a grid"),
        ({"include": {"station": "A"}, "kind": "grid"}, "but this is a grid"),
    ],
)
def test_a_choice_that_cannot_be_met_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        read(SAHARA, TABLE, **keys)


def test_a_row_that_states_no_error_is_not_trusted():
    with pytest.warns(MohoflowWarning, match="2 stations state no error"):
        read(SAHARA, TABLE.assign(error=[1, 1, 1, 1, np.nan, np.nan]), errors="stated")


def test_a_trusted_list_is_used_unasked_and_warned_of_if_nothing_follows_it():
    references = {"first": TABLE, "picks": {"source": made(3), "errors": "stated"}}
    references["picks"]["uncertainty_km"] = 1
    study = mohoflow.prepare(name="a", region=SAHARA, references=references)
    assert study._stages.study.solutions["joint"].station_lists == ("first", "picks")
    with pytest.warns(MohoflowWarning, match="picks has errors: stated, but no joint"):
        mohoflow.prepare(name="a", region=SAHARA, references=references, solutions={"damped": {}})
