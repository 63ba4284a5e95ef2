import numpy as np

from mohoflow.config.load import load_study
from mohoflow.earth.grid import Grid
from mohoflow.plan.runner import Runner
from mohoflow.plan.stages import Stages


def test_with_no_ages_the_open_ocean_and_its_age_resemble_the_dated_ones():
    keys = {"name": "a", "region": "0/5/0/5"}
    dated, told = (
        Runner().result(Stages(load_study([], keys | {"data": data})).lithosphere)
        for data in ({}, {"seafloor_age": None})
    )
    is_dated, is_told = (each["oceanic"].values > 0.5 for each in (dated, told))
    both = is_dated & is_told
    share = Grid.of(told).mean
    assert share(both) > 0.97 * share(is_told) and share(both) > 0.7 * share(is_dated)
    ages = [each["age"].values[both] for each in (dated, told)]
    assert np.corrcoef(np.sqrt(ages))[0, 1] > 0.7 and 0.6 < np.median(ages[1] / ages[0]) < 1.2
    assert not told["oceanic"].sel(lat=40.75, lon=-11.25)  # deep, but on the Iberian margin
