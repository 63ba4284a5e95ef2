"""Each column of an Earth model, weighed against that of a mid-ocean ridge."""

from functools import cached_property

import numpy as np
import xarray as xr

from mohoflow.config.products import Isostasy
from mohoflow.earth.constants import GRAVITY, KM, SEA_WATER_DENSITY, USUAL_MOHO_ERROR
from mohoflow.earth.grid import Grid
from mohoflow.earth.raster import blurred
from mohoflow.files.netcdf import in_file_units
from mohoflow.model.earth_model import EarthModel, Storey
from mohoflow.model.materials import Mantle, Physics
from mohoflow.model.thermal import heat_depth

SKY = -10.0  # km: a depth above all mountains
WIDTH_PER_WAVELENGTH = 0.1874  # of a Gaussian filter that halves that wavelength


class Columns:
    """Depths are in km. Masses are in kg/m², less that of mantle which reaches up to sea level."""

    def __init__(self, solution: xr.Dataset, settings: Isostasy, mantle: Mantle) -> None:
        self.settings = settings
        self.mantle = mantle
        self.grid = Grid.of(solution)
        self.model = model = in_file_units(solution)
        self.moho = model["moho_depth"].values
        self.moho_std = np.asarray(model.get("moho_depth_std", USUAL_MOHO_ERROR * self.moho))
        self.earth = EarthModel.of(model)
        self.density = model.attrs["mantle_density"]
        self.oceanic_contrast = self.density - model.attrs["oceanic_density"]
        floor = np.array(settings.ridge_depth_km)
        self._ridge = EarthModel(
            [
                Storey(0 * floor, floor, [SEA_WATER_DENSITY[0] - self.density]),
                Storey(floor, floor + Physics().oceanic_thickness_km, [-self.oceanic_contrast]),
            ]
        )
        self.base = np.maximum(settings.compensation_km, self.moho + 1)
        self.compensation_depth = (self.moho + self.base) / 2

    @cached_property
    def cooling(self) -> np.ndarray:
        """The mass that the lithosphere's temperature adds to that of the steady plate."""
        model = self.model
        spread = model["plate_density_anomaly"] + model["rift_density_anomaly"]
        return spread.values * (model.attrs["mantle_base_km"] - self.moho) * KM

    @cached_property
    def excess(self) -> np.ndarray:
        """The mass by which a column is heavier than the ridge's, and so stands too high."""
        crust = self.earth.mass_between(SKY, self.moho) - self.density * self.moho * KM
        ridge = self._ridge.mass_between(SKY, np.inf) + self.mantle.ridge_heat
        return crust + self.cooling - ridge

    @property
    def buoyancy(self) -> np.ndarray:
        """The mass that one m of uplift adds, under water at sea and under air on land."""
        return self.density - SEA_WATER_DENSITY[0] * (self.model["water_depth"].values > 0)

    @property
    def smoothing(self) -> float:
        """The standard deviation in km of the filter on the residual topography."""
        return WIDTH_PER_WAVELENGTH * self.settings.smoothing_km

    def maps(self) -> dict[str, tuple]:
        """Give the residual topography and the potential energy."""
        # The relief is sharper than any Moho, so a seamount's missing root would show as residual.
        excess = blurred(self.excess, self.grid, self.smoothing, self.moho_std**-2)
        return {
            "residual_topography": (excess / self.buoyancy, "m", "residual topography"),
            "potential_energy": (self._potential_energy(), "TN m-1", "potential energy"),
        }

    def _potential_energy(self) -> np.ndarray:
        """Take the moment about sea level, which is all that differs between balanced columns."""
        mantle = self.mantle
        crust = self.earth.moment_above(self.moho) - self.density * (self.moho * KM) ** 2 / 2
        of_roots = (self.moho + self.model.attrs["mantle_base_km"]) / 2 * KM
        depth = np.where(self.cooling < 0, heat_depth(self.cooling, mantle), of_roots)
        column = crust + self.cooling * depth - self.excess * self.compensation_depth * KM
        ridge_heat = mantle.ridge_heat * heat_depth(np.array(mantle.ridge_heat), mantle)
        return GRAVITY * (self._ridge.moment_above(np.inf) + ridge_heat - column) / 1e12
