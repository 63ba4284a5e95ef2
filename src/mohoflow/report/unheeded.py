"""Warnings of settings that change no solution, or not the answer."""

from collections.abc import Iterator, Mapping, Sequence


def unheeded_settings(reach: Mapping[str, Sequence[str]], answer: str | None) -> Iterator[str]:
    """Word the warnings. `reach` names the solutions that depend on each key."""
    if nowhere := [key for key, names in reach.items() if not names]:
        yield f"No solution depends on {', '.join(nowhere)}."
    elsewhere = [key for key, names in reach.items() if names and answer not in names]
    if answer and elsewhere:
        reached = dict.fromkeys(name for key in elsewhere for name in reach[key])
        warning = f"The answer, {answer}, does not depend on {', '.join(elsewhere)}."
        warning += f" Only these do: {', '.join(reached)}."
        if any(key.endswith((".steps", ".skip")) for key in elsewhere):
            warning += f" To leave a mass out of the answer, name it in solutions.{answer}.drop."
        yield warning
