"""Loads and checks the config, plans the run, and tells each rule about its task."""

import re
import sys

from snakemake.logging import logger

from mohoflow.running import worker

worker.start_for(workflow)

from mohoflow.config.snakefile import configured_study
from mohoflow.core.errors import MohoflowError
from mohoflow.core.project import PROJECT
from mohoflow.plan.study import Plan
from mohoflow.running.run import COMMAND, Run


def plainly(action):
    """An error with a known cause ends the run with its message alone."""
    try:
        return action()
    except MohoflowError as error:
        sys.exit(f"Error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)


PLAN = plainly(lambda: Plan(configured_study(workflow, config)))
RUN = plainly(lambda: Run(PLAN, workflow, logger))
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


def stamps_of(names):
    return lambda wildcards: RUN.stamps(*names)


def any_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def page_output(name):
    """Snakemake's own report takes ours and the figures. `update` keeps a user's edit from deletion."""
    path, category = update(f"{PLAN.folder}/{name}"), "Figures" if "figures/" in name else "Report"
    return path if name.startswith(".") else report(path, category=category)
