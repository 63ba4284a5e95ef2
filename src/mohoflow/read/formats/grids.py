"""Users' grids in any supported format, told by their content, as rasters."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from mohoflow.core.reading import take
from mohoflow.fetch.sources import Table
from mohoflow.files.archives import format_of, unpacked
from mohoflow.read.formats.gis_grids import read_esri, read_geotiff, read_surfer
from mohoflow.read.formats.grid_file import GridFile, take_footprint
from mohoflow.read.formats.netcdf_grids import from_dataset, open_dataset
from mohoflow.read.formats.text_grids import read_text_grid

_READERS = {"geotiff": read_geotiff, "esri": read_esri, "surfer": read_surfer}


@contextmanager
def open_grid(path: Path, settings: Table) -> Iterator[GridFile]:
    """Open a user's grid, which is the file that is being read until the context ends."""
    with unpacked(path) as plain, ExitStack() as stack:
        if (kind := format_of(plain)) == "netcdf":  # whose rows are read only as they are asked for
            file = from_dataset(stack.enter_context(open_dataset(plain)), settings)
        else:
            file = _READERS.get(kind, read_text_grid)(plain, settings)
        nodes = f"{file.raster.lat.size:,} × {file.raster.lon.size:,} nodes"
        take(column=file.label.strip(), count=nodes, projection="degrees")
        take_footprint(file.raster, settings)
        yield file
