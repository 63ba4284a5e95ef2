"""Our kernels and their peers side by side, on the same threads. Writes results/bench.csv."""

import os
import time
from collections.abc import Callable

from mohoflow.core.threads import thread_count

os.environ["NUMBA_NUM_THREADS"] = str(thread_count())

import harmonica
import numpy as np
import pandas as pd
import pyshtools

from mohoflow.config.data import Data
from mohoflow.earth.components import COMPONENTS
from mohoflow.earth.constants import EOTVOS, MGAL, RADIUS
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import fields_on, scaled, synthesise
from mohoflow.earth.layer import MassLayer
from mohoflow.earth.observable import Observable, converged_degree
from mohoflow.fetch.download import fetched
from mohoflow.files.atomic import write_text
from mohoflow.forward.scattered import tesseroid_field_at
from mohoflow.forward.spectral import spectral_field
from mohoflow.forward.tesseroid import tesseroid_field
from mohoflow.model.masses import sediments
from mohoflow.model.masses.crust import crystalline
from mohoflow.model.materials import Densities
from mohoflow.read.inputs.crust import prepare_crust
from mohoflow.read.inputs.relief import prepare_relief

TIBET = Grid.within(24.5, 44.5, 65.5, 114.5, 1.0)
Timed = tuple[float, np.ndarray]


def timed(function: Callable[[], np.ndarray], repeats: int = 5) -> Timed:
    """The best of several runs, which leaves compilation out."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        values = function()
        times.append(time.perf_counter() - start)
    return min(times), np.ravel(values)


def harmonicas(layers: list[MassLayer], lat: np.ndarray, lon: np.ndarray, height: float) -> Timed:
    """All the layers in one call, with the empty cells left out, as a careful user would."""
    bounds, density = [], []
    for layer in layers:
        (y, x), half, held = layer.grid.centres(), layer.grid.spacing / 2, layer.occupied.ravel()
        radii = RADIUS + layer.bottom.ravel(), RADIUS + layer.top.ravel()
        bounds.append(np.transpose([x - half, x + half, y - half, y + half, *radii])[held])
        density.append(layer.density[0].ravel()[held])
    model = np.concatenate(bounds), np.concatenate(density)

    def gravity(count: int) -> np.ndarray:
        points = lon[:count], lat[:count], np.full(count, RADIUS + height)
        return harmonica.tesseroid_gravity(points, *model, "g_z", disable_checks=True) * MGAL

    gravity(2)
    return timed(lambda: gravity(lat.size), 1)


def pyshtools_fastest(coefficients: np.ndarray, gain: np.ndarray) -> Timed:
    """The quickest of each backend, on a grid that holds Tibet's centres or at the points."""

    def on_grid() -> np.ndarray:
        # 10′ is the coarsest spacing that holds degree 360 and has nodes at these centres.
        backend = pyshtools.backends.backend_module(nthreads=thread_count())
        whole = backend.MakeGridDH(coefficients * gain[:, None], lmax=539, sampling=2)
        return whole[np.ix_(np.int32((90 - TIBET.lat) * 6), np.int32(TIBET.lon * 6))]

    def at_points() -> np.ndarray:
        backend = pyshtools.backends.backend_module(nthreads=thread_count())
        return backend.MakeGridPoint(coefficients * gain[:, None], *TIBET.centres())

    ways = []
    for name in ("ducc", "shtools"):
        pyshtools.backends.select_preferred_backend(name, nthreads=thread_count())
        ways.append(timed(on_grid))
        if hasattr(pyshtools.backends.backend_module(), "MakeGridPoint"):
            ways.append(timed(at_points, 2))
    return min(ways, key=lambda way: way[0])


def tensors(potential: np.ndarray, height: float) -> tuple[Timed, Timed]:
    """Ours and pyshtools' six gradients, on its own grid of the whole Earth less the poles."""
    spacing = 90 / potential.shape[-1]
    grid = Grid.within(-90, 90, 0, 360 - spacing, spacing, nodes=True)
    observables = [Observable("gradient", height, component) for component in COMPONENTS]
    model = pyshtools.SHGravCoeffs.from_array(potential, gm=RADIUS, r0=RADIUS)

    def theirs() -> np.ndarray:
        tensor = model.tensor(a=RADIUS + height, f=0, degree0=True, extend=False)
        return np.array([getattr(tensor, f"v{name}").data[:0:-1] for name in COMPONENTS]) * EOTVOS

    ways = []
    for name in ("ducc", "shtools"):
        pyshtools.backends.select_preferred_backend(name, nthreads=thread_count())
        ways.append(timed(theirs, 3))
    ours = timed(lambda: np.array(fields_on(potential, observables, grid)))
    return ours, min(ways, key=lambda way: way[0])


def main() -> None:
    crust, files, source = (
        prepare_crust(fetched("crust1_starter")),
        fetched("etopo1_starter"),
        Data().relief,
    )
    relief = prepare_relief(files, source, Grid.whole_earth(1.0), crust, files, source)
    rock = 2670.0, 2670.0
    layers = sediments.layers(relief, crust, *rock, Densities().sediments) + crystalline(
        crust, *rock
    )
    high, low = Observable("gravity", 255e3), Observable("gravity", 10e3)
    random = np.random.default_rng(0)
    points = random.uniform(24.5, 44.5, 1050), random.uniform(65.5, 114.5, 1050)
    degree = np.arange(361)
    potential = scaled(
        np.tril(random.normal(size=(2, 361, 361))), (degree > 1) / (degree + 1.0) ** 2
    )
    gain = Observable("gradient", 255e3).gain(360)

    peer = harmonicas(layers, *TIBET.centres(), high.height)
    cases = {
        "tesseroid_crust": (timed(lambda: tesseroid_field(layers, TIBET, high)), peer),
        "tesseroid_scattered": (
            timed(lambda: tesseroid_field_at(layers[4], *points, low), 2),
            harmonicas(layers[4:5], *points, low.height),
        ),
        "spectral_crust": (
            timed(lambda: spectral_field(layers, TIBET, high, converged_degree(high))),
            peer,
        ),
        "synthesis": (
            timed(lambda: synthesise(scaled(potential, gain), TIBET), 20),
            pyshtools_fastest(potential, gain),
        ),
        "tensor": tensors(potential, high.height),
    }
    rows = [
        (case, ours_s, peer_s, peer_s / ours_s, np.abs(ours - theirs).max() / np.abs(theirs).max())
        for case, ((ours_s, ours), (peer_s, theirs)) in cases.items()
    ]
    table = pd.DataFrame(rows, columns=["case", "ours_s", "peer_s", "speedup", "max_rel_error"])
    write_text("results/bench.csv", table.to_csv(index=False, float_format="%.4g"))
    print(f"{thread_count()} threads\n{table.to_string(index=False, float_format='%.4g')}")


if __name__ == "__main__":
    main()
