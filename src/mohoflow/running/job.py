"""One job of the workflow: `python -m mohoflow.running.job FILE`, under Snakemake or by hand.

It imports little until it knows that it must do the work itself.
"""

import fcntl
import gc
import json
import os
import shutil
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple, Self

from mohoflow.core.errors import MohoflowError
from mohoflow.files.atomic import atomic_path
from mohoflow.plan.call import Call, ChangedInput, cached_hash, job_digest, short_hash
from mohoflow.running.folder import StudyFolder
from mohoflow.running.handover import KILLED

RUN_FOLDER = "MOHOFLOW_RUN"  # has the workers' sockets and the lock that Snakemake holds
COMMAND = "python -P -m mohoflow.running.job"


class Job(NamedTuple):
    """What a job's file holds: a `call` to make, or a cached file to `copy`."""

    call: dict = {}  # noqa: RUF012
    copy: str = ""
    folder: str = ""  # the study's, if the job writes there
    results: dict[str, str] = {}  # noqa: RUF012
    modules: Sequence[str] = ()
    worker: str = ""  # that `handover.py` gives it to
    checksum: str = ""  # of the call, by which an edit of the file shows

    @classmethod
    def read(cls, path: Path) -> Self:
        """Read a job's file."""
        return cls(**json.loads(path.read_bytes()))

    @property
    def part(self) -> StudyFolder:
        """The part of the study's folder that it writes."""
        return StudyFolder(Path(self.folder), self.results)


def checksum(call: dict) -> str:
    """Hash a job's call."""
    return short_hash(json.dumps(call))


def run_by_hand(path: Path) -> None:
    """Do a job in this process, where a debugger and any traceback reach it.

    After an edit of the file, of the code or of an input, the outputs go under `trial/`, since the
    cache's names would be wrong for them.
    """
    job = Job.read(path)
    call = job.call | {"code": job_digest(*job.modules)}
    if job.call and (checksum(call) != job.checksum or _has_changed_input(Call(**call))):
        trial = {"stem": f"trial/{call['stem']}", "is_trial": True}
        job = job._replace(call=call | trial, results={})
    sys.stderr.write(_make_room(job))
    _carry_out(job)
    job.part.record()
    print("Made", f"{job.call['stem']}*" if job.call else job.part.path / next(iter(job.results)))


def _has_changed_input(call: Call) -> bool:
    try:
        call.input_hashes()
    except ChangedInput:
        return True
    return False


def run(path: Path, log: Path, perform: Callable[[Path], int]) -> tuple[int, str]:
    """Do a job for Snakemake. Give its exit status, and what the terminal is to show."""
    if log != path.with_suffix(".log"):
        return 1, f"Error: {log} is not where mohoflow planned it. A module takes no `prefix:`.\n"
    Path(os.environ[RUN_FOLDER], "started").touch()
    job = Job.read(path)
    said = _make_room(job)
    if (status := perform(path)) < 0:
        with log.open("a", encoding="utf-8") as stream:
            print(f"Error: {KILLED}", file=stream)
    if status:
        return 1, f"{said}Error: {error_in(log)}\n"
    job.part.record()
    return 0, said


def _make_room(job: Job) -> str:
    return "".join(f"A file that you changed is kept as {kept}\n" for kept in job.part.make_room())


def _in_child(path: Path) -> int:
    """Work in a process of its own, so that this one is left to tell if that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C is no fault, and needs no traceback
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    start_quickly()
    os._exit(work(path))


def _end_with_run() -> None:
    lock = Path(os.environ[RUN_FOLDER], "lock").open()  # noqa: SIM115
    end_after(lambda: fcntl.flock(lock, fcntl.LOCK_SH))


def end_after(wait: Callable[[], object]) -> None:
    """End this process once `wait` returns, which says that nobody wants its result any more."""

    def watch() -> None:
        wait()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def error_in(log: Path) -> str:
    """Give the cause that a job wrote into its log, if any."""
    text = log.read_text(encoding="utf-8", errors="replace") if log.is_file() else ""
    return f"\n{text}".partition("\nError: ")[2].strip()


def start_quickly() -> None:
    """Skip dask and most garbage collection, which would take half of a job's start."""
    sys.modules["dask"] = None  # type: ignore[assignment]
    gc.set_threshold(50_000)


def work(path: Path) -> int:
    """Carry a job out, with its command, its warnings and any error in its log."""
    _end_with_run()
    with path.with_suffix(".log").open("w", encoding="utf-8", buffering=1) as sys.stderr:
        print(f"To repeat this job: {COMMAND} {path}", file=sys.stderr)
        try:
            _carry_out(Job.read(path))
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
    return 1


def _carry_out(job: Job) -> None:
    if job.copy:
        cached_hash(Path(job.copy))
        with atomic_path(job.part.path / next(iter(job.results))) as scratch:
            shutil.copyfile(job.copy, scratch)
        return
    from mohoflow.plan.execute import carry_out

    carry_out(Call(**job.call))


if __name__ == "__main__":
    file, *log = map(Path, sys.argv[1:] or [""])
    if not file.is_file():
        sys.exit(f"Error: give a job's .json file, from the working folder: {COMMAND} FILE")
    if RUN_FOLDER not in os.environ:
        run_by_hand(file)
        sys.exit()
    status, said = run(file, log[0] if log else file.with_suffix(".log"), _in_child)
    sys.stderr.write(said)
    sys.exit(status)
