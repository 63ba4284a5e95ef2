"""What a slab does to a solution besides its mass, and the readers of slabs and basins."""

import numpy as np
import pytest
import xarray as xr
from bodies import grid_of
from stripping import layers, mass_of

import mohoflow
from mohoflow.earth.grid import Grid
from mohoflow.report.text.setting_warnings import setting_warnings

pytestmark = pytest.mark.filterwarnings("ignore::mohoflow.MohoflowWarning")
CHILE = {"name": "a", "region": [-76, -62, -26, -18]}
TOP = grid_of(lambda lat, lon: -(5 + 40 * (lon + 71)), -71, -63, -30, -14)


def read(key, source, **options):
    study = mohoflow.prepare(**CHILE, data={key: {"source": source, **options}})
    stages = study._stages
    return study._runner.result(stages.slabs.get(key) or stages.surfaces["sediment_grids"])


@pytest.mark.slow
def test_above_a_slab_there_are_arcs_two_mohos_and_larger_errors():
    solutions = {"p": {"method": "physical", "filter_degree": 150}, "t": {"alpha": 0.3}}
    plain, study = (
        mohoflow.prepare(**CHILE, solutions=solutions, data=data) for data in ({}, {"slabs": TOP})
    )
    before, after = (mohoflow.invert(s).sel(lat=-22.5) for s in (plain, study))
    assert "slab_depth" not in before and len(before["crust_class"].attrs["flag_values"]) == 4
    assert after["lon"][after["two_mohos"] == 1].values.tolist() == [-70.5]
    kinds = np.array(after["crust_class"].attrs["flag_meanings"].split())[after["crust_class"]]
    is_arc = kinds == "arc_or_forearc"
    assert after["lon"][is_arc].values.tolist() == [-70.5, -69.5, -68.5, -67.5]
    assert np.array_equal(after["stretching_factor"].isnull(), is_arc)
    grown = after["moho_depth_std"] ** 2 - before["moho_depth_std"] ** 2
    assert grown[is_arc].min() > 15 and abs(grown[[0, -1]]).max() < 3
    for name in solutions:
        assert "two Mohos" in mohoflow.invert(study, solution=name).attrs["warnings"]


def test_a_slabs_sign_is_told_by_its_values_and_its_unit_is_checked():
    up, down = (read("slabs", top)["depth"] for top in (TOP, -TOP))
    assert up.equals(down) and float(up.min()) == pytest.approx(10e3)
    with pytest.raises(mohoflow.InputError, match="Check `unit`"):
        read("slabs", 1e3 * TOP)
    with pytest.raises(mohoflow.InputError, match="`positive`"):
        read("slabs", TOP, positive="down")


def test_slabs_with_tomography_are_warned_of(load):
    def warned(density):
        data = f"data: {{tomography: cam2022, slabs: {{source: slab2, density: {density}}}}}"
        return setting_warnings(load(data), {}, "joint")

    assert "stripped twice" in warned(20)[0] and "twice" not in " ".join(warned(0))


def test_what_is_left_out_of_slab2_is_said(load):
    def warned(region, slabs="slab2"):
        return " ".join(
            setting_warnings(load(f"region: {region}\ndata: {{slabs: {slabs}}}"), {}, "")
        )

    assert "overturned parts of Slab2's ker are left out" in warned("175/185/-30/-20")
    assert "overturned" not in (andes := warned("-76/-62/-26/-18")) and "thickness grids" in andes
    assert "Slab2's izu are" in warned("135/145/25/33", "izu_slab2_dep_02.24.18.grd")
    assert not warned("-76/-62/-26/-18", "{source: slab2, thickness_km: 100}")
    with pytest.raises(mohoflow.InputError, match="only the depths are read"):
        warned("135/145/25/33", "izu_slab2_thk_02.24.18.grd")


def test_a_layer_may_still_be_named_slabs():
    layers = {"slabs": {"top_km": TOP, "bottom_km": TOP - 50, "density": 30}}
    assert "slabs" in mohoflow.prepare(**CHILE, layers=layers)._stages.study.masses
    with pytest.raises(mohoflow.InputError, match=r"layers\.slabs"):
        mohoflow.prepare(**CHILE, layers=layers, data={"slabs": TOP})


@pytest.mark.parametrize(
    ("name", "value", "options", "message"),
    [
        ("basement", 3000, {}, "measured from"),
        ("z", 3, {}, "m or km"),
        ("thickness", 3000, {"quantity": "basement"}, "holds a thickness"),
        ("z", -9000, {"quantity": "basement"}, "above the ground"),
    ],
)
def test_a_basin_that_could_be_misread_is_refused(name, value, options, message):
    with pytest.raises(mohoflow.InputError, match=message):
        read("sediments", grid_of(lambda lat, lon: value, -66, -62, -24, -20, name=name), **options)


def test_a_basin_replaces_the_global_sediments_on_land_and_at_sea():
    mine = grid_of(lambda lat, lon: 2500, -76, -62, -22, -18, name="thickness", units="m")
    data = {"sediments": mine, "marine_sediments": "globsed_starter"}
    study = mohoflow.prepare(**CHILE, data=data, solutions={"a": {"method": "airy"}})
    found = mohoflow.invert(study)
    sediments = found["crustal_thickness"] - found["crystalline_thickness"]
    assert np.allclose(sediments.sel(lat=slice(-22, -18)), 2.5)
    assert sediments.sel(lat=-24.5, lon=-75.5) < 0.5


def test_a_slab_is_an_excess_of_mass_that_grows_down_to_the_plates_base():
    earth = Grid.whole_earth(60.0)
    blocks = {"cell": [0, 0, 1], "top": [200e3, 400e3, 0], "base": [280e3, 450e3, 125e3]}
    blocks["density"] = [20.0, 20, 20]
    grid = xr.Dataset({n: ("block", v) for n, v in blocks.items()}, earth.array(0, "", "").coords)
    mass = mass_of(layers("slabs", grid=grid)).ravel()
    assert np.allclose(mass[:3], [20 * 130e3, 10 * 125e3, 0])
