"""Counts and lists in sentences."""


def counted(number: int, noun: str) -> str:
    """As in "1 scan" and "2 scans"."""
    return f"{number} {noun}{'s' * (number != 1)}"


def listed(items: list[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
