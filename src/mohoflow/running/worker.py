"""A process that imports the libraries once, and forks for each small job of a local run.

Imports are most of a small job. The worker listens in a folder that only this user can enter, and
ends with the Snakemake that started it. A job that cannot reach it does its own work.
"""

import atexit
import contextlib
import gc
import os
import pickle
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path
from typing import Any

from mohoflow.running.job import ADDRESS, start_quickly, work

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


_started: list[subprocess.Popen[bytes]] = []


def start_for(workflow: Any) -> None:
    """Called before the config is read, so that the imports here and there run side by side."""
    # Off Linux, the system's own libraries do not survive a fork.
    possible = sys.platform == "linux" and not workflow.deployment_settings.deployment_method
    if possible and workflow.is_main_process and not workflow.output_settings.dryrun:
        _start()


def expect(modules: Iterable[str]) -> None:
    """The modules that the run will need, in that order."""
    for process in _started:
        with contextlib.suppress(OSError):
            assert process.stdin is not None
            os.write(process.stdin.fileno(), f"{' '.join(modules)}\n".encode())


def _start() -> None:
    folder = tempfile.mkdtemp(prefix="mohoflow-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    address = str(Path(folder, "worker"))
    with socket.socket(socket.AF_UNIX) as listener:
        try:
            listener.bind(address)
        except OSError:  # such as from too long a path
            return
        listener.listen(256)
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(listener.fileno())],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            pass_fds=[listener.fileno()],
            env=os.environ | _ONE_THREAD,
        )
    atexit.register(process.kill)
    _started.append(process)
    os.environ[ADDRESS] = address


def _serve(listener: socket.socket, coming: list[str]) -> None:
    start_quickly()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while True:
        ready = select.select([listener, sys.stdin], [], [], 0 if coming else None)[0]
        if sys.stdin in ready:
            if not (line := sys.stdin.readline()):
                return
            coming += line.split()
            continue
        if not ready:
            _load(coming.pop(0))
            continue
        connection, _ = listener.accept()
        with connection, connection.makefile("rb") as stream:
            job, log = pickle.load(stream)
            for module in job.modules:
                _load(module)
            gc.freeze()
            if os.fork() == 0:
                try:
                    listener.close()
                    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                    threading.Thread(target=_end_with, args=[connection], daemon=True).start()
                    connection.sendall(bytes([work(job, log)]))
                finally:
                    os._exit(0)


def _load(module: str) -> None:
    with contextlib.suppress(Exception):  # the job meets the same error, and reports it
        import_module(module)


def _end_with(connection: socket.socket) -> None:
    """A job that Snakemake cancels must stop here too."""
    with contextlib.suppress(OSError):
        connection.recv(1)
    os._exit(1)


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])), ["netCDF4", "mohoflow.plan.execute"])
