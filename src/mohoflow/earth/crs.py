"""The coordinate system of the results, as CF and GDAL want it stated."""

import numpy as np
import xarray as xr

WGS84 = (
    'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563,'
    'AUTHORITY["EPSG","7030"]],AUTHORITY["EPSG","6326"]],PRIMEM["Greenwich",0,'
    'AUTHORITY["EPSG","8901"]],UNIT["degree",0.0174532925199433,AUTHORITY["EPSG","9122"]],'
    'AUTHORITY["EPSG","4326"]]'
)
_MAPPING = {
    "long_name": "coordinate reference system",
    "grid_mapping_name": "latitude_longitude",
    "semi_major_axis": 6378137.0,
    "inverse_flattening": 298.257223563,
    "longitude_of_prime_meridian": 0.0,
    "crs_wkt": WGS84,
}


def with_crs(dataset: xr.Dataset) -> xr.Dataset:
    """State in a dataset that its maps are on WGS 84."""
    dataset = dataset.assign_coords(crs=((), np.int32(0), _MAPPING))
    for data in dataset.values():
        if data.dims == ("lat", "lon"):
            data.attrs["grid_mapping"] = "crs"
    return dataset
