"""What the figures and the report are drawn from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from mohoflow.config.fields import Densities
from mohoflow.config.solutions import CRUST1
from mohoflow.config.study import Section
from mohoflow.earth.constants import KM
from mohoflow.earth.grid import Grid
from mohoflow.earth.raster import regridded
from mohoflow.earth.sites import Sites, is_stations
from mohoflow.files.netcdf import in_file_units
from mohoflow.filter.refine import over_study_area
from mohoflow.forward.layers import Masses
from mohoflow.validation.scores import baselines, sites_of


@dataclass(frozen=True, eq=False)
class Results:
    """Datasets in SI units, as the stages give them. A job fills in only what it needs."""

    grid: Grid
    densities: Densities
    relief: xr.Dataset
    crust: xr.Dataset
    references: Mapping[str, xr.Dataset]
    fields: Mapping[str, xr.Dataset] = field(default_factory=dict)
    solutions: Mapping[str, xr.Dataset] = field(default_factory=dict)
    sections: Mapping[str, Section] = field(default_factory=dict)
    marine_sediments: xr.Dataset | None = None
    validation: xr.Dataset | None = None
    ranking: xr.Dataset | None = None
    sweep: xr.Dataset | None = None

    @cached_property
    def sites(self) -> dict[str, Sites]:
        return sites_of(self.grid, self.crust, self.references)

    @cached_property
    def crust1_km(self) -> np.ndarray:
        return self.sites[CRUST1].depth.reshape(self.grid.shape) / KM

    @cached_property
    def depths_km(self) -> dict[str, np.ndarray]:
        return {name: data["moho_depth"].values / KM for name, data in self.solutions.items()}

    @cached_property
    def airy_km(self) -> np.ndarray:
        return baselines(self.grid, self.densities, self.relief, self.crust)["airy"] / KM

    @cached_property
    def stations(self) -> pd.DataFrame:
        """Every station within the region: `list`, `name`, `lat`, `lon` and `depth_km`."""
        tables = [
            pd.DataFrame(
                {"list": name, "depth_km": own["moho_depth"].values / KM}
                | {key: own[key].values for key in ("name", "lat", "lon")}
            )
            for name, own in self.references.items()
            if is_stations(own)
        ]
        if not tables:
            return pd.DataFrame(columns=["list", "depth_km", "name", "lat", "lon"], dtype=float)
        table = pd.concat(tables, ignore_index=True)
        return table[self.grid.contains(table["lat"].to_numpy(), table["lon"].to_numpy())]

    @cached_property
    def horizons_km(self) -> dict[str, np.ndarray]:
        """Depths of the solid surface, of the base of any ice, and of the base of the sediments."""
        surface, ice = (regridded(self.relief[name], self.grid) for name in ("elevation", "ice"))
        masses = Masses(self.densities, self.relief, self.crust, self.marine_sediments)
        depths = {"surface": -surface, "bed": ice - surface, "basement": masses.basement(self.grid)}
        wet = regridded(self.relief["sea"], self.grid) < 0
        depths["water"] = np.where(wet, np.minimum(-surface, 0), -surface)
        return {name: depth / KM for name, depth in depths.items()}

    def shown_fields(self, observable: str) -> xr.Dataset:
        """Over the study area, in mGal or E."""
        return in_file_units(over_study_area(self.fields[observable], self.grid))
