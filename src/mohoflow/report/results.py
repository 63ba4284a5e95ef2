"""What the figures and the report are drawn from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from mohoflow.config.methods.base import CRUST1
from mohoflow.config.region import Section
from mohoflow.config.report import MapStyle
from mohoflow.earth.constants import KM
from mohoflow.earth.crust import crust_reference
from mohoflow.earth.grid import Grid
from mohoflow.earth.raster import resample
from mohoflow.earth.sites import Sites, is_stations
from mohoflow.files.netcdf import in_file_units
from mohoflow.filter.refine import over_study_area
from mohoflow.model.materials import Densities
from mohoflow.report.names import spoken
from mohoflow.sweep.collect import ranked_keys
from mohoflow.validation.scores import as_table, sites_of

TOO_SMALL_KM = 0.1  # a tenth of the best seismic depth's error
LEAST_SHARE = 0.01  # of the weight in a combined field, below which a share is not shown


class CombinedField:
    """The observables that make one field, and the first solution that inverts them, if any."""

    def __init__(self, data: xr.Dataset, solutions: Mapping[str, xr.Dataset]) -> None:
        self.data = data
        self.members = list(data["member"].values)
        self.from_model = [
            name
            for name in self.members
            if data[f"noise_of_{name}"].attrs["source"].endswith("the global model")
        ]
        self.has_own_data = self.from_model != self.members
        wanted = {f"residual_of_{name}" for name in self.members}
        inverting = (
            name
            for name, solution in solutions.items()
            if wanted == {key for key in solution if str(key).startswith("residual_of_")}
        )
        self.solution = next(inverting, None)

    def contributions(self) -> dict[str, float]:
        """Give each member's share of the coefficients that the data resolve over the area."""
        data = self.data
        counts = data["share"].values @ (2 * data["degree"].values + 1.0)
        counts *= [Grid.of(data).mean(data[f"coverage_of_{name}"].values) for name in self.members]
        return dict(zip(self.members, counts / max(counts.sum(), 1e-300), strict=True))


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
    anomalies: Mapping[str, xr.Dataset] = field(default_factory=dict)
    unmoved: Mapping[str, xr.Dataset] = field(default_factory=dict)  # without the user's gravity
    lines: Mapping[str, xr.Dataset] = field(default_factory=dict)
    style: MapStyle = field(default_factory=MapStyle)
    contenders: Mapping[str, str] = field(default_factory=dict)  # each with its observable
    answer_fields: Mapping[str, xr.Dataset] = field(default_factory=dict)  # that each inverted
    combinations: Mapping[str, xr.Dataset] = field(default_factory=dict)
    tensor: xr.Dataset = field(default_factory=xr.Dataset)
    validation: xr.Dataset = field(default_factory=xr.Dataset)
    rankings: Mapping[str, xr.Dataset] = field(default_factory=dict)  # on each list of stations
    resolution_test: xr.Dataset = field(default_factory=xr.Dataset)
    products: Mapping[str, xr.Dataset] = field(default_factory=dict)
    outline: Sequence[Sequence[Sequence[float]]] = ()  # a polygon's rings of lon and lat
    sweep: xr.Dataset = field(default_factory=xr.Dataset)

    def __post_init__(self) -> None:
        """Put the answer first, and the fields that it inverted."""
        if self.lead in self.solutions:
            object.__setattr__(self, "solutions", {self.lead: None} | dict(self.solutions))
        if self.lead in self.answer_fields:
            drawn = {self.contenders[self.lead]: self.answer_fields[self.lead]}
            object.__setattr__(self, "fields", drawn | dict(self.fields) | drawn)

    @cached_property
    def lead(self) -> str:
        """The report's answer: that of the `contenders` which the held-out stations prefer."""
        ranked = (name for table in self.tested.values() for name in table["solution"].values)
        return next(name for name in (*ranked, *self.contenders) if name in self.contenders)

    @property
    def tested(self) -> dict[str, xr.Dataset]:
        """The rankings on the lists that have a site in the region."""
        return {name: ranking for name, ranking in self.rankings.items() if ranking.sizes["site"]}

    @cached_property
    def held_out_scores(self) -> dict[str, pd.DataFrame]:
        """The scores of those rankings in km, by solution."""
        return {name: as_table(each).set_index("solution") for name, each in self.tested.items()}

    @cached_property
    def shown(self) -> dict[str, xr.Dataset]:
        """The solutions in km, mGal and E."""
        return {name: in_file_units(result) for name, result in self.solutions.items()}

    def having(self, variable: str) -> dict[str, xr.Dataset]:
        """Give the solutions that have a variable, in km, mGal and E."""
        return {name: result for name, result in self.shown.items() if variable in result}

    @cached_property
    def combined_lists(self) -> dict[str, CombinedField]:
        """The fields that combine several observables."""
        return {
            name: CombinedField(data, self.solutions)
            for name, data in self.combinations.items()
            if data.sizes["member"] > 1
        }

    @cached_property
    def swept_keys(self) -> pd.DataFrame:
        """The sweep's keys by rank, with those that only change together in one row."""
        table = ranked_keys(self.sweep)
        for _, rows in table[table["confounded"]].groupby("solution"):
            table.loc[rows.index, "key"] = " + ".join(rows["key"])
        return table.drop_duplicates(["solution", "key"]).reset_index(drop=True)

    @cached_property
    def moved_km(self) -> dict[str, np.ndarray]:
        """How much deeper a user's own gravity has made each solution."""
        return {
            name: depth - self.unmoved[name]["moho_depth"].values / KM
            for name, depth in self.depths_km.items()
            if name in self.unmoved
        }

    @cached_property
    def sites(self) -> dict[str, Sites]:
        return sites_of(self.grid, self.crust, self.references)

    @cached_property
    def crust1_km(self) -> np.ndarray:
        return self.grid.masked(crust_reference(self.crust, self.grid)["moho_depth"].values) / KM

    @cached_property
    def reference_grids_km(self) -> dict[str, np.ndarray]:
        """CRUST1.0's Moho, and each reference that is a grid."""
        return {CRUST1: self.crust1_km} | {
            name: self.grid.masked(self.grid.cut(reference["moho_depth"])) / KM
            for name, reference in self.references.items()
            if not is_stations(reference)
        }

    @cached_property
    def elevation_km(self) -> np.ndarray:
        return self.grid.masked(resample(self.relief["elevation"], self.grid, "mean")) / KM

    @cached_property
    def depths_km(self) -> dict[str, np.ndarray]:
        return {name: data["moho_depth"].values / KM for name, data in self.solutions.items()}

    @cached_property
    def stations(self) -> pd.DataFrame:
        """Every station within the region."""
        table = station_table(self.references)
        return table[self.grid.in_region(table["lat"].to_numpy(), table["lon"].to_numpy())]

    def shown_fields(self, observable: str) -> xr.Dataset:
        """Give an observable's fields over the study area, in mGal or E."""
        return in_file_units(over_study_area(self.fields[observable], self.grid))


def station_table(references: Mapping[str, xr.Dataset]) -> pd.DataFrame:
    """Put all lists of stations together: `list`, `name`, `lat`, `lon` and `depth_km`."""
    tables = [
        pd.DataFrame(
            {"list": spoken(name), "depth_km": stations["moho_depth"].values / KM}
            | {key: stations[key].values for key in ("name", "lat", "lon")}
        )
        for name, stations in references.items()
        if is_stations(stations)
    ]
    empty = pd.DataFrame(columns=["list", "depth_km", "name", "lat", "lon"], dtype=float)
    return pd.concat(tables, ignore_index=True) if tables else empty
