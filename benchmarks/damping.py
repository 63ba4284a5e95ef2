"""The default α beside the best one, in closed loops on CRUST1.0's Moho and on a smooth one."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import xarray as xr
from scipy.ndimage import gaussian_filter

from mohoflow.config.data import Data
from mohoflow.config.methods.papers import Tikhonov
from mohoflow.earth.grid import Grid
from mohoflow.earth.layer import MassLayer
from mohoflow.earth.observable import Observable
from mohoflow.earth.raster import resample
from mohoflow.fetch.download import fetched
from mohoflow.filter.refine import refine
from mohoflow.forward.tesseroid import tesseroid_field
from mohoflow.inversion.problem import Inputs
from mohoflow.inversion.solve import solve
from mohoflow.model.materials import Densities
from mohoflow.model.recipes import Filter
from mohoflow.read.inputs.crust import prepare_crust
from mohoflow.read.inputs.relief import prepare_relief
from mohoflow.synthesis.disturbance import field_dataset

CONTRAST = 450.0
REGIONS = {"Tibet": (25, 45, 65, 115), "Australia": (-33, -19, 120, 146)}
NOISE = (0.002, 0.02, 0.2)  # of the field's standard deviation
RULES = {"best": {"fit": "truth"}, "auto": "auto", "stated": "auto", "gcv": "gcv"}


def loops() -> Iterator[dict]:
    crust, files, earth = (
        prepare_crust(fetched("crust1_starter")),
        fetched("etopo1_starter"),
        Grid.whole_earth(1.0),
    )
    relief = prepare_relief(files, Data().relief, earth, crust, files, Data().relief)
    kinds = ("as it is", "smoothed", "whole globe")
    for (name, bounds), functional, height, kind in product(
        REGIONS.items(), ("gravity", "gradient"), (10, 50, 255), kinds
    ):
        grid, observable = Grid.within(*bounds, 1.0), Observable(functional, height * 1e3)
        area, depth = grid.widened(5, narrow=True), crust["moho_depth"]
        depth = depth.copy(data=gaussian_filter(depth.values, 1.5 * (kind == "smoothed")))
        truth, source = resample(depth, area, "mean"), earth if kind == "whole globe" else area
        level = grid.mean(truth[grid.index_in(area)])
        layer = MassLayer.of_moho(source, resample(depth, source, "mean"), level, CONTRAST)
        field = tesseroid_field([layer], area, observable)
        references = {"truth": xr.Dataset({"moho_depth": area.array(truth, "m", "")})}
        for noise in NOISE:
            noisy = field + np.random.default_rng(0).normal(0, noise * field.std(), area.shape)
            fields = refine(Filter(cutoff_degree=0), field_dataset(noisy, None, observable, area))
            inputs = Inputs(
                grid,
                area,
                observable,
                Densities(),
                relief,
                crust,
                references=references,
                fields=fields,
            )
            row = {
                "region": name,
                "functional": functional,
                "km": height,
                "Moho": kind,
                "noise": noise,
            }
            stated = replace(inputs, fields=fields.assign_attrs(noise_si=noise * field.std()))
            for label, alpha in RULES.items():
                settings = Tikhonov(
                    alpha=alpha, density_contrast=CONTRAST, mean_depth_km=level / 1e3
                )
                found = solve(settings, stated if label == "stated" else inputs)
                row[label] = inputs.sites("truth").rms(found["moho_depth"].values) / 1e3
                row[f"α {label}"] = found.attrs["alpha"]
            yield row


if __name__ == "__main__":
    table = pd.DataFrame(loops())
    print(table.round(3).to_string())
    for rule in list(RULES)[1:]:
        ratio = table[rule] / table["best"]
        print(
            f"{rule}: within 15% of the best in {(ratio < 1.15).sum()} of {ratio.size} loops; "
            f"the median ratio is {ratio.median():.2f}, and the worst {ratio.max():.2f}"
        )
