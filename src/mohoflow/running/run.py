"""One run of Snakemake: what the rules ask for, and what happens before and after its jobs."""

import atexit
import gc
import logging
import os
import pickle
import sys
import threading
from pathlib import Path
from typing import Any

from mohoflow.core.project import PROJECT
from mohoflow.plan.study import Plan
from mohoflow.plan.task import Task
from mohoflow.running import worker
from mohoflow.running.environment import private_folder, share_library
from mohoflow.running.folder import StudyFolder
from mohoflow.running.job import JOBS, Job
from mohoflow.running.terminal import Terminal, say

_SMALL_SECONDS = 100.0
# With `script:` each job would wait for an import of Snakemake, which is most of a small one.
COMMAND = '"$MOHOFLOW_PYTHON" -P "$MOHOFLOW_SCRIPT" {log:q} {threads}'


def _job_of(task: Task, stem: str | None = None) -> Job:
    modules = ("mohoflow.plan.execute", *task.modules)
    small = task.cost.seconds < _SMALL_SECONDS and task.cost.threads == 1
    return Job(pickle.dumps(task.call(stem)), task.parameters, modules, small)


class Run:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.folder = plan, StudyFolder(plan.folder, plan.result_keys)
        self._terminal = Terminal(self._record, self.succeeded)

    def begin(self, workflow: Any, logger: logging.Logger) -> None:
        """Called as the Snakefile is read, also for a dry run or a listing: no result changes."""
        self._hand_over_jobs(workflow)
        if not workflow.is_main_process:
            return
        self.folder.set_stamps()
        atexit.register(gc.freeze)  # spares the collector's last passes, a second of each run
        if workflow.output_settings.dryrun:
            return
        for damaged in (*self.plan.cut_off_files(), *self.folder.cut_off()):
            say(f"{damaged} is damaged, and is removed to be made again.")
            damaged.unlink()
        self._listen(workflow, logger)

    def started(self) -> None:
        self.folder.check_writable()
        self.folder.adopt()
        for path in self.folder.make_room():
            say(f"A file that mohoflow did not write stood in a result's place. It is now {path}.")

    def succeeded(self, logs: list[str] | None = None) -> None:
        self._tidy()
        _cancel_idle_timers()
        made = [name for name in self.plan.shown if self.folder.is_current(name)]
        if self.folder.is_current("summary.txt"):
            say("", (self.folder.path / "summary.txt").read_text(encoding="utf-8").rstrip())
        where = self.folder.path.resolve()
        say("", f"The study {self.plan.study.name} is in {where}{':' * bool(made)}")
        say(*(f"  {self.folder.path / name}" for name in made), *self._log_hint(logs))

    def failed(self, logs: list[str]) -> None:
        self._tidy()
        say("", *self._log_hint(logs), "Finished jobs are kept. Mend the cause, and run again.")
        for cause, job in self._terminal.failures.items():
            say("", f"Failed in {job}", f"Error: {cause}")

    def _hand_over_jobs(self, workflow: Any) -> None:
        """In a private folder. A cluster's node reads the Snakefile again, and so makes its own."""
        folder = os.environ[JOBS] = private_folder()
        jobs = {key: _job_of(task) for key, task in self.plan.tasks.items()}
        jobs |= {n: _job_of(task, f"{self.plan.folder}/") for n, task in self.plan.pages.items()}
        for name, job in jobs.items():
            Path(folder, name).write_bytes(pickle.dumps(job))
        methods = {own.name for own in workflow.deployment_settings.deployment_method}
        os.environ["MOHOFLOW_PYTHON"] = "python" if "CONDA" in methods else sys.executable
        os.environ["MOHOFLOW_SCRIPT"] = str(PROJECT / "scripts" / "job.py")
        if methods:
            share_library()

    def _listen(self, workflow: Any, logger: logging.Logger) -> None:
        settings = workflow.output_settings
        screens = [own for own in logger.handlers if own.name == "DefaultStreamHandler"]
        asked = settings.verbose or settings.quiet or settings.printshellcmds or settings.debug_dag

        def executing(record: logging.LogRecord) -> bool:
            """A listing or a report has no execution settings, and keeps Snakemake's output."""
            if workflow.execution_settings is not None:
                listener.filters[0] = self._terminal
                self._terminal.quiet = bool(screens) and not asked
                self._brief_worker()
            return self._terminal.filter(record)

        listener = screens[0] if screens else logging.StreamHandler(_Nowhere())
        listener.filters.insert(0, executing)
        logger.addHandler(listener)

    def _brief_worker(self) -> None:
        if not all(map(self.folder.is_current, self.plan.result_keys)):
            missing = [task for task in self.plan.tasks.values() if not Path(task.path).exists()]
            worker.expect(list(dict.fromkeys(name for task in missing for name in task.modules)))

    def _record(self, outputs: list[str]) -> None:
        for output in outputs:
            name = output.removeprefix(f"{self.plan.folder}/")
            if name in self.plan.result_keys and Path(output).is_file():
                self.folder.record(name)

    def _tidy(self) -> None:
        if moved := list(self.folder.tidy()):
            say(
                f"{len(moved)} results of an earlier config are now in {self.plan.folder}/previous."
            )

    def _log_hint(self, logs: list[str] | None) -> list[str]:
        if not (logs and self._terminal.quiet):
            return []
        return [f"Snakemake's full log is {logs[0]}; --verbose shows it as it runs."]


def _cancel_idle_timers() -> None:
    """The scheduler's last timers have nothing left to wake, but delay the exit by a second."""
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer) and "JobScheduler" in repr(thread.function):
            thread.cancel()


class _Nowhere:
    def write(self, text: str) -> None:
        """A logger plugin has the screen, so the records are only read."""
