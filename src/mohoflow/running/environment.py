"""What a run lends its jobs: private folders, and the library itself in a conda environment."""

import atexit
import contextlib
import hashlib
import os
import shutil
import tempfile
from pathlib import Path

from mohoflow.core.project import PACKAGE


def private_folder() -> str:
    """Only this user can enter it, and it goes when this process ends."""
    folder = tempfile.mkdtemp(prefix="mohoflow-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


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
