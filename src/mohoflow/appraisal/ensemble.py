"""Members of a solution's posterior: Mohos and densities, each of which could be the true one."""

from dataclasses import replace

import numpy as np
import xarray as xr
from scipy.special import ndtr

from mohoflow.config.density_priors import DensityPriors
from mohoflow.config.solutions import AnyMethod
from mohoflow.core.bundles import unbundle_inputs
from mohoflow.core.threads import threaded_map
from mohoflow.densities.estimate import MOST_ANOMALY, split_of
from mohoflow.earth.crs import with_crs
from mohoflow.earth.grid import described
from mohoflow.inversion.physical.world import World
from mohoflow.inversion.problem import Inputs
from mohoflow.inversion.solve import depth_quantile, estimate_moho


@unbundle_inputs
def draw_ensemble(
    settings: AnyMethod,
    inputs: Inputs,
    parameters: xr.Dataset,
    size: int,
    seed: int,
    name: str,
    priors: DensityPriors,
    model: xr.Dataset,
) -> xr.Dataset:
    """Draw `size` members of a solution, whose finished result is `model`."""
    grid = inputs.grid
    inputs = replace(inputs, wanted=np.ones(grid.shape, bool))
    estimate = estimate_moho(settings, inputs, parameters)[1]
    assert estimate.posterior
    scores = estimate.posterior.normal_scores(inputs.inner, size, seed)
    depths = depth_quantile(ndtr(scores), estimate, inputs)
    departures = depths - model["moho_depth"].values
    maps = {key: model[key].values + departures for key in ("moho_depth", "crustal_thickness")}
    if "crust_density" in model:
        contrast = World.of(inputs, settings.physics).contrast(estimate.depth, inputs.oceanic)
        deficits = np.nan_to_num(departures) * contrast[inputs.inner]
        maps |= _densities(model, deficits, priors, inputs, seed)
    ensemble = xr.Dataset(coords=model["moho_depth"].coords, attrs={"solution": name, "seed": seed})
    ensemble.coords["member"] = "member", np.arange(size), described("1", "member")
    for key, values in maps.items():
        ensemble[key] = ("member", "lat", "lon"), values.astype(np.float32), model[key].attrs
    return with_crs(ensemble)


def _densities(
    model: xr.Dataset, deficits: np.ndarray, priors: DensityPriors, inputs: Inputs, seed: int
) -> dict[str, np.ndarray]:
    """Draw densities that make up for each member's Moho, so that it fits the gravity too."""
    split = split_of(inputs, priors)
    thickness = np.nan_to_num(model["crustal_thickness"].values)
    random = np.random.default_rng([seed, 1])
    pairs = zip(deficits, random.spawn(len(deficits)), strict=True)
    errors = threaded_map(lambda pair: split.draw_errors(inputs.grid, thickness, *pair), pairs)
    maps = {}
    for storey, most in MOST_ANOMALY.items():
        name = f"{storey}_density_anomaly"
        maps[name] = np.clip(model[name].values + [each[storey] for each in errors], -most, most)
    level = random.normal(0, priors.level_std, (len(deficits), 1, 1))
    reference = model["crust_density"].values - model["crust_density_anomaly"].values
    return maps | {"crust_density": reference + maps["crust_density_anomaly"] + level}
