"""One job of the workflow. It imports little until it knows that it must do the work itself."""

import fcntl
import gc
import hashlib
import os
import pickle
import shutil
import signal
import socket
import sys
import threading
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from mohoflow.core.errors import MohoflowError
from mohoflow.files.atomic import atomic_path
from mohoflow.running.folder import StudyFolder

RUN_FOLDER = "MOHOFLOW_RUN"  # has the jobs, the workers' sockets and the lock that Snakemake holds
WORKERS = ("computing", "drawing")


class Job(NamedTuple):
    """`call` is a pickled `Call`, whose classes take long to import, or a cached file to copy."""

    call: bytes | Path
    results: StudyFolder | None = None
    worker: str | None = None
    modules: tuple[str, ...] = ()


def job_file(log: str) -> Path:
    return Path(os.environ[RUN_FOLDER], hashlib.sha256(os.fsencode(log)).hexdigest())


def run(log: str) -> int:
    """Do the job that this log belongs to, show any error, and give the exit status."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C is no fault, and needs no traceback
    if not job_file(log).exists():
        sys.exit(f"Error: {log} is not where mohoflow planned it. A module takes no `prefix:`.")
    lock = Path(os.environ[RUN_FOLDER], "lock").open()  # noqa: SIM115
    end_after(lambda: fcntl.flock(lock, fcntl.LOCK_SH))
    Path(os.environ[RUN_FOLDER], "started").touch()
    job: Job = pickle.loads(job_file(log).read_bytes())
    if job.results and (moved := job.results.make_room()):
        print("A file that you changed is kept as", *moved, file=sys.stderr)
    status = _in_worker(job, log)
    if status is None:
        start_quickly()
        status = work(job, log)
    if status:
        print(f"Error: {error_in(log)}", file=sys.stderr)
    elif job.results:
        job.results.record()
    return status


def _in_worker(job: Job, log: str) -> int | None:
    """Hand a small job to the run's worker, if there is one on this machine."""
    with socket.socket(socket.AF_UNIX) as worker:
        if not job.worker or worker.connect_ex(str(Path(os.environ[RUN_FOLDER], job.worker))):
            return None
        worker.sendall(pickle.dumps((job, log, dict(os.environ), Path.cwd())))
        if status := worker.recv(1):
            return status[0]
    os.kill(os.getpid(), signal.SIGKILL)  # it was killed there, and ends as it would have here
    return 1


def end_after(wait: Callable[[], object]) -> None:
    """End this process once `wait` returns, which says that nobody wants its result any more."""

    def watch() -> None:
        wait()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def error_in(log: str) -> str:
    """Give the cause that a job wrote into its log, if any."""
    text = Path(log).read_text(encoding="utf-8", errors="replace") if Path(log).is_file() else ""
    return f"\n{text}".partition("\nError: ")[2].strip()


def start_quickly() -> None:
    """Skip dask and most garbage collection, which would take half of a job's start."""
    sys.modules["dask"] = None  # type: ignore[assignment]
    gc.set_threshold(50_000)


def work(job: Job, log: str) -> int:
    """Carry the job out, with its settings, warnings and any error in the log."""
    with Path(log).open("w", encoding="utf-8", buffering=1) as sys.stderr:
        try:
            _carry_out(job)
        except MohoflowError as error:
            print(f"Error: {error}", file=sys.stderr)
        except MemoryError:
            advice = "Use a coarser spacing or a smaller region, or a larger machine."
            print(f"Error: out of memory. {advice}", file=sys.stderr)
        except Exception as error:
            traceback.print_exc()
            print(f"Error: {error!r}. This is a fault in mohoflow itself.", file=sys.stderr)
        else:
            return 0
        finally:
            sys.stderr = sys.__stderr__
            gc.freeze()  # spares the collector's last passes
    return 1


def _carry_out(job: Job) -> None:
    if isinstance(job.call, Path):
        assert job.results is not None
        with atomic_path(job.results.path / next(iter(job.results.keys))) as scratch:
            shutil.copyfile(job.call, scratch)
        return
    from mohoflow.plan.execute import carry_out

    carry_out(pickle.loads(job.call))
