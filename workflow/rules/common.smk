"""Loads and checks the config, plans the run, and tells each rule about its task."""

import re
import sys
from pathlib import Path

from snakemake.exceptions import WorkflowError

from mohoflow.config.load import load_study
from mohoflow.core.errors import MohoflowError
from mohoflow.core.project import PROJECT
from mohoflow.plan.run import Plan


def config_files():
    """There is no `configfile:` line, since Snakemake would merge its study into every other."""
    default = Path("config/config.yaml")
    return workflow.overwrite_configfiles or [default if default.exists() else PROJECT / default]


try:
    PLAN = Plan(load_study(config_files(), workflow.config_settings.config))
except MohoflowError as error:
    raise WorkflowError(str(error)) from None

if workflow.is_main_process:
    for damaged in PLAN.damaged_files():
        print(f"{damaged} is damaged, and is removed to be made again.", file=sys.stderr)
        damaged.unlink()

ENVIRONMENT = str(PROJECT / "envs" / "mohoflow.yaml")


wildcard_constraints:
    key="[0-9a-f]{16}",


def task_inputs(wildcards):
    return PLAN.tasks[wildcards.key].input_paths


def task_call(wildcards):
    return PLAN.tasks[wildcards.key].call


def task_threads(wildcards):
    return PLAN.tasks[wildcards.key].cost.threads


def task_memory(wildcards):
    return PLAN.tasks[wildcards.key].cost.mem_mb


def task_runtime(wildcards):
    return PLAN.tasks[wildcards.key].cost.runtime


def constant(value):
    """A function's result is taken as it is, where a plain value has its braces expanded."""
    return lambda wildcards: value


def any_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def print_results():
    made = [path for path in PLAN.targets if Path(path).exists()]
    print(f"\nThe study {PLAN.study.name} is in {Path(PLAN.folder).resolve()}:", file=sys.stderr)
    print(*(f"  {path}" for path in made), sep="\n", file=sys.stderr)
