"""The library itself, for jobs in a conda environment that holds only its dependencies."""

import contextlib
import hashlib
import os
from pathlib import Path

from mohoflow.core.project import PACKAGE


def share_library() -> None:
    """Put a folder with only a link to this package on the jobs' path.

    The package's own folder may be a site-packages, whose other packages would hide conda's.
    """
    name = hashlib.sha256(bytes(PACKAGE)).hexdigest()[:16]
    folder = Path(".snakemake", "mohoflow-library", name).absolute()
    folder.mkdir(parents=True, exist_ok=True)
    with contextlib.suppress(FileExistsError):
        (folder / "mohoflow").symlink_to(PACKAGE, target_is_directory=True)
    paths = [str(folder), *filter(None, [os.environ.get("PYTHONPATH")])]
    os.environ["PYTHONPATH"] = os.pathsep.join(paths)
