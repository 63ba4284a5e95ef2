"""One job of the workflow. It imports little until it knows that it must do the work itself."""

import gc
import os
import pickle
import socket
import sys
import traceback
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from mohoflow.core.errors import MohoflowError

ADDRESS, JOBS = "MOHOFLOW_WORKER", "MOHOFLOW_JOBS"
WORKERS = ("computing", "drawing")


class Job(NamedTuple):
    call: bytes  # a pickled `Call`, whose classes take long to import
    parameters: str
    modules: tuple[str, ...]
    is_small: bool


def run(log: str, threads: int) -> int:
    """The exit status. A small job goes to the run's worker, if there is one on this machine."""
    job: Job = pickle.loads(Path(os.environ[JOBS], Path(log).stem).read_bytes())
    if job.is_small and threads == 1 and (folder := os.environ.get(ADDRESS)):
        with socket.socket(socket.AF_UNIX) as worker:
            if worker.connect_ex(str(Path(folder, worker_for(job.modules)))) == 0:
                worker.sendall(pickle.dumps((job, log)))
                status = worker.recv(1)
                return status[0] if status else 1
    start_quickly()
    return work(job, log)


def worker_for(modules: Sequence[str]) -> str:
    return WORKERS[any(name.startswith("mohoflow.report") for name in modules)]


def start_quickly() -> None:
    """Half of a start would go to dask, which xarray loads if it can, and to the collector."""
    sys.modules["dask"] = None  # type: ignore[assignment]
    gc.set_threshold(50_000)


def work(job: Job, log: str) -> int:
    """Warnings and errors go to the log, from where the terminal takes what a user should see."""
    with Path(log).open("w", encoding="utf-8", buffering=1) as sys.stderr:
        print(f"settings: {job.parameters}", file=sys.stderr)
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
    from mohoflow.core.notes import notes_of
    from mohoflow.plan.execute import compute, store, stored_inputs

    call = pickle.loads(job.call)
    outputs = compute(call, stored_inputs(call))
    store(call, outputs)
    if ".nc" in outputs:
        for note in notes_of(outputs[".nc"]):  # type: ignore[arg-type]
            print(f"Warning: {note}", file=sys.stderr)
