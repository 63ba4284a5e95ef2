"""Which of a reference's stations had a part in a solution, told by where they stand."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from mohoflow.config.study import Sources
from mohoflow.earth.footprint import Footprint
from mohoflow.earth.sites import Sites, is_stations


def seen_sites(
    name: str,
    sites: Sites,
    used: Sources,
    references: Mapping[str, xr.Dataset],
    calibration: xr.Dataset | None,
) -> np.ndarray:
    """Mark the sites of the reference `name` at which the solution was given a station."""
    seen = np.full(sites.depth.size, name in used.references)
    if sites.site_of_station is None or seen.all():
        return seen
    lists = (references[key] for key in used.references if key in references)
    footprints = [
        Footprint.around(s["lat"].values, s["lon"].values) for s in filter(is_stations, lists)
    ]
    if used.calibrated and calibration:
        if "station_cells" not in calibration:  # one of mohoflow 0.2 does not say
            return ~seen
        footprints.append(Footprint.unpacked(calibration["station_cells"]))
    lat, lon = references[name]["lat"].values, references[name]["lon"].values
    for footprint in footprints:
        seen[sites.site_of_station[footprint.holds(lat, lon) & (sites.site_of_station >= 0)]] = True
    return seen
