"""IOOS's checker of the CF conventions."""

from compliance_checker.base import BaseCheck
from compliance_checker.suite import CheckSuite


def cf_faults(path):
    """Its errors and warnings, but not its suggestions."""
    suite = CheckSuite()
    suite.load_all_available_checkers()
    with suite.load_dataset(str(path)) as dataset:
        ((results, crashes),) = suite.run_all(dataset, ["cf:1.8"]).values()
    failed = [own for own in results if own.weight > BaseCheck.LOW and own.value[0] < own.value[1]]
    messages = [message for own in failed for message in own.msgs or [own.name]]
    return messages + [f"{name}: {own[0]!r}" for name, own in crashes.items()]
