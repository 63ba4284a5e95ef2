"""What a run lends its jobs: a private folder, and the library itself in a conda environment."""

import atexit
import contextlib
import fcntl
import hashlib
import os
import shutil
import tempfile
from functools import cache
from pathlib import Path

from mohoflow.core.project import PACKAGE
from mohoflow.running.job import RUN_FOLDER


@cache
def run_folder() -> Path:
    """Make a folder that only this user can enter, with a lock that ends with this process."""
    folder = os.environ[RUN_FOLDER] = tempfile.mkdtemp(prefix="mohoflow-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    fcntl.flock(os.open(Path(folder, "lock"), os.O_CREAT | os.O_WRONLY), fcntl.LOCK_EX)
    return Path(folder)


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
