"""The names that a package offers, imported on first use so that small jobs start quickly."""

import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any


def offer(package: str, **homes: str) -> tuple[list[str], Callable[[str], Any], Callable[[], list]]:
    """Make the `__all__`, `__getattr__` and `__dir__` of a package.

    Each keyword is a name to offer, and its value is the module that defines it. That module is
    looked for inside `package`, unless its full name is given.
    """

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        home = homes[name]
        return getattr(
            import_module(home if home.startswith("paa.") else f"{package}.{home}"), name
        )

    return sorted(homes), find, lambda: sorted({*vars(sys.modules[package]), *homes})
