"""Loads and checks the config, plans the run, and tells each rule about its task."""

import re
import sys
from pathlib import Path

from snakemake.logging import logger

from mohoflow.running import worker

worker.start_for(workflow)

from mohoflow.config.load import load_study
from mohoflow.core.errors import MohoflowError
from mohoflow.core.project import PROJECT
from mohoflow.plan.study import Plan
from mohoflow.running.run import COMMAND, Run


def config_files():
    """There is no `configfile:` line, since Snakemake would merge its study into every other."""
    default = Path("config/config.yaml")
    return workflow.overwrite_configfiles or [default if default.exists() else PROJECT / default]


def plainly(action):
    """An error with a known cause ends the run with its message alone."""
    try:
        return action()
    except MohoflowError as error:
        sys.exit(f"Error: {error}")


PLAN = plainly(lambda: Plan(load_study(config_files(), workflow.config_settings.config)))
RUN = Run(PLAN)
plainly(lambda: RUN.begin(workflow, logger))

ENVIRONMENT = str(PROJECT / "envs" / "mohoflow.yaml")


wildcard_constraints:
    key="[0-9a-f]{16}",


def task_inputs(wildcards):
    return PLAN.tasks[wildcards.key].input_paths


def task_cost(name):
    return lambda wildcards: getattr(PLAN.tasks[wildcards.key].cost, name)


def constant(value):
    """A function's result is taken as it is, where a plain value has its braces expanded."""
    return lambda wildcards: value


def any_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def page_output(name):
    """Snakemake's own report takes the figures and ours."""
    path, category = f"{PLAN.folder}/{name}", "Figures" if "figures/" in name else "Report"
    return path if name.startswith(".") else report(path, category=category)
