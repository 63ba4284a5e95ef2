"""IOOS's checker of the CF conventions."""

from compliance_checker.base import BaseCheck
from compliance_checker.suite import CheckSuite


def cf_faults(path):
    """Its errors and warnings, but not its suggestions."""
    suite = CheckSuite()
    suite.load_all_available_checkers()
    with suite.load_dataset(str(path)) as dataset:
        ((results, crashes),) = suite.run_all(dataset, ["cf:1.8"]).values()
    failed = [
        result
        for result in results
        if result.weight > BaseCheck.LOW and result.value[0] < result.value[1]
    ]
    messages = [message for check in failed for message in check.msgs or [check.name]]
    return messages + [f"{name}: {crash[0]!r}" for name, crash in crashes.items()]
