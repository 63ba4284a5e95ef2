"""What became of each row of the lists of stations."""

import numpy as np
import pandas as pd
import xarray as xr

from mohoflow.config.methods.world import Joint
from mohoflow.config.solutions import AnyMethod
from mohoflow.core.bundles import unbundle_inputs
from mohoflow.earth.constants import KM
from mohoflow.earth.raster import Raster
from mohoflow.earth.sites import dropped_rows
from mohoflow.files.csv import as_csv
from mohoflow.inversion.joint.collocation import Collocation
from mohoflow.inversion.problem import Inputs
from mohoflow.inversion.solve import WITH_MARGIN

_FIGURES = ["moho_depth_km", "uncertainty_km", "residual_km", "leave_one_out_km", "weight"]
_COLUMNS = ["list", "line", "name", "source", "lat", "lon", *_FIGURES, "dropped", "solution"]


@unbundle_inputs
def station_files(
    settings: AnyMethod, inputs: Inputs, lists: list[str], name: str, solution: xr.Dataset
) -> dict[str, xr.Dataset | str]:
    """Tabulate every row against a solution. A residual is positive where the map is deeper."""
    depth = Raster.of(solution["moho_depth"])
    if WITH_MARGIN in solution:
        depth = Raster.on(inputs.area, solution[WITH_MARGIN].values)
    rows = pd.concat({key: _rows_of(inputs.references[key], depth) for key in lists})
    is_used = rows.index.get_level_values(0).isin(settings.references)
    rows["weight"] = 1.0 * is_used
    rows["leave_one_out_km"] = rows["residual_km"].mask(is_used)
    if isinstance(settings, Joint) and is_used.any():
        judged = Collocation(inputs, settings).judge_stations().reindex(rows.index)
        rows.loc[is_used, judged.columns] = judged[is_used]
        rows["dropped"] = np.where(rows["weight"].isna(), "it repeats another row", "")
    dropped = pd.concat({key: dropped_rows(inputs.references[key]) for key in lists})
    table = pd.concat([rows, dropped]).reset_index(level=0, names=["list", None])
    table = table.assign(solution=name).reindex(columns=_COLUMNS).sort_values(["list", "line"])
    table = table.round(dict.fromkeys(_FIGURES, 3) | {"lat": 6, "lon": 6})
    return {".nc": xr.Dataset(attrs={"rows": len(table)}), ".csv": as_csv(table)}


def _rows_of(stations: xr.Dataset, depth: Raster) -> pd.DataFrame:
    rows = pd.DataFrame({key: stations[key].values for key in _COLUMNS[1:6]})
    rows["moho_depth_km"] = stations["moho_depth"].values / KM
    rows["uncertainty_km"] = stations["uncertainty"].values / KM
    mapped = depth.sample_cells(stations["lat"].values, stations["lon"].values)
    return rows.assign(residual_km=mapped / KM - rows["moho_depth_km"])
