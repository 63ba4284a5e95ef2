"""One run of Snakemake: what its rules ask for, and what is done and said when it ends.

Nothing here needs a hook, since a user's Snakefile may replace those or switch them off.
"""

import atexit
import contextlib
import gc
import json
import os
import sys
import time
from pathlib import Path

from mohoflow.core.errors import InputError
from mohoflow.core.internals import Internals
from mohoflow.files.atomic import write_text
from mohoflow.files.hdf5 import is_cut_off
from mohoflow.plan.call import as_json, short_hash
from mohoflow.plan.study import Plan
from mohoflow.plan.task import Task
from mohoflow.running.budget import Budget
from mohoflow.running.folder import StudyFolder
from mohoflow.running.job import COMMAND, Job, checksum, error_in
from mohoflow.running.terminal import Stops, Terminal, say
from mohoflow.running.worker import expect, lend_environment, run_folder, serving

_SMALL_SECONDS = 100.0  # a longer job gains nothing from a worker
_CONFIG = "config.yaml"
_CONFIG_HEAD = "# Every setting of this study. Paths start from the working folder.\n"


class Run:
    """Made as the Snakefile is read, which is also for a dry run or a listing."""

    def __init__(self, plan: Plan, snakemake: Internals, stops: Stops) -> None:
        self._plan = plan
        self._snakemake = snakemake
        self._stops = stops
        self._start = time.time()
        self._home = Path.cwd()
        self._configfiles = snakemake.declared_files
        self._logs = [Path(f"results/cache/fetch/{name}.log") for name in plan.downloads]
        self._wanted = set[str]()
        self.folder = StudyFolder(
            Path(plan.folder), plan.result_keys | {_CONFIG: short_hash(plan.config)}
        )
        self._was_current = set(filter(self.folder.is_current, self.folder.keys))
        lend_environment(snakemake)
        atexit.register(gc.freeze)  # spares the collector's last passes, a second of each run
        self._budget = Budget(plan, plan.makers.keys() - self._was_current)
        self._is_second = snakemake.is_real and not self.folder.claim()
        if snakemake.is_real and not self._is_second:
            self._prepare_folder()
            atexit.register(self._finish)
            if not (snakemake.wants_own_output or os.environ.get("MOHOFLOW_PLAIN")):
                Terminal(snakemake, self._causes).install()
        self._stamps = {name: self.folder.stamp(name, self._is_second) for name in plan.result_keys}

    def stamps(self, *names: str) -> list[str]:
        """Give the inputs by which these results are remade when the config has changed."""
        if self._snakemake.declared_files != self._configfiles:
            raise InputError("configfile: must come before mohoflow is included, or it is not seen")
        if self._is_second and self._snakemake.is_running:
            name = self._plan.study.name
            sys.exit(f"Error: another run of the study {name} is going on here. Let it end first.")
        if self._snakemake.is_main:
            self._budget_for(names)
        self._wanted.update(names)
        return [self._stamps[name] for name in names]

    def _budget_for(self, names: tuple[str, ...]) -> None:
        """Snakemake asks for these as it builds its graph, which is before any job starts."""
        if self._budget.statement and not self._wanted:
            say(self._budget.statement)
        tasks = self._budget.ask_for(names)
        if not (tasks and self._snakemake.is_running):
            return
        if cause := self._budget.refusal:
            atexit.unregister(self._finish)
            sys.exit(f"Error: {cause}")
        expect(list(dict.fromkeys(name for task in tasks for name in task.modules)))

    def task_job(self, key: str) -> str:
        """Write the file of a job that goes into the cache, and give its path."""
        task = self._plan.tasks[key]
        return self._written(_job_of(task), task.beside(".json"))

    def page_job(self, rule: str) -> str:
        """Do the same for a job that draws into the study's folder."""
        job = _job_of(self._plan.pages[rule], f"{self._plan.folder}/")
        return self._into_folder(job, rule, self._plan.files_of(rule))

    def copy_job(self, name: str) -> str:
        """Do the same for a job that copies a result there."""
        job = Job(copy=self._plan.published[name], worker=serving([]))
        return self._into_folder(job, name, [name])

    def _into_folder(self, job: Job, name: str, results: list[str]) -> str:
        job = job._replace(folder=self._plan.folder, results=self._part(*results).keys)
        return self._written(job, f"{self._plan.folder}/logs/{name}.json")

    def _written(self, job: Job, name: str) -> str:
        path = Path(name)
        self._logs.append(path.with_suffix(".log"))
        text = as_json({key: value for key, value in job._asdict().items() if value}, indent=1)
        if self._snakemake.is_running and not (
            path.is_file() and path.read_bytes() == text.encode()
        ):
            write_text(path, text)
        return name

    def _part(self, *names: str) -> StudyFolder:
        return StudyFolder(self.folder.path, {name: self.folder.keys[name] for name in names})

    def _prepare_folder(self) -> None:
        self.folder.check_writable()
        self.folder.adopt()
        plan = self._plan
        cached = {*(task.path for task in plan.tasks.values()), *plan.published.values()}
        copies = (self.folder.path / name for name in self._was_current & {*plan.published})
        # A file that is shorter than it was written would pass for a result.
        for path in (*map(Path, cached), *copies):
            if path.suffix == ".nc" and is_cut_off(path):
                say(f"{path} is damaged, and is removed to be made again.")
                path.unlink()

    def _causes(self) -> dict[str, Path]:
        """Give each error that a job of this run has written, with its log."""
        recent = (log for log in self._logs if log.is_file() and log.stat().st_mtime > self._start)
        return {cause: log for log in recent if (cause := error_in(log))}

    def _finish(self) -> None:
        launch = Path.cwd()  # with --directory, Snakemake has changed back by now
        if self._snakemake.is_running:
            with contextlib.chdir(self._home):
                self._close_folder(Path() if launch == self._home else self._home)

    def _close_folder(self, home: Path) -> None:
        folder = self.folder
        causes = self._causes()
        current = set(filter(folder.is_current, folder.keys))
        # On a cluster the jobs start elsewhere, and only their results tell of them.
        has_started = (
            bool(causes or current - self._was_current) or (run_folder() / "started").exists()
        )
        is_whole = self._wanted <= current and (has_started or not self._stops.has_error)
        if has_started or (is_whole and self._wanted):
            self._settle_folder(home)
        if self._stops.is_interrupted:
            return
        if causes:
            say("", "Finished jobs are kept. Mend the cause, and run again.")
            for cause, log in causes.items():
                say(
                    "",
                    f"A job failed. Its log is {home / log}. To repeat it in the working folder:",
                )
                say(f"  {COMMAND} {log.with_suffix('.json')}", f"Error: {cause}")
        elif not is_whole:
            say("", f"The study {self._plan.study.name} is not finished, since Snakemake stopped.")
            others = folder.others_running()
            if self._stops.is_locked_out or (others and self._stops.has_met_unfinished_file):
                say(_way_past_lock(others))
        elif self._wanted:
            if not has_started:
                say("Nothing to be done for mohoflow: its results are up to date.")
            if "summary.txt" in current:
                say("", (folder.path / "summary.txt").read_text(encoding="utf-8").rstrip())
            say("", f"The study {self._plan.study.name} is in {folder.path.resolve()}")
            if "report.html" in current:
                say(f"Its report, which lists every file, is {home / folder.path / 'report.html'}")

    def _settle_folder(self, home: Path) -> None:
        """Leave in the study's folder only results of this config, and the config itself."""
        config = self._part(_CONFIG)
        moved = [*config.make_room(), *self.folder.tidy()]
        write_text(config.path / _CONFIG, _CONFIG_HEAD + self._plan.config)
        config.record()
        if moved:
            say(
                f"{len(moved)} files of an earlier config are now in {home / config.path}/previous."
            )


def _way_past_lock(others: list[str]) -> str:
    if not others:
        return "The folder is locked. If no other run is going on, run `snakemake --unlock`."
    return (
        f"Error: the study {others[0]} is running in this folder, and is making cached files that "
        "this one needs too. Let it end and run again, or run this one elsewhere with --directory."
    )


def _job_of(task: Task, stem: str | None = None) -> Job:
    call = json.loads(as_json(task.call(stem)))
    is_small = task.cost.seconds < _SMALL_SECONDS and task.cost.threads == 1
    worker = serving(task.modules) if is_small else ""
    return Job(call, modules=task.modules, worker=worker, checksum=checksum(call))
