"""Inputs that hardly reach the region, in warnings and on the map of `mohoflow check`."""

import warnings
from io import BytesIO

import numpy as np
import pandas as pd
import pytest
from bodies import grid_of
from matplotlib.colors import to_rgb
from PIL import Image

import mohoflow
from mohoflow.report.coverage import coverages
from mohoflow.report.figures.inputs import inputs_map
from mohoflow.report.figures.style import house_style

FIJI = {"name": "a", "region": [170, 190, -25, -15], "margin": 3}


def basin(west, east, south=-25, north=-15, step=0.25):
    return grid_of(lambda lat, lon: 900, west, east, south, north, step, "thickness", units="m")


def said(**keys):
    with warnings.catch_warnings(record=True, action="always") as caught:
        mohoflow.prepare(**FIJI, **keys)
    return " ".join(str(w.message) for w in caught if "mohoflow check" in str(w.message))


def stations(*lon):
    return {"references": {"r": pd.DataFrame({"lon": lon, "lat": [-23, -17], "moho": 20})}}


def layer(bottom):
    return {"layers": {"a": {"top_km": -5, "bottom_km": -bottom / 100, "density": 50}}}


def line(*points):
    class Line:
        __geo_interface__ = {"type": "LineString", "coordinates": points}  # noqa: RUF012

    return {"report": {"map": {"lines": [Line()]}}}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"data": {"sediments": basin(10, 20)}}, "data.sediments.nc misses the region"),
        ({"data": {"sediments": basin(-171, -160)}}, "only a sliver of the region (5%)"),
        ({"data": {"sediments": basin(160, 200).where(lambda z: z["lon"] > 191)}}, "misses"),
        ({"data": {"sediments": basin(-178, -160)}}, ""),
        (layer(basin(180.1, 180.2, -20.2, -20.1, 0.02).rename("z").drop_attrs()), "(under 1%)"),
        (stations(168, 192), "references.r.csv misses the region"),
        (stations(172, -172), ""),
        (line((160, -20), (-160, -20)), ""),
        (line((160, 20), (-160, 20)), "misses"),
    ],
)
def test_an_input_that_hardly_reaches_the_region_is_named(keys, expected):
    found = said(**keys)
    assert expected in found and bool(found) == bool(expected)


def test_a_grid_that_is_refused_for_missing_the_region_says_where_it_lies():
    moho = grid_of(lambda lat, lon: 20, 170, 190, 15, 25, name="moho")
    with pytest.raises(mohoflow.InputError, match=r"latitude 15.12 to 24.88.* other sign"):
        mohoflow.prepare(**FIJI, references={"r": moho})


@pytest.mark.filterwarnings("ignore::mohoflow.MohoflowWarning")
def test_the_map_shows_an_input_on_the_side_where_it_lies():
    def centre_of_first_colour(west):
        study = mohoflow.prepare(**FIJI, data={"sediments": basin(west, west + 10)})
        inputs = coverages(map(study._runner.result, study._stages.readings))
        image = inputs_map(inputs, study._stages.grid, study._stages.area)
        pixels = np.array(Image.open(BytesIO(image)).convert("RGB")) / 255
        with house_style():
            is_coloured = np.abs(pixels - to_rgb("C0")).max(axis=2) < 0.1
        return np.median(np.nonzero(is_coloured)[1]) / pixels.shape[1]

    assert centre_of_first_colour(140) < 0.3 and centre_of_first_colour(-150) > 0.7
