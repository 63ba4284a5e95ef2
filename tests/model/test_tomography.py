"""What is left out of a tomographic model, and what is refused."""

import numpy as np
import pytest
import xarray as xr
from bodies import grid_of
from scipy.special import erfc

import mohoflow
from mohoflow.config.load import load_study
from mohoflow.earth.grid import Grid
from mohoflow.earth.raster import Raster
from mohoflow.model.masses.tomography import layers
from mohoflow.model.materials import Mantle
from mohoflow.plan.runner import Runner
from mohoflow.plan.stages import Stages

DEPTH = xr.DataArray(np.arange(25.0, 200, 10), dims="depth", attrs={"units": "km"})
DEPTH = DEPTH.assign_coords(depth=DEPTH)
TIBET, PACIFIC = (70, 100, 15, 40), (-135, -100, -35, -10)


def stages_of(path, **options):
    keys = {"name": "a", "region": "0/9/0/9", "data": {"tomography": {"source": path, **options}}}
    return Stages(load_study([], keys))


def made(path, beside=(), **options):
    stages = stages_of(str(path), **options)
    data = stages.world_expansion("tomography", {"mantle": Mantle()}).inputs["data"]
    read = {name: Runner().result(task) for name, task in data.items()}
    return layers(**read, mantle=Mantle(), beside=beside)


def saved(model, folder, name, units):
    model.rename(name).assign_attrs(units=units).to_netcdf(folder / "model.nc")
    return folder / "model.nc"


def at(layer, lat, lon):
    return Raster.on(layer.grid, layer.density[0]).sample(np.array([lat]), np.array([lon]))[0]


def test_what_thick_crust_leaks_into_is_masked(tmp_path):
    slow = grid_of(lambda lat, lon: -5, *TIBET, 1) + 0 * DEPTH
    by_depth = {-layer.top.max() / 1e3: layer for layer in made(saved(slow, tmp_path, "dvs", "%"))}
    assert at(by_depth[80], 33, 88) == 0 and at(by_depth[80], 18, 78) == pytest.approx(-33, abs=1)
    assert at(by_depth[max(by_depth)], 33, 88) == pytest.approx(-33, abs=1)


def test_a_ridge_is_not_counted_twice_with_the_plate(tmp_path):
    age = Runner().result(stages_of("cam2022").lithosphere)["age"]
    age = age.sel(lon=slice(*PACIFIC[:2]), lat=slice(*PACIFIC[2:])).clip(1)
    half_space = 1330 * (1 - erfc(DEPTH * 1e3 / np.sqrt(4 * 8.05e-7 * age * 3.156e13)))
    path = saved(half_space.sel(depth=slice(0, 100)), tmp_path, "T", "degC")
    alone, beside = (
        sum(next(layer.moments(0, 1)) for layer in made(path, masses)).std()
        for masses in ((), ("plate",))
    )
    assert alone > 5e5 and beside < 0.1 * alone


def test_the_plan_tells_it_which_masses_are_stripped_with_it():
    stages = stages_of("cam2022")
    joint = stages.study.solutions["joint"]
    for drop, beside in (((), ("plate", "roots")), (("plate",), ("roots",))):
        recipe = stages.study.recipe_of(joint.model_copy(update={"drop": drop}))
        mass = stages.world_expansions(recipe)["tomography"].settings["mass"]
        assert mass.constants["beside"] == beside


def test_flags_and_gaps_hold_no_mass_across_the_date_line(tmp_path):
    model = grid_of(lambda lat, lon: 1300, 170, 190, -20, 0, 1) + 0 * DEPTH
    model[3:6, 8:12] = -1
    model[10:12] = np.nan
    model = model.assign_coords(lon=(model["lon"] + 180) % 360 - 180)
    found = made(saved(model, tmp_path, "tmp", "degC"))
    assert not np.any([layer.density[0] for layer in found])
    assert found[0].grid == Grid.within(-20, 0, 170, 190, 0.5)


@pytest.mark.parametrize(
    ("name", "units", "options", "message"),
    [
        ("x1", "km/s", {}, "set `quantity`"),
        ("vs", "", {}, "Set `unit`"),
        ("vs", "km/s", {"quantity": "vp"}, "is vs, but quantity is vp"),
        ("vp", "km/s", {}, "none of vp is a vp of the mantle"),
        ("vs", "km/s", {"variable": "rho"}, "set `variable` to one of vs"),
        ("vs", "km/s", {"top_km": 300}, "no depth between"),
        ("vs", "km/s", {"bottom_km": 22}, "no value below the crust"),
    ],
)
def test_a_model_that_cannot_be_used_is_refused(tmp_path, name, units, options, message):
    path = saved(grid_of(lambda lat, lon: 4.5, *TIBET, 5) + 0 * DEPTH, tmp_path, name, units)
    with pytest.raises(mohoflow.InputError, match=message):
        made(path, **options)


def test_real_models_are_read(real_data):
    for variable in ("vs", "tmp"):
        world = made("cam2022", ("plate", "roots"), variable=variable)
        assert 5 < max(np.abs(layer.density[0]).max() for layer in world) < 150
    forearc = made(real_data / "samples/Cascadia-ANT+RF-Delph2018.r0.1.nc")
    assert 5 < max(np.abs(layer.density[0]).max() for layer in forearc) <= 100
