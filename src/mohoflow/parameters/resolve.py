"""Mean depth and density contrast, from the rule that the config gives for each."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from mohoflow.config.methods.base import CRUST1, Fit, MeanOf, Parameters
from mohoflow.core.errors import InputError
from mohoflow.core.notes import notes_of, with_notes
from mohoflow.earth.constants import KM
from mohoflow.earth.crust import CRYSTALLINE, crust_reference, layer_of
from mohoflow.earth.grid import Grid, described
from mohoflow.earth.raster import Raster, resample
from mohoflow.earth.sites import Sites
from mohoflow.fetch.sources import DensityGrid

_STARTING_CONTRAST = 500.0  # kg/m³, from which a fit starts


def resolve_parameters(
    settings: Parameters,
    grid: Grid,
    area: Grid,
    reference_density: float,
    crust: xr.Dataset,
    references: Mapping[str, xr.Dataset],
    fields: xr.Dataset | None = None,
    contrast_grid: xr.Dataset | None = None,
) -> xr.Dataset:
    """Work out `mean_depth` (m), and `density_contrast` (kg/m³) over the data area.

    A value that is to be fitted gets its starting value here; the inversion fits it.
    """
    depth = settings.mean_depth_km or MeanOf(reference=CRUST1)
    if isinstance(depth, MeanOf | Fit):
        name = depth.reference if isinstance(depth, MeanOf) else depth.fit
        reference = crust_reference(crust, area) if name == CRUST1 else references[name]
        mean_depth = _mean_of(reference, grid, name, settings.mean_by)
    else:
        mean_depth = depth * KM

    rule = settings.density_contrast
    notes = []
    contrast: np.ndarray | float
    if rule == "decorrelation":
        if fields is None or "unit_moho" not in fields:
            raise InputError("density_contrast: decorrelation needs unit_moho, which was dropped")
        moho = crust_reference(crust, grid)["moho_depth"].values
        maps = grid.cut(fields["refined"]), grid.cut(fields["unit_moho"]), moho
        contrast = decorrelating_contrast(*(values[grid.inside] for values in maps))
        if not 300 <= contrast <= 900:
            notes.append(
                f"Decorrelation gives {contrast:.0f} kg/m³, which is unlikely for a Moho: here the "
                "field follows the mantle, or errors in the crust."
            )
    elif isinstance(rule, str):
        contrast = crust1_contrast(rule, crust, reference_density, area)
        if low := int((contrast[grid.index_in(area)][grid.inside] < settings.min_contrast).sum()):
            notes.append(
                f"The density contrast is raised to {settings.min_contrast:g} kg/m³ in {low} of "
                f"{grid.inside.sum()} cells."
            )
        contrast = np.maximum(contrast, settings.min_contrast)
    elif isinstance(rule, DensityGrid):
        assert contrast_grid is not None
        contrast = contrast_grid["density_contrast"].values
        notes = notes_of(contrast_grid)
    else:
        contrast = _STARTING_CONTRAST if isinstance(rule, Fit) else rule
    parameters = xr.Dataset(
        {
            "density_contrast": area.array(contrast, "kg m-3", "density contrast at the Moho"),
            "mean_depth": ((), mean_depth, described("m", "mean Moho depth")),
        }
    )
    return with_notes(parameters, *notes)


def crust1_contrast(
    rule: str, crust: xr.Dataset, reference_density: float, grid: Grid
) -> np.ndarray:
    """Give CRUST1.0's mantle, less the reference density or less its own lowest crust."""
    above = reference_density if rule == "mantle_minus_reference" else _lowest_crust(crust)
    return resample(Raster.on(Grid.of(crust), crust["density"].values[-1] - above), grid, "mean")


def decorrelating_contrast(refined: np.ndarray, unit_field: np.ndarray, moho: np.ndarray) -> float:
    """Find the Δρ that leaves `refined - Δρ unit_field` uncorrelated with the Moho's depth."""
    relief = moho - moho.mean()
    with np.errstate(all="ignore"):
        contrast = float(np.sum(refined * relief) / np.sum(unit_field * relief))
    if not 50 <= contrast <= 2000:
        raise InputError(
            f"density_contrast: decorrelation gives {contrast:.0f} kg/m³ in this region, which is "
            "no Moho's. Give a number, or mantle_minus_reference."
        )
    return contrast


def _mean_of(reference: xr.Dataset, grid: Grid, name: str, by: str) -> float:
    sites = Sites.of(reference, grid)
    if not sites.depth.size:
        raise InputError(f"mean_depth_km: the reference {name} has no value in the region")
    are_cells = sites.binned or sites.site_of_station is None
    weights = np.cos(np.radians(sites.lat)) if by == "area" and are_cells else None
    return float(np.average(sites.depth, weights=weights))


def _lowest_crust(crust: xr.Dataset) -> np.ndarray:
    density = np.full(Grid.of(crust).shape, np.nan)
    for name in CRYSTALLINE:
        layer_density = layer_of(crust, name)[2]
        density = np.where(np.isfinite(layer_density), layer_density, density)
    return density
