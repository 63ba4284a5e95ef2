"""Progress by stage in place of Snakemake's account of each job, and how a run was stopped."""

import atexit
import contextlib
import logging
import re
import signal
import sys
from collections.abc import Callable

from mohoflow.core.internals import Internals

# If Snakemake renames this logger or its events, its own account is shown in place of ours.
_LOGGER = logging.getLogger("snakemake.logging")
_STAGES = {
    "fetch": "Downloading",
    "prepare|map_ground": "Reading the data",
    "synthesise|observe|simulate|.*_(survey|background)|complete|combine": "Computing the field",
    "strip|expand|filter|anomalies|tensor": "Stripping",
    "invert_world|map_loads|predictors": "Inverting the whole Earth",
    "invert": "Inverting",
    "cross_validate": "Cross-validating",
    "sweep": "Sweeping",
    "validate|rank": "Scoring",
    "plot|report": "Drawing the figures and the report",
}


def say(*lines: str) -> None:
    """Print lines where Snakemake prints its own."""
    print(*lines, sep="\n", file=sys.stderr, flush=True)


class Stops(logging.Filter):
    """Notes Ctrl-C and Snakemake's own errors, which leave no other trace at the end of a run."""

    has_error = False
    is_interrupted = False
    is_locked_out = False
    has_met_unfinished_file = False

    def __init__(self) -> None:
        super().__init__()
        _LOGGER.addFilter(self)
        atexit.register(self._say_if_interrupted)
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            with contextlib.suppress(ValueError):  # off the main thread
                signal.signal(signal.SIGINT, self._interrupt)

    def filter(self, record: logging.LogRecord) -> bool:
        error = str(record.msg) if record.levelno >= logging.ERROR else ""
        self.has_error |= record.levelno >= logging.ERROR
        self.has_met_unfinished_file |= "IncompleteFilesException" in error
        if "LockException" in error:
            self.is_locked_out = True
            return False  # the run ends with a plainer message
        return not self.is_interrupted  # else each job that it ends is reported as a failure

    def _say_if_interrupted(self) -> None:
        if self.is_interrupted:
            say("", "Stopped. Finished jobs are kept, and the same command goes on from them.")

    def _interrupt(self, *_: object) -> None:
        self.is_interrupted = True
        sys.excepthook = lambda *_: None  # no traceback, wherever it strikes
        raise KeyboardInterrupt


class Terminal(logging.Filter):
    """Hides records from the screen while jobs run. Snakemake's log file gets them all."""

    def __init__(self, snakemake: Internals, causes: Callable[[], dict]) -> None:
        super().__init__()
        self._snakemake = snakemake
        self._causes = causes
        self._begun = {""}

    def install(self) -> None:
        """Filter what Snakemake prints."""
        for handler in _LOGGER.handlers:
            if handler.name == "DefaultStreamHandler":
                handler.addFilter(self)

    def filter(self, record: logging.LogRecord) -> bool:
        if not self._snakemake.is_running:
            return True
        if (event := str(getattr(record, "event", ""))) == "job_info":
            rule = str(getattr(record, "rule_name", ""))
            stages = (text for rules, text in _STAGES.items() if re.match(rules, rule))
            if (stage := next(stages, "")) not in self._begun:
                self._begun.add(stage)
                say(stage)
        if record.levelno < logging.WARNING:
            return False
        # A job of ours has said why it failed, and Snakemake adds only its command line.
        explained = self._causes().values()
        if event == "job_error":
            return not any(str(log) in str(getattr(record, "log", "")) for log in explained)
        return not explained
