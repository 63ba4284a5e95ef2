"""Closed loops on plates that independent code has bent, and the map in `flexure`."""

from functools import cache

import numpy as np
import pytest
import xarray as xr
from made_earths import bent_plate

import mohoflow
from mohoflow import InputError, MohoflowWarning
from mohoflow.config.load import load_study
from mohoflow.config.products import ElasticThickness
from mohoflow.core.project import PROJECT
from mohoflow.earth.grid import Grid
from mohoflow.model.materials import Densities
from mohoflow.plan.stages import Stages
from mohoflow.products.elastic_thickness import FLAGS, fit_plate, in_region, map_elastic_thickness

pytestmark = pytest.mark.xdist_group("elastic thickness")
EARTH = Grid.whole_earth(1.0)


@cache
def fitted(thickness_km, **keys):
    return fit_plate(*bent_plate(thickness_km * 1e3, **keys), ElasticThickness(), Densities())


@pytest.mark.documented
@pytest.mark.parametrize(
    ("km", "keys"),
    [(10, {}), (40, {"ratio": 0.3, "at_sea": True, "degree": 200}), (100, {"degree": 120})],
)
def test_a_plate_comes_back_with_a_true_error_at_every_latitude(km, keys):
    found = in_region(fitted(km, **keys), EARTH)
    ratio = found["elastic_thickness"] / (km * 1e3)
    z = np.log(ratio) * found["elastic_thickness"] / found["elastic_thickness_std"]
    within = (abs(ratio - 1) < 0.25).sum() / ratio.count()
    print(f"{km} km: {ratio.median():.2f} of it, {within:.0%} within 25%, z {z.std():.2f}")
    assert ratio.notnull().mean() > 0.9 and abs(ratio.median() - 1) < 0.1 and within > 0.75
    for south in (-90, -30, 30):
        assert 0.6 < np.sqrt((z.sel(lat=slice(south, south + 60)) ** 2).mean()) < 1.3
    assert found["load_ratio"].median() == pytest.approx(keys.get("ratio", 1), rel=0.25)


def test_buried_loads_with_no_relief_are_flagged():
    found = in_region(fitted(10, ratio=0.3, hidden=1.0, degree=200), EARTH)
    assert found["best_fit"].median() > 50e3  # the bias of McKenzie (2003)
    assert (found["flag"] == FLAGS.index("subdued_relief")).mean() > 0.7
    assert found["elastic_thickness"].notnull().mean() < 0.2


def test_a_plate_too_thin_for_the_gravity_model_is_flagged():
    found = in_region(fitted(4, degree=120), EARTH)
    assert (found["flag"] == FLAGS.index("beyond_range")).mean() > 0.9
    assert fitted(100, degree=60)["flag"].all()


def test_a_coherence_that_no_plate_gives_is_flagged():
    load, bouguer = bent_plate(20e3, ratio=0.3, degree=120)
    bouguer[:, 25:40] *= -1
    found = fit_plate(load, bouguer, ElasticThickness(), Densities())
    assert (found["flag"] == FLAGS.index("poor_fit")).mean() > 0.8


def test_dense_mountains_do_not_pass_for_roots():
    load, bouguer = bent_plate(100e3, ratio=0.1, degree=120)
    n = np.arange(121)[:, None]
    bouguer += 0.15 * load * (n > 55) * 4 * np.pi * 6.6743e-11 * 6371e3 / (2 * n + 1)
    found = in_region(fit_plate(load, bouguer, ElasticThickness(), Densities()), EARTH)
    assert found["elastic_thickness"].median() == pytest.approx(100e3, rel=0.25)
    assert found["elastic_thickness"].notnull().mean() > 0.8


@pytest.mark.parametrize(
    ("bounds", "told"),
    [((0, 8, 0, 8), False), ((0, 5, 0, 90), False), ((70, 80, 0, 30), False),
     ((0, 40, 0, 40), True), ((70, 90, -180, 180), True)],
)  # fmt: skip
def test_a_region_must_be_wider_than_the_plates_wavelength(bounds, told):
    found = in_region(fitted(100, degree=120), Grid.within(*bounds, 0.5))
    share = found["elastic_thickness"].notnull().mean()
    assert share > 0.8 if told else share == 0
    assert ("too small" in found.attrs.get("warnings", "")) != told


def test_the_real_earths_map_feeds_flexure():
    keys = {"name": "a", "region": "-125/-85/32/62"}
    flexure = {"method": "flexure", "anchor": False}
    solutions = {"map": flexure | {"elastic_thickness_km": "gravity"}}
    solutions["anchored"] = solutions["map"] | {"anchor": True, "mean_depth_km": 40}
    keys["data"] = {"gravity": {"source": "egm2008_starter", "max_degree": 360}}
    study = mohoflow.prepare(**keys, solutions=solutions)
    found = mohoflow.elastic_thickness(study)
    nevada, craton = {"lat": 39.5, "lon": -116.5}, {"lat": 58.5, "lon": -104.5}
    assert found["elastic_thickness"].sel(nevada) < 25 and found["best_fit"].sel(craton) > 70
    with pytest.warns(MohoflowWarning, match="cannot tell the elastic thickness in"):
        bent = mohoflow.invert(study)
    assert {"misfit", "predicted", "residual"} < set(bent) and bent["misfit"].idxmin() > 10
    anchored = mohoflow.invert(study, solution="anchored")["moho_depth"]
    assert Grid.of(anchored).mean(anchored.values) == pytest.approx(40, abs=1e-6)
    cells = {"weak": nevada, "strong": craton}
    solutions = {n: found["best_fit"].sel(cell).item() for n, cell in cells.items()} | {
        "own": found
    }
    solutions = {name: flexure | {"elastic_thickness_km": te} for name, te in solutions.items()}
    with pytest.warns(MohoflowWarning, match="take the nearest"):
        study = mohoflow.prepare(**keys, solutions=solutions)
        own = mohoflow.invert(study, solution="own")
    for name, cell in cells.items():
        uniform = mohoflow.invert(study, solution=name)["moho_depth"].sel(cell).item()
        assert bent["moho_depth"].sel(cell) == pytest.approx(uniform, abs=0.02)
    assert own["moho_depth"].sel(nevada) == pytest.approx(bent["moho_depth"].sel(nevada).item())


@pytest.mark.parametrize(
    ("value", "lat", "words"),
    [(30e3, 0, "Check its sign"), (-30, 0, "sign"), (30, 50, "no elastic")],
)
def test_a_grid_that_is_no_elastic_thickness_of_the_region_is_refused(value, lat, words):
    cells = {"lat": lat + np.arange(6.0), "lon": np.arange(6.0)}
    grid = xr.DataArray(value + np.eye(6), cells, name="te")
    solutions = {"own": {"method": "flexure", "elastic_thickness_km": grid}}
    with pytest.raises(InputError, match=words):
        mohoflow.invert(mohoflow.prepare(name="a", region="0/5/0/5", solutions=solutions))


def test_a_gravity_model_that_ends_too_soon_is_refused():
    gravity = {"source": "egm2008_starter", "max_degree": 19}
    study = mohoflow.prepare(name="a", region="0/5/0/5", data={"gravity": gravity})
    with pytest.raises(InputError, match=r"data\.gravity\.max_degree: .* at least degree 20"):
        mohoflow.elastic_thickness(study)


def test_a_users_own_gravity_and_the_sediments_reach_the_fit(relief, crust):
    series = xr.Dataset({"potential": (("part", "degree", "order"), bent_plate(0, degree=90)[1])})

    def ratio(settings=ElasticThickness(), model=series, **more):  # noqa: B008
        found = map_elastic_thickness(
            settings, EARTH, Densities(), model, {}, relief, crust, **more
        )
        return found["load_ratio"].values

    plain = ratio()
    assert np.allclose(ratio(model=0 * series, world=series.rename(potential="added")), plain)
    assert not np.allclose(ratio(ElasticThickness(sediment_load=True)), plain, rtol=0.1)
    survey = {
        "points": {"source": str(PROJECT / "config/examples/survey.csv"), "quantity": "absolute"}
    }
    keys = {"observables": {"survey": survey}, "elastic_thickness": {"sediment_load": True}}
    task = Stages(
        load_study([], {"name": "a", "region": "23/26/-29/-26", **keys})
    ).elastic_thickness()
    assert task.inputs["world"] and "sediments" in task.inputs["expansions"]
