"""Progress by stage, in place of Snakemake's account of each job. It decides nothing."""

import logging
import re
import sys
from collections.abc import Callable
from typing import Any

_STAGES = {
    "fetch": "Downloading",
    "prepare": "Reading the data",
    "synthesise|observe|simulate|reduce_survey|grid_survey|complete": "Computing the field",
    "strip|expand|filter|anomalies": "Stripping",
    "invert_world|predictors": "Inverting the whole Earth",
    "parameters|invert": "Inverting",
    "cross_validate": "Cross-validating",
    "sweep": "Sweeping",
    "validate|rank": "Scoring",
    "plot|report": "Drawing the figures and the report",
}


def say(*lines: str) -> None:
    print(*lines, sep="\n", file=sys.stderr, flush=True)


class Terminal(logging.Filter):
    """Hides records from the screen while `is_running`. Snakemake's log file gets them all."""

    def __init__(self, is_running: Callable[[], bool], causes: Callable[[], dict]) -> None:
        super().__init__()
        self._is_running, self._causes, self._begun = is_running, causes, {""}

    def filter(self, record: Any) -> bool:
        if not self._is_running():
            return True
        if (event := str(getattr(record, "event", ""))) == "job_info":
            stages = (text for rules, text in _STAGES.items() if re.match(rules, record.rule_name))
            if (stage := next(stages, "")) not in self._begun:
                self._begun.add(stage)
                say(stage)
        if record.levelno < logging.WARNING:
            return False
        # A job of ours has said why it failed, and Snakemake adds only its command line.
        explained = self._causes().values()
        if event == "job_error":
            return not any(log in str(record.log) for log in explained)
        return not explained
