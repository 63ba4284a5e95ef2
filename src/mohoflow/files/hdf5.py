"""Whether a NetCDF-4 file is whole, without the libraries that read it."""

from pathlib import Path


def is_cut_off(path: Path) -> bool:
    """Tell whether an HDF5 file is shorter than its superblock says."""
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        start = stream.read(48)
    if len(start) < 48 or not start.startswith(b"\x89HDF"):
        return True
    field = slice(28, 36) if start[8] >= 2 else slice(40, 48)
    return path.stat().st_size < int.from_bytes(start[field], "little")
