"""The linear system, and the choice of α and of the other parameters."""

from dataclasses import replace

import numpy as np
import plain
import pytest
import xarray as xr
from loops import (
    AREA,
    CONTRAST,
    GRADIENT,
    GRID,
    LEVEL,
    from_tesseroids,
    miss,
    run,
    true_moho,
)

from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import scaled, synthesise
from mohoflow.earth.layer import MassLayer
from mohoflow.earth.observable import Observable
from mohoflow.earth.raster import resample
from mohoflow.filter.refine import refine
from mohoflow.forward.spectral import layer_potential
from mohoflow.inversion.linear.system import SheetOperator, System
from mohoflow.model.recipes import Filter
from mohoflow.parameters.resolve import decorrelating_contrast
from mohoflow.synthesis.disturbance import field_dataset


def test_the_anchor_ignores_an_offset(loop):
    inputs = loop()
    shifted = replace(inputs, fields=inputs.fields.assign(refined=inputs.fields["refined"] - 3e-9))
    first, second = (run(given, alpha=0.05) for given in (inputs, shifted))
    assert np.allclose(first["moho_depth"], second["moho_depth"], atol=1)
    assert np.allclose(
        first["predicted"] + first["residual"], GRID.cut(inputs.fields["refined"]), atol=1e-18
    )
    assert miss(shifted, alpha=0.05, anchor=False) > 5


@pytest.mark.parametrize("rule", ["gcv", "l_curve"])
def test_alpha_follows_the_noise(loop, rule):
    inputs, noise = loop(), np.random.default_rng(0).normal(size=AREA.shape)
    alphas = []
    for level in (2e-11, 2e-10):
        noisy = replace(
            inputs, fields=inputs.fields.assign(refined=inputs.fields["refined"] + level * noise)
        )
        alphas.append(
            run(noisy, alpha=rule, mean_depth_km=LEVEL / 1e3, anchor=False).attrs["alpha"]
        )
        assert miss(noisy, alpha=rule) < 1
    assert alphas[1] > 2 * alphas[0]


def test_gcv_does_not_depend_on_the_spacing(loop, crust):
    def alpha(spacing):
        grid = Grid.within(28, 36, 80, 90, spacing)
        area = grid.widened(5, narrow=True)
        depth = resample(crust["moho_depth"], area, "mean")
        return run(loop(depth=depth, area=area, grid=grid), alpha="gcv").attrs["alpha"]

    assert alpha(0.5) == pytest.approx(alpha(1.0), rel=0.15)


def test_a_collapse_of_gcv_is_never_silent(loop):
    solution = run(loop(depth=true_moho()[GRID.index_in(AREA)], area=GRID), alpha="gcv")
    assert (
        "gcv has no optimum" in solution.attrs["warnings"]
        and "fallback" in solution.attrs["alpha_choice"]
    )


def test_fitted_parameters_come_back_and_are_labelled(loop):
    fit = {"fit": "truth"}
    solution = run(
        loop(), method="condensation_spectral", taper=0, mean_depth_km=fit, density_contrast=fit
    )
    assert solution.attrs["density_contrast"] == pytest.approx(CONTRAST, rel=0.03)
    assert solution.attrs["mean_depth_km"] == pytest.approx(
        true_moho()[GRID.index_in(AREA)].mean() / 1e3, abs=0.1
    )
    assert solution.attrs["fitted_to"] == "truth"


def test_decorrelation_finds_the_contrast(loop):
    refined, unit = (loop(contrast=contrast).refined for contrast in (430.0, 1.0))
    assert decorrelating_contrast(refined - 3e-9, unit, true_moho()) == pytest.approx(430)


def test_least_bias_finds_the_degree_that_a_mantle_signal_ends_at(loop):
    inputs = loop()
    potential = inputs.synthesis["potential"].values.copy()
    mantle = layer_potential([MassLayer.between(AREA, -5e5, -6e5, 300.0)], 6)
    expansion = {"crust": xr.Dataset({"potential": -inputs.synthesis["potential"]})}
    potential *= 0
    potential[:, :7, :7] = mantle
    synthesis = field_dataset(
        synthesise(scaled(potential, GRADIENT.gain(180)), AREA), potential, GRADIENT, AREA
    )
    fields = refine(
        Filter(cutoff_degree=2), synthesis, xr.Dataset({"crust": -inputs.fields["refined"]})
    )
    inputs = replace(inputs, fields=fields, synthesis=synthesis, expansions=expansion)
    rule = {"least_bias": "truth", "highest": 9}
    solution = run(
        inputs,
        method="condensation",
        alpha=0.02,
        anchor=False,
        mean_depth_km=40,
        cutoff_degree=rule,
    )
    assert solution.attrs["cutoff_degree"] >= 6
    assert np.abs(solution["bias"].sel(cutoff_degree=5)) > 10 * np.abs(
        solution["bias"].sel(cutoff_degree=6)
    )


@pytest.mark.parametrize(
    "grid",
    [Grid(60.5, 170.5, 1.0, 4, 7), Grid(75.0, 5.0, 10.0, 2, 36), Grid(5.0, 5.0, 10.0, 2, 25)],
)
def test_the_operator_equals_plain_quadrature_and_its_own_matrix(grid):
    observable = Observable("gradient", 900e3)
    operator, sheet = (
        SheetOperator(grid, observable, LEVEL),
        np.random.default_rng(0).normal(size=grid.shape),
    )
    expected = plain.point_masses(
        MassLayer.between(grid, 0.5 - LEVEL, -0.5 - LEVEL, sheet), *grid.centres(), observable
    )
    for found in (operator.apply(sheet).ravel(), operator.matrix() @ sheet.ravel()):
        assert np.abs(found - expected).max() < 1e-5 * np.abs(expected).max()
    assert np.allclose(
        operator.apply(sheet, transpose=True).ravel(), sheet.ravel() @ operator.matrix(), atol=1e-28
    )


@pytest.mark.parametrize("columns", [6, 7])
@pytest.mark.parametrize("slope", [0, 0.1], ids=["mirrored", "not mirrored"])
def test_the_dense_solver_solves_the_normal_equations(columns, slope):
    area = Grid(30.0, 80.0, 1.0, 5, columns)
    scale = np.ones(area.shape) + slope * np.arange(columns)
    scale[0] = 0
    system = System(SheetOperator(area, GRADIENT, LEVEL), scale, True)
    data = np.random.default_rng(0).normal(size=area.shape)
    damped = system.normal_matrix + 0.05**2 * np.eye(4 * columns)
    expected = system.to_map(np.linalg.solve(damped, system.right_side(data)[1]))
    found = system.expand(data, 0.05, dense=True).solution(0.05)
    assert np.abs(found - expected).max() < 1e-9 * np.abs(expected).max()


def test_the_iterative_solver_and_its_gcv_agree_with_the_dense_ones(loop):
    data = loop().refined + np.random.default_rng(0).normal(0, 1e-10, AREA.shape)
    scale = np.zeros(AREA.shape)
    scale[GRID.index_in(AREA)] = 1
    system, alphas = (
        System(SheetOperator(AREA, GRADIENT, LEVEL), scale, True),
        np.geomspace(0.01, 1, 9),
    )
    dense, iterative = (system.expand(data, 0.01, dense=flag) for flag in (True, False))
    assert np.allclose(dense.norms(alphas), iterative.norms(alphas), rtol=1e-4, atol=0)
    assert (
        np.abs(dense.solution(0.01) - iterative.solution(0.01)).max()
        < 1e-3 * np.abs(dense.solution(0.01)).max()
    )
    exact, probed = (system.traces(alphas, dense=flag) for flag in (True, False))
    assert (np.abs(probed - exact) < 3 * np.sqrt(2 * exact / 4)).all()  # three standard errors
    gcv = [(dense.norms(alphas)[0] / (AREA.size - 1 - trace)) for trace in (exact, probed)]
    assert np.argmin(gcv[0]) == np.argmin(gcv[1])


@pytest.mark.parametrize("functional", ["gravity", "gradient"])
@pytest.mark.parametrize("height", [10e3, 50e3, 255e3])
@pytest.mark.parametrize("noise", [0.01, 0.2])
def test_the_default_alpha_is_near_the_best(loop, crust, functional, height, noise):
    observable = Observable(functional, height)
    inputs = from_tesseroids(loop(depth=resample(crust["moho_depth"], AREA, "mean")), observable)
    made = np.random.default_rng(0).normal(0, noise * inputs.refined.std(), AREA.shape)
    inputs = replace(inputs, fields=inputs.fields.assign(refined=inputs.fields["refined"] + made))
    assert miss(inputs) < 1.15 * miss(inputs, alpha={"fit": "truth"})


def test_stated_noise_sets_the_damping_and_the_resolution_is_reported(loop, crust):
    inputs = loop(depth=resample(crust["moho_depth"], AREA, "mean"))
    little, much = (
        run(replace(inputs, fields=inputs.fields.assign_attrs(noise_si=noise))).attrs
        for noise in (1e-12, 5e-10)
    )
    for name in ("alpha", "half_amplitude_km", "unexplained_share"):
        assert much[name] > 1.3 * little[name], name


def test_a_wave_of_the_reported_length_comes_back_at_half_its_height(loop):
    length = run(loop(), alpha=0.2).attrs["half_amplitude_km"]
    wave = np.cos(2 * np.pi * 111.19 * AREA.lat[:, None] / length) * np.ones(AREA.shape)
    found = run(loop(depth=LEVEL + 2e3 * wave), alpha=0.2, mean_depth_km=40)["moho_depth"].values
    assert found.std() / (2e3 * wave[GRID.index_in(AREA)].std()) == pytest.approx(0.5, abs=0.07)
