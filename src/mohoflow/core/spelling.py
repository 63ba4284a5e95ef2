"""Hints for a name that is misspelt."""

import difflib
from collections.abc import Iterable


def nearest_spelling(word: str, known: Iterable[str]) -> str | None:
    """Find the name that a slip or two would explain. A mere shared stem is not near enough."""
    least = 0.65 if len(word) <= 4 else 0.8
    return next(iter(difflib.get_close_matches(word.lower(), list(known), 1, least)), None)
