"""What a package offers. Every job imports packages, so a name costs nothing until it is used."""

import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any


def offer(package: str, **homes: str) -> tuple[list[str], Callable[[str], Any], Callable[[], list]]:
    """`__all__`, `__getattr__` and `__dir__`, from the module in `package` of each name."""

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f"{package}.{homes[name]}"), name)

    return sorted(homes), find, lambda: sorted({*vars(sys.modules[package]), *homes})
