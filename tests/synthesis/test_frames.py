"""A user's grid of any component, in any frame."""

import numpy as np
import pytest
from gradients import AREA, observed, of_the_model, prepared

import mohoflow
from mohoflow.config.fields import ObservableSettings
from mohoflow.synthesis.observed import read_observed

pytestmark = pytest.mark.xdist_group("gradients")
# Each frame's axes in ESA's, written out.
AXES = {
    "nwu": np.eye(3),
    "ned": np.diag([1, -1, -1]),
    "enu": np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]]),
    "seu": np.diag([-1, -1, 1]),
}


def turned(frame):
    """The model's tensor in another frame, with the names that a file would give it."""
    model = of_the_model()
    names = [["xx", "xy", "xz"], ["xy", "yy", "yz"], ["xz", "yz", "zz"]]
    tensor = np.array([[model[name].values for name in row] for row in names])
    tensor = np.einsum("ia,jb,ab...->ij...", AXES[frame], AXES[frame], tensor)
    pairs = zip(*np.triu_indices(3), strict=True)
    maps = {f"T{names[i][j]}": model["zz"].copy(data=tensor[i, j]) for i, j in pairs}
    return model.drop_vars(list(model)).assign(maps)


def read(path, component, **grid):
    keys = {"functional": "gradient", "height_km": 225, "component": component}
    field = ObservableSettings(**keys, grid={"source": path, "unit": "E", **grid})
    found = read_observed([path], field.grid, field.observable, AREA)
    return found.attrs["component"], found["observed"].values * 1e9


@pytest.mark.parametrize("frame", AXES)
def test_each_component_is_picked_from_a_file_of_six_and_put_into_esas_frame(tmp_path, frame):
    turned(frame).to_netcdf(path := tmp_path / "tensor.nc")
    found = dict(read(path, component, frame=frame) for component in of_the_model())
    for component, expected in of_the_model().items():
        assert np.allclose(found[component], expected, atol=1e-4)


def test_a_column_is_picked_by_its_name_and_not_its_errors(tmp_path):
    table = turned("nwu").assign(Txz_err=lambda grids: 0 * grids["Txz"]).to_dataframe()
    table.to_csv(path := tmp_path / "tensor.csv")
    assert np.allclose(read(path, "xz")[1], of_the_model()["xz"], atol=1e-4)


@pytest.mark.parametrize(("name", "component"), [("g_ne", "xy"), ("Ted", "yz"), ("g_ee", "yy")])
def test_a_name_that_gives_directions_gives_the_sign_too(tmp_path, name, component):
    turned("ned")[f"T{component}"].rename(name).to_netcdf(path := tmp_path / "grid.nc")
    assert np.allclose(read(path, component)[1], of_the_model()[component], atol=1e-4)


@pytest.mark.parametrize(
    ("name", "attrs", "message"),
    [
        ("Tyz", {}, "holds the yz component, but component is xz. Set component: yz"),
        ("z", {"long_name": "vertical gravity gradient"}, "holds the zz component"),
        ("z", {"component": "xx"}, "holds the xx component"),
        ("Txz", {"frame": "NED"}, "Set frame: ned"),
    ],
)
def test_a_file_that_says_otherwise_is_refused(tmp_path, name, attrs, message):
    of_the_model()["xz"].rename(name).assign_attrs(attrs).to_netcdf(path := tmp_path / "grid.nc")
    with pytest.raises(mohoflow.InputError, match=message):
        read(path, "xz")


@pytest.mark.parametrize(
    ("frame", "held", "given", "message"),
    [
        ("nwu", "xx", "zz", "fits the global model's xx component.*Set component: xx"),
        ("nwu", "yz", "zz", "fits the global model's yz component.*Set component: yz"),
        ("ned", "xz", "xz", "fits minus the global model's xz component.*Set frame: ned"),
        ("enu", "xz", "xz", "fits minus the global model's yz component.*Set frame: enu"),
        ("nwu", "zz", "xy", "fits the global model's zz component.*Set component: zz"),
    ],
)
def test_the_model_names_a_wrong_component_or_frame(frame, held, given, message):
    study = prepared({"mine": observed(turned(frame)[f"T{held}"], component=given)})
    with pytest.raises(mohoflow.InputError, match=message):
        mohoflow.synthesise(study)


def test_a_right_grid_passes_and_the_wrong_sign_of_zz_is_still_named():
    right = observed(turned("enu")["Txz"], component="xz", frame="enu")
    study = prepared({"right": right, "flipped": observed(-of_the_model()["zz"])})
    assert "alarms" not in mohoflow.synthesise(study, "right").attrs
    with pytest.warns(mohoflow.MohoflowWarning, match="sign looks flipped"):
        mohoflow.synthesise(study, "flipped")
