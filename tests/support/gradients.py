"""Grids of all six gradients at 225 km, by independent code."""

from functools import cache

import numpy as np
import pyshtools
import xarray as xr
from plain import point_mass_tensor

import mohoflow
from mohoflow.earth.components import COMPONENTS
from mohoflow.earth.constants import RADIUS
from mohoflow.earth.grid import Grid
from mohoflow.earth.layer import MassLayer
from mohoflow.fetch.download import fetched
from mohoflow.synthesis.disturbance import disturbing_potential

REGION = Grid.within(27, 39, 78, 94, 1.0)
AREA = REGION.widened(5)
STUDY = {
    "name": "tibet",
    "region": [78, 94, 27, 39],
    "data": {"gravity": {"source": "egm2008_starter", "geometry": "sphere"}},
    "stripping": {"engine": "spectral", "steps": ["topography", "sediments"]},
}


def as_grids(components):
    """Turn each component's values in the area's cells, in SI units, into a grid in E."""
    maps = {c: AREA.array(1e9 * v.reshape(AREA.shape), "E", "") for c, v in components.items()}
    return xr.Dataset(maps)


@cache
def of_the_model():
    """The bundled model's, by pyshtools."""
    potential = disturbing_potential(xr.load_dataset(fetched("egm2008_starter")[0]))[:, :180, :180]
    model = pyshtools.SHGravCoeffs.from_array(potential, gm=RADIUS, r0=RADIUS)
    whole = model.tensor(a=RADIUS + 225e3, f=0, degree0=True).to_xarray()
    cells = whole.sel(lat=AREA.lat, lon=AREA.lon)
    return as_grids({c: cells[f"v{c}"].values * 1e-9 for c in COMPONENTS})


@cache
def of_a_root():
    """Those of a root 5 km deep that the model lacks, by point masses."""
    distance = np.hypot(REGION.lat[:, None] - 33, (REGION.lon - 85) / 1.5)
    depth = 45e3 + 5e3 * np.exp(-(distance**2) / 6)
    layer = MassLayer.of_moho(REGION, depth, 45e3, 500.0)
    return as_grids(point_mass_tensor(layer, *AREA.centres(), 225e3, order=2))


def observed(grid, **keys):
    """The settings of an observable with this grid, whose variable has no name."""
    frame = {"frame": keys.pop("frame")} if "frame" in keys else {}
    source = {"source": grid.rename(keys.pop("name", "z")), "unit": "E", **frame}
    return {"functional": "gradient", "height_km": 225, "grid": source, **keys}


def prepared(observables, **keys):
    return mohoflow.prepare(**STUDY | keys, observables=observables)
