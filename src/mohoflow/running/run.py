"""One run of Snakemake: what its jobs are given, and what is done and said when it ends.

Nothing here needs a hook, since a user's Snakefile may replace those or switch them off.
"""

import atexit
import gc
import logging
import os
import pickle
import sys
import time
from pathlib import Path
from typing import Any

from mohoflow.core.errors import InputError
from mohoflow.core.project import PROJECT
from mohoflow.files.hdf5 import is_cut_off
from mohoflow.plan.study import Plan
from mohoflow.plan.task import Task
from mohoflow.running import worker
from mohoflow.running.environment import run_folder, share_library
from mohoflow.running.folder import StudyFolder
from mohoflow.running.job import Job, error_in, job_file
from mohoflow.running.terminal import Terminal, say

_SMALL_SECONDS = 100.0  # a longer job gains nothing from a worker
_KILLED = "the job was killed, as when memory runs out. Try fewer --cores, or a larger machine."
# With `script:` each job would wait for an import of Snakemake, which is most of a small one.
COMMAND = (
    '"$MOHOFLOW_PYTHON" -P "$MOHOFLOW_SCRIPT" {log:q} || (status=$?; if [ $status = 137 ]; then '
    'echo "$MOHOFLOW_KILLED" | tee -a {log:q} >&2; fi; exit $status)'
)


class Run:
    """Made as the Snakefile is read, which is also for a dry run or a listing."""

    def __init__(self, plan: Plan, workflow: Any, logger: logging.Logger) -> None:
        self._plan, self._workflow, self._start = plan, workflow, time.time()
        self._configfiles, self._logs = len(workflow.configfiles), list[str]()
        self.folder = StudyFolder(Path(plan.folder), plan.result_keys)
        self._hand_over_jobs()
        atexit.register(gc.freeze)  # spares the collector's last passes, a second of each run
        settings = workflow.output_settings
        if workflow.is_main_process and not settings.dryrun:
            self._prepare_folder()
            atexit.register(self._finish)
            asked = settings.verbose, settings.quiet, settings.printshellcmds, settings.debug_dag
            if not (any(asked) or os.environ.get("MOHOFLOW_PLAIN")):
                for screen in (h for h in logger.handlers if h.name == "DefaultStreamHandler"):
                    screen.addFilter(Terminal(self._is_running, self._causes))
        self._stamps = {name: self.folder.stamp(name) for name in plan.result_keys}

    def stamps(self, *names: str) -> list[str]:
        """Give the inputs by which these results are remade when the config has changed."""
        if len(self._workflow.configfiles) > self._configfiles:
            raise InputError("configfile: must come before mohoflow is included, or it is not seen")
        return [self._stamps[name] for name in names]

    def _hand_over_jobs(self) -> None:
        """File each job under its log's name. A cluster's node does so again for itself."""
        plan = self._plan
        jobs = {task.beside(".log"): _job_of(task) for task in plan.tasks.values()}
        for rule, task in plan.pages.items():
            jobs[f"{plan.folder}/logs/{rule}.log"] = _job_of(task, self._part(plan.files_of(rule)))
        for name, cached in plan.published.items():
            jobs[f"{plan.folder}/logs/{name}.log"] = Job(Path(cached), self._part([name]))
        run_folder()
        for log, job in jobs.items():
            job_file(log).write_bytes(pickle.dumps(job))
        self._logs = [*jobs, *(f"results/cache/fetch/{name}.log" for name in plan.downloads)]
        methods = {method.name for method in self._workflow.deployment_settings.deployment_method}
        os.environ["MOHOFLOW_PYTHON"] = "python" if "CONDA" in methods else sys.executable
        os.environ["MOHOFLOW_SCRIPT"] = str(PROJECT / "scripts" / "job.py")
        os.environ["MOHOFLOW_KILLED"] = f"Error: {_KILLED}"
        if methods:
            share_library()

    def _part(self, names: list[str]) -> StudyFolder:
        return StudyFolder(self.folder.path, {name: self.folder.keys[name] for name in names})

    def _prepare_folder(self) -> None:
        self.folder.check_writable()
        self.folder.adopt()
        copies = (self.folder.path / n for n in self._plan.published if self.folder.is_current(n))
        cut_off = [path for path in copies if path.suffix == ".nc" and is_cut_off(path)]
        for damaged in (*self._plan.cut_off_files(), *cut_off):
            say(f"{damaged} is damaged, and is removed to be made again.")
            damaged.unlink()
        if not all(map(self.folder.is_current, self.folder.keys)):
            missing = (task for task in self._plan.tasks.values() if not Path(task.path).exists())
            worker.expect(list(dict.fromkeys(name for task in missing for name in task.modules)))

    def _is_running(self) -> bool:
        """Tell a run from a listing, a report or `--touch`."""
        return self._workflow.execution_settings is not None and not self._workflow.touch

    def _causes(self) -> dict[str, str]:
        """Give each error that a job of this run has written, with its log."""
        written = (log for log in self._logs if Path(log).is_file())
        recent = (log for log in written if Path(log).stat().st_mtime > self._start)
        return {cause: log for log in recent if (cause := error_in(log))}

    def _finish(self) -> None:
        if not self._is_running():
            return
        causes, folder = self._causes(), self.folder
        # A run that was locked out has started no job, and must leave another's results alone.
        has_started = bool(causes) or (run_folder() / "started").exists()
        if has_started and (moved := list(folder.tidy())):
            say(f"{len(moved)} results of an earlier config are now in {folder.path}/previous.")
        made = [name for name in self._plan.shown if folder.is_current(name)]
        if causes:
            say("", "Finished jobs are kept. Mend the cause, and run again.")
            for cause, log in causes.items():
                say("", f"A job failed. Its log is {log}.", f"Error: {cause}")
        elif made:
            if not has_started and made == self._plan.shown:
                say("Nothing to be done for mohoflow: its results are up to date.")
            if folder.is_current("summary.txt"):
                say("", (folder.path / "summary.txt").read_text(encoding="utf-8").rstrip())
            say("", f"The study {self._plan.study.name} is in {folder.path.resolve()}:")
            say(*(f"  {folder.path / name}" for name in made))


def _job_of(task: Task, results: StudyFolder | None = None) -> Job:
    is_small = task.cost.seconds < _SMALL_SECONDS and task.cost.threads == 1
    call = pickle.dumps(task.call(f"{results.path}/" if results else None))
    return Job(call, results, worker.serving(task.modules) if is_small else None, (*task.modules,))
