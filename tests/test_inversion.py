"""Closed loops. The data come from forward models that the method under test does not use."""

from dataclasses import replace

import harmonica
import numpy as np
import plain
import pytest
import xarray as xr
from pydantic import TypeAdapter

from mohoflow.config.fields import Densities, Filter, Simulation
from mohoflow.config.solutions import Solution
from mohoflow.core.constants import MGAL, RADIUS
from mohoflow.core.errors import DivergenceError
from mohoflow.core.grid import Grid
from mohoflow.core.harmonics import analyse_blocks, scaled, synthesise
from mohoflow.core.layer import MassLayer
from mohoflow.core.observable import Observable
from mohoflow.core.raster import regridded
from mohoflow.filter.refine import refine
from mohoflow.forward.simulate import simulate
from mohoflow.forward.spectral import layer_potential, sheet_gain
from mohoflow.forward.tesseroid import tesseroid_fields
from mohoflow.inversion import spectral
from mohoflow.inversion.operator import SheetOperator
from mohoflow.inversion.problem import Inputs
from mohoflow.inversion.solve import solve
from mohoflow.inversion.system import System
from mohoflow.parameters.resolve import decorrelating_contrast
from mohoflow.read.stations import station_dataset
from mohoflow.synthesis.disturbance import field_dataset

GRID = Grid.within(24, 40, 76, 96, 1.0)
AREA = GRID.widened(5)
GRADIENT, GRAVITY = Observable("gradient", 255e3), Observable("gravity", 10e3)
LEVEL, CONTRAST = 40e3, 500.0


def bump(grid, lat, lon, width):
    return np.exp(-((grid.lat[:, None] - lat) ** 2 + (grid.lon - lon) ** 2) / (2 * width**2))


def true_moho(amplitude=10e3):
    return LEVEL + amplitude * (bump(AREA, 31, 84, 2.8) - 0.6 * bump(AREA, 35, 91, 2.2))


@pytest.fixture(scope="module")
def loop(relief, crust):
    """Inputs whose field is that of a known Moho, by the spectral engine."""

    def make(observable=GRADIENT, depth=None, contrast=CONTRAST, area=AREA, grid=GRID):
        depth = true_moho() if depth is None else depth
        potential = layer_potential([MassLayer.of_moho(area, depth, LEVEL, contrast)], 180)
        synthesis = field_dataset(
            synthesise(scaled(potential, observable.gain(180)), area), potential, observable, area
        )
        truth = xr.Dataset({"moho_depth": area.array(depth, "m", "")})
        fields = refine(Filter(cutoff_degree=0), synthesis)
        return Inputs(
            grid, Densities(), fields, relief, crust, {"truth": truth}, synthesis, xr.Dataset()
        )

    return make


def run(inputs, **settings):
    defaults = {"mean_depth_km": {"reference": "truth"}, "density_contrast": CONTRAST}
    return solve(TypeAdapter(Solution).validate_python(defaults | settings), inputs)


def miss(inputs, **settings):
    """RMS error in km."""
    return inputs.sites("truth").rms(run(inputs, **settings)["moho_depth"].values) / 1e3


def from_tesseroids(inputs, observable):
    """The same Moho's field as a bare grid, from the other engine."""
    layer = MassLayer.of_moho(
        inputs.area, inputs.references["truth"]["moho_depth"].values, LEVEL, CONTRAST
    )
    values = tesseroid_fields({"": [layer]}, inputs.area, observable)[""]
    synthesis = field_dataset(values, None, observable, inputs.area).assign_attrs(origin="grid")
    return replace(inputs, fields=refine(Filter(cutoff_degree=0), synthesis), synthesis=None)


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
        return np.argmin([np.mean((own - truth)[cells] ** 2) for own in found])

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
    assert held["moho_depth"].min() > 0 and "above the sea floor" in held.attrs["warnings"]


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


def test_the_anchor_ignores_an_offset(loop):
    inputs = loop()
    shifted = replace(inputs, fields=inputs.fields.assign(refined=inputs.fields["refined"] - 3e-9))
    first, second = (run(own, alpha=0.05) for own in (inputs, shifted))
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
        area = grid.widened(5)
        depth = regridded(crust["moho_depth"], area)
        return run(loop(depth=depth, area=area, grid=grid)).attrs["alpha"]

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
    expansion = xr.Dataset({"crust": inputs.synthesis["potential"].copy(data=-potential)})
    potential *= 0
    potential[:, :7, :7] = mantle
    synthesis = field_dataset(
        synthesise(scaled(potential, GRADIENT.gain(180)), AREA), potential, GRADIENT, AREA
    )
    fields = refine(
        Filter(cutoff_degree=2), synthesis, xr.Dataset({"crust": -inputs.fields["refined"]})
    )
    inputs = replace(inputs, fields=fields, synthesis=synthesis, expansion=expansion)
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
    gcv = [(dense.norms(alphas)[0] / (AREA.size - trace)) for trace in (exact, probed)]
    assert gcv[0][np.argmin(gcv[1])] < 1.001 * gcv[0].min()


@pytest.fixture(scope="module")
def planar_loop(relief, crust):
    area = Grid(47.0, 8.0, 0.125, 41, 41)
    depth = 34e3 + 9e3 * bump(area, 48.5, 10, 0.7) - 6e3 * bump(area, 50.5, 11.5, 0.8)
    truth = xr.Dataset({"moho_depth": area.array(depth, "m", "")})
    provinces = xr.Dataset({"province": area.array(1 + (area.lat[:, None] > 49.5), "1", "")})
    profiles = {
        1: {"at_sea_level": 2553.6, "per_km": 7.95},
        2: {"at_sea_level": 2630.2, "per_km": 4.82},
    }
    settings = Simulation(moho="truth", level_km=34, densities={"provinces": profiles})
    fields = refine(
        Filter(cutoff_degree=0),
        simulate(settings, Observable("gravity", 1e3), 2670, truth, provinces),
    )
    cells = np.random.default_rng(0).choice(area.size, 20)
    points = station_dataset(
        *(axis[cells] for axis in area.centres()), cells.astype(str), cells.astype(str)
    )
    points = points.assign(
        moho_depth=("station", depth.ravel()[cells]), uncertainty=("station", np.full(20, 300.0))
    )
    references = {"truth": truth, "points": points.assign_attrs(binning="none")}
    return Inputs(
        area, Densities(), fields, relief, crust, references, provinces=provinces
    ), profiles


def wiener(profiles, scale=1.0, **more):
    scaled_profiles = {
        n: {key: value * scale for key, value in p.items()} for n, p in profiles.items()
    }
    fixed = {
        "method": "wiener",
        "density_contrast": "mantle_minus_reference",
        "anchor": False,
        "mean_depth_km": 34,
    }
    return fixed | {"densities": {"provinces": scaled_profiles}, "stations": "points"} | more


def test_the_wiener_filter_recovers_a_known_moho_within_its_error(planar_loop):
    inputs, profiles = planar_loop
    for version in (1, 2):
        error = miss(inputs, **wiener(profiles, version=version))
        assert error < 0.6
    std = run(inputs, **wiener(profiles))["moho_depth_std"].mean() / 1e3
    assert error / 3 < std < 3 * error
    assert (
        miss(inputs, **wiener(profiles, signal={"std_km": 4, "length_km": 80, "smoothness": 2}))
        < 0.6
    )


def test_seismic_points_mend_wrong_densities(planar_loop):
    inputs, profiles = planar_loop
    assert miss(inputs, **wiener(profiles, 0.95, version=2)) > 5
    assert miss(inputs, **wiener(profiles, 0.95, version=3)) < 0.6


def test_the_reference_depth_moves_to_the_mean(planar_loop):
    inputs, profiles = planar_loop
    solution = run(inputs, **wiener(profiles, update_reference_depth=True))
    assert solution.attrs["reference_depth_km"] == pytest.approx(
        solution["moho_depth"].values.mean() / 1e3, abs=0.05
    )
    assert (
        solution.attrs["reference_depth_km"] != 34
        and inputs.sites("truth").rms(solution["moho_depth"].values) < 600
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
            replace(loop(), fields=refine(Filter(cutoff_degree=0), synthesis)),
            alpha=0.01,
            nonlinear=True,
        )
        < 0.1
    )
