"""Counts and lists in sentences."""

from collections.abc import Sequence

MOST_NAMED = 3


def counted(number: int, noun: str) -> str:
    """Return a number with its noun, as in "1 scan" and "2 scans"."""
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"


def listed(items: Sequence[str], conjunction: str = "and") -> str:
    """Return the items as a list in a sentence, as in "a, b and c"."""
    return f" {conjunction} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def some(names: list[str]) -> str:
    """List the first few of `names`, and say if there are more."""
    first = ", ".join(names[:MOST_NAMED])
    return f"{first} and more" if len(names) > MOST_NAMED else first
