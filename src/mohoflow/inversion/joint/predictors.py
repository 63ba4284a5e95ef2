"""What gravity, relief and CRUST1.0 each say about the Moho, as maps in km, band by band."""

from dataclasses import dataclass

import numpy as np

from mohoflow.config.solutions import Joint
from mohoflow.earth.constants import KM, RADIUS
from mohoflow.earth.crust import CRYSTALLINE, SEDIMENTS, layer_of
from mohoflow.earth.grid import Grid, unit_vectors
from mohoflow.earth.harmonics import analyse_blocks, max_degree_of, scaled, synthesise
from mohoflow.earth.raster import Raster
from mohoflow.filter.refine import steps_in, unstripped
from mohoflow.filter.spectrum import refined_potential
from mohoflow.forward.layers import surface_load
from mohoflow.forward.spectral import sheet_gain
from mohoflow.inversion.joint.covariance import Places
from mohoflow.inversion.problem import Inputs, Problem

BAND_DEGREES = (
    8,
    16,
    32,
    64,
    128,
    256,
)  # a band lies between two Gaussian filters, an octave apart
_TOP_DEGREE = 360
# A band's weight strays from its map's by a third of what that is unsure by, and neighbouring
# bands stray alike, as a Wiener gain is smooth in the degree.
_OCTAVES = np.arange(len(BAND_DEGREES))
BAND_MIXING = np.linalg.cholesky(np.exp(-np.abs(_OCTAVES[:, None] - _OCTAVES) / 2)) / 3
_OCEANIC_CRUST = 7.0  # km (White, McKenzie & O'Nions 1992)
_SLOPE = (-4.0, -2.0)  # km: the sea floor's heights between which the crust turns continental
MAIN_TRENDS = ("gravity", "relief", "crust1", "ocean")


@dataclass(frozen=True, eq=False)
class Predictors:
    """One row for each cell of the data area."""

    expected: np.ndarray  # the Moho before any station is seen
    places: Places
    prior_weights: dict[str, float]  # of each map in `expected`


def predictors(problem: Problem, settings: Joint) -> Predictors:
    inputs, area = problem.inputs, problem.inputs.area
    bands: dict[str, np.ndarray] = {}
    if settings.use_gravity:
        bands |= _from_gravity(problem, settings)
    if settings.use_relief:
        earth = Grid.of(inputs.relief)
        root = surface_load(inputs.relief, inputs.densities, earth) / settings.density_contrast / KM
        bands["relief"] = _bands(analyse_blocks(root, earth, _TOP_DEGREE), area)
    crust1 = Raster.of(inputs.crust["moho_depth"] / KM)
    if settings.crust1_prior:
        relative = crust1.read(slice(None)) - settings.mean_depth_km
        bands["crust1"] = _bands(analyse_blocks(relative, Grid.of(inputs.crust), _TOP_DEGREE), area)
    whole = {name: values.sum(axis=1) for name, values in bands.items()}
    if settings.crust1_prior:
        whole["crust1"] = crust1.at_centres(area).ravel() - settings.mean_depth_km

    # Before any station, CRUST1.0 counts as much as gravity and relief together.
    shares = {
        name: share
        for name, share in (("gravity", 1), ("relief", 1), ("crust1", 2))
        if name in bands
    }
    weights = {name: shares.get(name, 0) / sum(shares.values()) for name in bands}
    expected = np.full(area.size, settings.mean_depth_km)
    expected += sum(weight * whole[name] for name, weight in weights.items())

    trends = {name: values[:, None] for name, values in whole.items()}
    trends |= {f"{name}_bands": bands[name] @ BAND_MIXING for name in shares}
    regional = {
        name: bands[name][:, 2:-1].sum(axis=1) for name in ("gravity", "crust1") if name in bands
    }
    if inputs.provinces is not None and shares:
        numbers = inputs.provinces["province"].values.reshape(-1, 1)
        members = numbers == np.unique(numbers)
        trends["province_depth"] = members * 4.0  # km, so that the prior on a weight means 1 km
        if settings.use_gravity:
            trends["province_contrast"] = members * regional["gravity"][:, None]

    land, setting = np.ones((area.size, 1)), np.zeros((area.size, 0))
    if settings.use_relief:
        land = np.interp(inputs.elevation / KM, _SLOPE, (0, 1)).reshape(-1, 1)
        oceanic = crust1.at_centres(area) if settings.crust1_prior else _oceanic_moho(inputs)
        expected = land[:, 0] * expected + (1 - land[:, 0]) * oceanic.ravel()
        setting = np.column_stack([_ruggedness(inputs), bands["relief"][:, :3].sum(axis=1)])
    trends = {name: values * land for name, values in trends.items()}
    if settings.use_relief:
        # Only sites in deep water can move these weights. Those on the slope mostly stand on
        # islands, whose thick crust must not set the level of a whole ocean.
        at_sea = [np.full(area.size, 4.0), *(values / 2 for values in regional.values())]
        trends["ocean"] = np.column_stack(at_sea) * (1 - land) ** 4
    drifting = np.array(list(regional.values())).reshape(len(regional), area.size).T
    places = Places(
        unit_vectors(*area.centres()) * RADIUS / KM,
        land,
        trends,
        drifting * land,
        setting,
    )
    return Predictors(expected, places, weights)


def _from_gravity(problem: Problem, settings: Joint) -> dict[str, np.ndarray]:
    """The Moho that the Bouguer field asks for, through the exact kernel of a sheet.

    The sediment and crust corrections stay apart, so that the stations can say how far to trust
    each of them.
    """
    inputs = problem.inputs
    doubtful = [step for step in steps_in(inputs.fields) if step in ("sediments", "crust")]
    fields = unstripped(inputs.fields, doubtful)
    potentials = {
        "gravity": -refined_potential(fields, inputs.synthesis, inputs.expansion, inputs.grid)
    }
    for step in doubtful:
        if inputs.expansion is not None and (settings.crust1_prior or step != "crust"):
            potentials[step] = inputs.expansion[step].values
    degree = min(max_degree_of(potentials["gravity"]), _TOP_DEGREE)
    to_km = 1 / sheet_gain(degree, -problem.mean_depth) / settings.density_contrast / KM
    return {name: _bands(scaled(values, to_km), inputs.area) for name, values in potentials.items()}


def _bands(coefficients: np.ndarray, area: Grid) -> np.ndarray:
    degree = np.arange(max_degree_of(coefficients) + 1)
    # The series is faded over its last quarter, or its cut would ring.
    fade = np.cos(np.pi / 2 * np.clip(4 * degree / degree[-1] - 3, 0, 1)) ** 2
    gains = [fade * np.exp(-((degree / corner) ** 2)) for corner in BAND_DEGREES]
    smoothed = [synthesise(scaled(coefficients, gain), area).ravel() for gain in gains]
    return np.diff(smoothed, axis=0, prepend=0).T


def _oceanic_moho(inputs: Inputs) -> np.ndarray:
    sediments = layer_of(inputs.crust, SEDIMENTS[0])[0] - layer_of(inputs.crust, CRYSTALLINE[0])[0]
    cover = Raster.on(Grid.of(inputs.crust), sediments).area_mean(inputs.area)
    return (cover - inputs.elevation) / KM + _OCEANIC_CRUST


def _ruggedness(inputs: Inputs) -> np.ndarray:
    """The root of the relief's standard deviation (km) within about a degree of each cell."""
    earth, height = Grid.of(inputs.relief), inputs.relief["elevation"].values / KM
    gain = np.exp(-((np.arange(_TOP_DEGREE + 1) / 128) ** 2))
    mean, square = (
        synthesise(scaled(analyse_blocks(values, earth, _TOP_DEGREE), gain), inputs.area)
        for values in (height, height**2)
    )
    return np.maximum(square - mean**2, 1e-4).ravel() ** 0.25
