"""The errors that a user is meant to read."""

NEEDS_WSL = (
    "On Windows, mohoflow needs WSL, the Windows Subsystem for Linux. Run `wsl --install`, and "
    "install mohoflow in the Linux that this sets up."
)


class MohoflowError(Exception):
    """A fault with a known cause; the message is complete without a traceback."""


class InputError(MohoflowError, ValueError):
    """A file or a setting cannot be used. The message names it and the cause."""


class DivergenceError(MohoflowError, ArithmeticError):
    """An iteration did not converge."""


class MohoflowWarning(UserWarning):
    """Something in the data or the settings that may spoil a result. The workflow prints these."""
