# Loads and checks the config, plans the run, and tells each rule about its task.

import re
import sys

from mohoflow.core.internals import Internals
from mohoflow.running import worker
from mohoflow.running.terminal import Stops

STOPS = Stops()
INTERNALS = Internals(workflow)
worker.start_for(INTERNALS)

from mohoflow.config.snakefile import configured_study
from mohoflow.core.errors import MohoflowError
from mohoflow.core.project import PROJECT
from mohoflow.plan.study import Plan
from mohoflow.running.run import Run


def plainly(action):
    """An error with a known cause ends the run with its message alone."""
    try:
        return action()
    except MohoflowError as error:
        sys.exit(f"Error: {error}")


PLAN = plainly(lambda: Plan(configured_study(INTERNALS, config)))
RUN = plainly(lambda: Run(PLAN, INTERNALS, STOPS))
ENVIRONMENT = str(PROJECT / "envs" / "mohoflow.yaml")
# With `script:` each job would wait for an import of Snakemake, which is most of a small one.
RUN_JOB = (
    '"${{MOHOFLOW_PYTHON:-python}}" -P ${{MOHOFLOW_HANDOVER:+-S "$MOHOFLOW_HANDOVER"}} '
    "-m mohoflow.running.job {params.job:q} {log:q}"
)


wildcard_constraints:
    label="[A-Za-z0-9_-]*",
    key="[0-9a-f]{16}",


def task_of(wildcards, page):
    """The plan says which tasks there are. A job's is that of its key, or else of its page."""
    return PLAN.pages[page] if page else PLAN.tasks[wildcards.key]


def upstream(name, page=None):
    """The files of the task's input of this name, if it has one."""
    return lambda wildcards: task_of(wildcards, page).paths_of(name)


def cost(name, page=None):
    return lambda wildcards: getattr(task_of(wildcards, page).cost, name)


# A parameter that takes `output` is one that Snakemake need not record. The key in the output's
# name already changes with it.
def settings_of(wildcards, output):
    return PLAN.tasks[wildcards.key].parameters


def job_file(wildcards, output):
    return RUN.task_job(wildcards.key)


def page_job(page):
    return lambda wildcards, output: RUN.page_job(page)


def stamps_of(page):
    return lambda wildcards: RUN.stamps(*PLAN.files_of(page))


def any_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def pages_of(page):
    return [page_output(name) for name in PLAN.files_of(page)]


def page_output(name):
    """Snakemake's own report takes ours and the figures. `update` keeps a user's edit from deletion."""
    path = update(f"{PLAN.folder}/{name}")
    category = "Figures" if "figures/" in name else "Report"
    return path if name.startswith(".") else report(path, category=category)
