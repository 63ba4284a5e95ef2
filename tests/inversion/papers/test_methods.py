"""Each method in a closed loop."""

from dataclasses import replace

import harmonica
import numpy as np
import pytest
from loops import (
    AREA,
    CONTRAST,
    GRADIENT,
    GRAVITY,
    GRID,
    LEVEL,
    bump,
    from_tesseroids,
    miss,
    run,
    true_moho,
)

from mohoflow.core.errors import DivergenceError
from mohoflow.earth.constants import MGAL, RADIUS
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import analyse_blocks, scaled, synthesise
from mohoflow.earth.layer import MassLayer
from mohoflow.earth.observable import Observable
from mohoflow.filter.refine import refine
from mohoflow.forward.spectral import layer_potential, sheet_gain
from mohoflow.inversion.papers import spectral
from mohoflow.model.recipes import Filter
from mohoflow.synthesis.disturbance import field_dataset


@pytest.mark.parametrize("method", ["tikhonov", "condensation", "vmm"])
@pytest.mark.parametrize(
    "observable", [GRADIENT, GRAVITY, Observable("potential", 0)], ids=lambda o: o.functional
)
def test_the_spatial_methods_recover_a_known_moho(loop, method, observable):
    assert true_moho()[GRID.index_in(AREA)].std() > 2500
    solver = {"solver": "direct"} if method == "vmm" else {}
    assert miss(loop(observable), method=method, alpha=0.003, **solver) < 0.15


@pytest.mark.parametrize("method", ["condensation_spectral", "vmm_spectral", "vmm_direct"])
def test_the_spectral_methods_recover_a_known_moho(loop, method):
    inputs = from_tesseroids(loop(), GRAVITY)
    assert miss(inputs, method=method, taper=0.3) < (
        0.15 if method == "condensation_spectral" else 0.35
    )


def test_spectral_condensation_of_the_whole_globe(loop):
    earth = Grid.whole_earth(3.0)
    depth = LEVEL + 8e3 * np.cos(np.radians(earth.lat))[:, None] ** 4 * np.sin(
        4 * np.radians(earth.lon)
    )
    for functional in ("potential", "gravity", "gradient"):
        inputs = from_tesseroids(
            loop(depth=depth, area=earth, grid=earth), Observable(functional, 400e3)
        )
        assert miss(inputs, method="condensation_spectral", taper=0.5) < 0.1


def test_sjobergs_second_order_term_improves_on_the_first(loop):
    inputs = loop()
    first_order = run(
        inputs, method="condensation_spectral", mean_depth_km=3, anchor=False, taper=0
    )
    relief = first_order["moho_depth"].values - GRID.cut(inputs.references["truth"]["moho_depth"])
    assert miss(inputs, method="vmm_direct") < relief.std() / 1e3 / 3


@pytest.mark.parametrize("degree", [60, 180])
def test_beta_is_best_as_printed_twice_on_land_and_once_at_sea(crust, relief, degree):
    earth, depth = Grid.of(crust), crust["moho_depth"].values
    potential = layer_potential([MassLayer.of_moho(earth, depth, 37e3, CONTRAST)], degree)
    truth, land = (
        synthesise(analyse_blocks(depth, earth, degree), earth),
        relief["elevation"].values > 0,
    )

    def best(cells):
        gains = [
            spectral.depth_factor(degree, 37e3, times) / sheet_gain(degree, 0.0)
            for times in range(3)
        ]
        found = [37e3 - synthesise(scaled(potential, gain), earth) / CONTRAST for gain in gains]
        return np.argmin([np.mean((depth - truth)[cells] ** 2) for depth in found])

    assert (best(land), best(~land)) == (2, 1)


def test_the_depth_factor_has_no_pole():
    factor = spectral.depth_factor(2160, 37e3)
    assert (np.diff(factor) > 0).all() and factor[100] == pytest.approx(
        1 / (1 - 102 * 37e3 / 2 / RADIUS)
    )


def test_parker_oldenburg_recovers_a_known_moho_or_says_that_it_diverges(loop):
    settings = {"method": "parker_oldenburg", "pass_km": 400, "stop_km": 250}
    assert miss(loop(GRAVITY), **settings) < 0.2
    with pytest.raises(DivergenceError, match="raise stop_km"):
        run(loop(GRAVITY), **settings, density_contrast=12)


def test_airy_balances_the_load(loop, relief):
    depth = run(loop(), method="airy", anchor=False, mean_depth_km=30)["moho_depth"].values
    assert np.allclose((depth - 30e3) * CONTRAST, 2670 * GRID.cut(relief["elevation"]))
    sea = Grid.within(-40, -30, -130, -120, 1.0)
    inputs = loop(depth=np.full(sea.shape, LEVEL), area=sea, grid=sea)
    depth = run(inputs, method="airy", anchor=False, mean_depth_km=30)["moho_depth"].values
    assert np.allclose((depth - 30e3) * CONTRAST, (2670 - 1027.91) * sea.cut(relief["elevation"]))
    held = run(inputs, method="airy", anchor=False, mean_depth_km=5)
    assert (
        held["moho_depth"].min() > 0 and "above the base of the sediments" in held.attrs["warnings"]
    )


def test_iterating_on_the_exact_field_gains_under_deep_roots(loop):
    inputs = loop(depth=true_moho(27e3))
    settings = {"alpha": 0.01, "mean_depth_km": LEVEL / 1e3, "anchor": False}
    linear, exact = miss(inputs, **settings), miss(inputs, **settings, nonlinear=True)
    assert exact < 0.05 and exact < linear / 5


def test_the_iteration_settles_where_a_shallow_moho_makes_full_steps_overshoot(loop):
    depth = LEVEL - 32e3 * bump(AREA, 31, 84, 1.5)
    inputs = loop(Observable("gradient", 100e3), depth)
    settings = {"alpha": 0.01, "mean_depth_km": LEVEL / 1e3, "anchor": False, "nonlinear": True}
    assert run(inputs, **settings).attrs["iterations"] < 15 and miss(inputs, **settings) < 0.1


def test_a_variable_contrast_is_used_cell_by_cell(loop, crust):
    contrast = AREA.cut(crust["density"][-1]) - 2670
    inputs = loop(GRAVITY, contrast=contrast)
    settings = {"alpha": 0.003, "mean_depth_km": LEVEL / 1e3, "anchor": False, "nonlinear": True}
    assert (
        miss(inputs, **settings, density_contrast="mantle_minus_reference")
        < miss(inputs, **settings, density_contrast=contrast.mean()) / 2
    )


def test_gauss_seidel_agrees_with_the_direct_solve(loop):
    first, second = (
        run(loop(), method="vmm", alpha=0.1, solver=s) for s in ("gauss_seidel", "direct")
    )
    assert (
        np.abs(first["moho_depth"] - second["moho_depth"]).max() < 2e-3 * second["moho_depth"].std()
    )
    slab = (
        8
        * np.pi
        * 6.6743e-11
        * CONTRAST
        * first.attrs["mean_depth_km"]
        * 1e3
        * RADIUS**2
        / GRADIENT.radius**3
    )
    assert np.allclose(first["nominal_compensation"], slab, rtol=0.01, atol=0)


def test_the_non_isostatic_correction_removes_a_mantle_anomaly(loop):
    inputs = loop()
    inputs = replace(
        inputs,
        fields=inputs.fields.assign(
            refined=inputs.fields["refined"] + 1e-9 * bump(AREA, 30, 88, 4)
        ),
    )
    settings = {"method": "vmm", "alpha": 0.05, "solver": "direct"}
    assert (
        miss(inputs, **settings, non_isostatic={"reference": "truth"})
        < miss(inputs, **settings) / 4
    )


def test_a_moho_comes_back_from_harmonicas_gravity(loop):
    depth, (lat, lon) = true_moho().ravel(), AREA.centres()
    bounds = [
        lon - 0.5,
        lon + 0.5,
        lat - 0.5,
        lat + 0.5,
        RADIUS - np.maximum(depth, LEVEL),
        RADIUS - np.minimum(depth, LEVEL),
    ]
    points = lon, lat, np.full(lat.size, RADIUS + 50e3)
    gravity = harmonica.tesseroid_gravity(
        points, np.transpose(bounds), -np.sign(depth - LEVEL) * CONTRAST, "g_z", parallel=False
    )
    synthesis = field_dataset(
        gravity.reshape(AREA.shape) * MGAL, None, Observable("gravity", 50e3), AREA
    )
    assert (
        miss(
            replace(
                loop(Observable("gravity", 50e3)), fields=refine(Filter(cutoff_degree=0), synthesis)
            ),
            alpha=0.01,
            nonlinear=True,
        )
        < 0.1
    )
