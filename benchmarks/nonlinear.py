"""What `nonlinear: true` gains in a closed loop whose truth is CRUST1.0's Moho under Tibet.

The data are that Moho's gradient at 255 km, by the spectral engine, with no noise.
"""

import numpy as np
import xarray as xr
from scipy.ndimage import gaussian_filter

from mohoflow.config.methods.papers import Tikhonov
from mohoflow.earth.grid import Grid
from mohoflow.earth.layer import MassLayer
from mohoflow.earth.observable import Observable
from mohoflow.fetch.download import fetched
from mohoflow.filter.refine import refine
from mohoflow.forward.spectral import spectral_field
from mohoflow.inversion.problem import Inputs
from mohoflow.inversion.solve import solve
from mohoflow.model.materials import Densities
from mohoflow.model.recipes import Filter
from mohoflow.read.inputs.crust import prepare_crust
from mohoflow.synthesis.disturbance import field_dataset

TIBET, EARTH = Grid.within(24.5, 44.5, 65.5, 114.5, 1.0), Grid.whole_earth(1.0)
GRADIENT, CONTRAST, ALPHA = Observable("gradient", 255e3), 500.0, 0.01


def errors(smoothing_cells: float, *, flat_outside: bool) -> str:
    crust, area = prepare_crust(fetched("crust1_starter")), TIBET.widened(5)
    moho = gaussian_filter(crust["moho_depth"].values, smoothing_cells, mode=("nearest", "wrap"))
    truth = moho[TIBET.index_in(EARTH)]
    source = area if flat_outside else EARTH
    layer = MassLayer.of_moho(source, moho[source.index_in(EARTH)], truth.mean(), CONTRAST)
    field = spectral_field([layer], area, GRADIENT, 360)
    fields = refine(Filter(cutoff_degree=0), field_dataset(field, None, GRADIENT, area))
    inputs = Inputs(TIBET, area, GRADIENT, Densities(), _flat_relief(), crust, fields=fields)
    shown = []
    for name in ("linear", "nonlinear"):
        settings = Tikhonov(
            mean_depth_km=truth.mean() / 1e3,
            density_contrast=CONTRAST,
            alpha=ALPHA,
            nonlinear=name == "nonlinear",
        )
        miss = (solve(settings, inputs)["moho_depth"].values - truth) / 1e3
        shown.append(
            f"{name} {np.sqrt(np.mean(miss**2)):.2f} RMS, {np.abs(miss).max():.2f} at most"
        )
    return "; ".join(shown)


def _flat_relief() -> xr.Dataset:
    return xr.Dataset({name: EARTH.array(0.0, "m", name) for name in ("elevation", "sea", "ice")})


if __name__ == "__main__":
    print("Errors in km")
    print("Smoothed by 1°, flat beyond the margin:", errors(1, flat_outside=True))
    print("As it is, flat beyond the margin:", errors(0, flat_outside=True))
    print("As it is, over the whole globe:", errors(0, flat_outside=False))
