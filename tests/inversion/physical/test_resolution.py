"""The stated resolution, against a checkerboard whose gravity pyshtools adds to the model."""

import numpy as np
import pyshtools
import pytest

import mohoflow
from mohoflow.earth.constants import RADIUS, G

pytestmark = pytest.mark.slow
# The centre, and the Moho's density contrast there.
PLACES = {"Tibet": (33, 88, 450), "Pacific": (-20, 220, 410)}
AMPLITUDE_KM = 0.3


def solved(gravity, place):
    lat, lon, _ = PLACES[place]
    study = mohoflow.prepare(
        name="a",
        region=[lon - 3, lon + 3, lat - 3, lat + 3],
        spacing=0.25,
        data={"gravity": gravity | {"geometry": "sphere"}},
        solutions={"p": {"method": "physical"}},
    )
    return study, mohoflow.invert(study)


def checkerboard(lat, lon, place, wavelength_km):
    """Its waves run along the diagonals, so each axis has a wavelength √2 times as long."""
    centre_lat, centre_lon, _ = PLACES[place]
    north = 111.19 * (lat[:, None] - centre_lat)
    east = 111.19 * (lon - centre_lon) * np.cos(np.radians(lat[:, None]))
    k = 2 * np.pi / wavelength_km / np.sqrt(2)
    return np.sin(k * north) * np.sin(k * east) * np.exp(-((np.hypot(north, east) / 900) ** 6))


def with_checkerboards(model, plain):
    degree = np.arange(model.sizes["degree"])
    lat, lon = np.arange(90, -90, -0.125), np.arange(0, 360, 0.125)
    changed = model.copy(deep=True)
    for place, found in plain.items():
        relief = (
            1e3 * AMPLITUDE_KM * checkerboard(lat, lon, place, found.attrs["half_amplitude_km"])
        )
        load = pyshtools.expand.SHExpandDH(
            -PLACES[place][2] * relief, sampling=2, lmax_calc=degree[-1]
        )
        radius = RADIUS - 1e3 * float(found["moho_depth"].mean())
        gain = (radius / model.attrs["radius_m"]) ** degree / (2 * degree + 1)
        changed["coefficients"] += (
            4 * np.pi * G * radius**2 / model.attrs["gm"] * load * gain[:, None]
        )
    return changed.assign_attrs(taken="")


@pytest.mark.parametrize(("source", "degree"), [("egm2008_starter", 360), ("goco06s", 200)])
@pytest.mark.documented
def test_a_checkerboard_of_the_stated_wavelength_comes_back_at_half(source, degree, request):
    if source == "goco06s":
        request.getfixturevalue("real_data")
    plain = {}
    for place in PLACES:
        study, plain[place] = solved({"source": source}, place)
    model = with_checkerboards(study._runner.result(study._stages.gravity_to(degree)), plain)
    for place, before in plain.items():
        after = solved({"source": model, "max_degree": degree}, place)[1]
        cells = before["lat"].values, before["lon"].values
        truth = AMPLITUDE_KM * checkerboard(*cells, place, before.attrs["half_amplitude_km"])
        share = np.sum((after - before)["moho_depth"].values * truth) / np.sum(truth**2)
        print(f"\n{source}, {place}: {before.attrs['half_amplitude_km']:.0f} km; {share:.0%}")
        assert 0.35 < share < 0.65, place
