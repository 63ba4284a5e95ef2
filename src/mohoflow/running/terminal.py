"""What a run shows: progress by stage, and then the answer or the cause of a failure."""

import logging
import re
import sys
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

_STAGES = {
    "fetch": "Downloading",
    "prepare": "Reading the data",
    "synthesise|observe|simulate": "Computing the observed field",
    "strip|expand|filter": "Stripping",
    "predictors|calibrate": "Preparing the joint solution",
    "parameters|invert": "Inverting",
    "cross_validate": "Cross-validating",
    "sweep": "Sweeping",
    "validate|rank": "Scoring",
    "plot|report": "Drawing the figures and the report",
}
# What Snakemake adds to a failure once its cause has been shown.
_AFTERMATH = re.compile(
    "RuleException|CalledProcessError|Exiting because|Shutting down|At least one job|"
    "Will exit after|Terminating processes"
)


def say(*lines: str) -> None:
    print(*lines, sep="\n", file=sys.stderr, flush=True)


class Terminal(logging.Filter):
    """Reads Snakemake's records on their way to the screen. Its log file still gets them all."""

    def __init__(
        self, on_finished: Callable[[list[str]], None], on_idle: Callable[[], None]
    ) -> None:
        super().__init__()
        self.quiet, self.failures = False, dict[str, str]()
        self._on_finished, self._on_idle = on_finished, on_idle
        self._jobs: dict[int, tuple[str, list[str]]] = {}
        self._total, self._left = Counter[str](), Counter[str]()
        self._begun: dict[str, float] = {}

    def filter(self, record: Any) -> bool:
        event = str(getattr(record, "event", ""))
        if event == "run_info" and hasattr(record, "stats"):
            for rule, jobs in record.stats.items():
                self._total[_stage_of(rule)] += jobs
            self._left = self._total.copy()
        elif event == "job_info":
            self._jobs[record.jobid] = _stage_of(record.rule_name), list(record.output)
            self._begin(self._jobs[record.jobid][0])
        elif event == "job_finished" and record.job_id in self._jobs:
            stage, outputs = self._jobs[record.job_id]
            self._on_finished(outputs)
            self._left[stage] -= 1
            if self.quiet and stage and not self._left[stage]:
                say(f"  {stage}: done in {time.monotonic() - self._begun[stage]:.0f} s")
        elif event == "job_error":
            self._failed(record.rule_name, list(record.log))
        elif str(record.msg).startswith("Nothing to be done"):
            say(record.getMessage())
            self._on_idle()
            return False
        if not self.quiet:
            return True
        known = event == "job_error" or _AFTERMATH.search(str(record.msg))
        return record.levelno >= logging.WARNING and not known

    def _begin(self, stage: str) -> None:
        if self.quiet and stage and stage not in self._begun:
            self._begun[stage], jobs = time.monotonic(), self._total[stage]
            say(f"{stage} ({jobs} job{'s' * (jobs != 1)})")

    def _failed(self, rule: str, logs: list[str]) -> None:
        log = Path(logs[0].removesuffix(" (check log file(s) for error details)") if logs else "")
        text = log.read_text(encoding="utf-8", errors="replace") if log.is_file() else ""
        if stated := re.search("^Error: (.*)", text, re.MULTILINE | re.DOTALL):
            cause = stated[1].strip()
        else:
            cause = (
                "The job ended without saying why, as happens when it is killed or runs out of "
                "memory or time. Try fewer --cores, or more with --set-resources."
            )
        self.failures.setdefault(cause, f"{rule} (log: {log})")


def _stage_of(rule: str) -> str:
    return next((label for pattern, label in _STAGES.items() if re.match(pattern, rule)), "")
