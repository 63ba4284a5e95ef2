"""What a run lends its jobs: a private folder, the library, and workers that have imported it.

Imports are most of a small job, so a worker does them once, and forks for each small job of a local
run. One worker computes and one draws, so that they load side by side. They listen in the private
folder, and end with the Snakemake that started them. `handover.py` gives a job to its worker, and
a job that cannot reach its worker does the work itself.
"""

import atexit
import contextlib
import fcntl
import gc
import hashlib
import marshal
import os
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from functools import cache
from importlib import import_module
from pathlib import Path

from mohoflow.core.internals import Internals
from mohoflow.core.project import PACKAGE
from mohoflow.running.job import RUN_FOLDER, Job, end_after, run, start_quickly, work

WORKERS = ("computing", "drawing")
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# With these, glibc keeps freed arrays and uses large pages. Else a fifth of a run is page faults.
_FEW_PAGE_FAULTS = {
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(128 << 20),
    "GLIBC_TUNABLES": "glibc.malloc.hugetlb=1",
}
_pipes: list[int] = []  # by which each worker hears what is coming, and that the run has ended


@cache
def run_folder() -> Path:
    """Make a folder that only this user can enter, with a lock that ends with this process."""
    folder = os.environ[RUN_FOLDER] = tempfile.mkdtemp(prefix="mohoflow-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    fcntl.flock(os.open(Path(folder, "lock"), os.O_CREAT | os.O_WRONLY), fcntl.LOCK_EX)
    return Path(folder)


def lend_environment(snakemake: Internals) -> None:
    """Give the jobs their folder and their Python, and the library if they have other packages."""
    run_folder()
    if not _pipes:
        os.environ.pop("MOHOFLOW_HANDOVER", None)
    methods = snakemake.deployments
    os.environ["MOHOFLOW_PYTHON"] = "python" if "CONDA" in methods else sys.executable
    if methods:
        share_library()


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


def start_for(snakemake: Internals) -> None:
    """Start the workers. That is before the config is read, so that imports run side by side."""
    gc.set_threshold(50_000)  # Snakemake's own process makes many objects, and little garbage
    # Off Linux, the system's own libraries do not survive a fork.
    possible = sys.platform == "linux" and not snakemake.deployments
    possible &= not (_pipes or os.environ.get("MOHOFLOW_PLAIN"))
    if possible and snakemake.is_real:
        with contextlib.suppress(OSError):  # such as from too long a path
            _start()


def serving(modules: Sequence[str]) -> str:
    """Name the worker for a job that needs these modules."""
    return WORKERS[any(name.startswith("mohoflow.report") for name in modules)]


def expect(modules: Sequence[str]) -> None:
    """Tell the workers which modules the run will need, in order."""
    for kind, pipe in zip(WORKERS, _pipes, strict=False):
        needed = (name for name in modules if serving([name]) == kind)
        with contextlib.suppress(OSError):
            os.write(pipe, f"{' '.join(needed)}\n".encode())


def _start() -> None:
    folder = run_folder()
    with contextlib.ExitStack() as theirs:
        passed = []
        for kind in WORKERS:
            listener = theirs.enter_context(socket.socket(socket.AF_UNIX))
            listener.bind(str(Path(folder, kind)))
            listener.listen(256)
            reading, writing = os.pipe()
            theirs.callback(os.close, reading)
            _pipes.append(writing)
            passed += [listener.fileno(), reading]
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, *map(str, passed)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            pass_fds=passed,
            env=_FEW_PAGE_FAULTS | os.environ | _ONE_THREAD,
        )
    atexit.register(process.kill)
    os.environ["MOHOFLOW_HANDOVER"] = str(PACKAGE / "running/handover.py")


def _main(descriptors: list[int]) -> None:
    start_quickly()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    # Our module switches HDF5's locks off, which works only before netCDF4 is imported.
    for module in ("mohoflow.plan.execute", "netCDF4", "mohoflow.config.study"):
        _load(module)
    listener, news, *others = descriptors if os.fork() else descriptors[2:] + descriptors[:2]
    for descriptor in others:
        os.close(descriptor)
    _serve(socket.socket(fileno=listener), news)


def _serve(listener: socket.socket, news: int) -> None:
    coming: list[str] = []
    while True:
        ready = select.select([listener.fileno(), news], [], [], 0 if coming else None)[0]
        if news in ready:
            if not (line := os.read(news, 1 << 16).decode()):
                return
            coming += line.split()
            continue
        if not ready:
            _load(coming.pop(0))
            continue
        connection, _ = listener.accept()
        with connection, connection.makefile("rb") as stream:
            path, log, folder, environment = marshal.load(stream)
            for module in Job.read(Path(folder, path)).modules:
                _load(module)
            gc.freeze()
            if os.fork() == 0:
                listener.close()
                _work_forked(connection, Path(path), Path(log), environment, folder)


def _work_forked(
    connection: socket.socket, path: Path, log: Path, environment: dict[str, str], folder: str
) -> None:
    """Work where the job's own process stands, and with its `tmpdir`."""
    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        end_after(lambda: connection.recv(1))
        os.chdir(folder)
        os.environ.update(environment)
        tempfile.tempdir = None
        status, said = run(path, log, work)
        connection.sendall(os.fsencode(f"{status}{said}"))
    except Exception as error:  # such as a full disk; with no reply, the job would pass for killed
        connection.sendall(os.fsencode(f"1Error: {error}\n"))
    finally:
        os._exit(0)


def _load(module: str) -> None:
    with contextlib.suppress(Exception):  # the job meets the same error, and reports it
        import_module(module)
        if numba := sys.modules.get("numba"):  # else each job's first kernel would load its tables
            numba.core.registry.cpu_target.target_context.refresh()


if __name__ == "__main__":
    _main(list(map(int, sys.argv[1:])))
