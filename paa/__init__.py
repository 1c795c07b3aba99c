"""Principal arc analysis: statistics on products of spheres, and on the shape of organs."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from paa.circles.fit import Circle, fit_circle
    from paa.circles.ratio import radius_ratio
    from paa.errors import PaaError
    from paa.geometry.points import Points
    from paa.models.paa import PAA, PGA
    from paa.models.storage import load

__version__ = "0.1.0"
__all__ = ["PAA", "PGA", "Circle", "PaaError", "Points", "fit_circle", "load", "radius_ratio"]

# Every workflow job imports this package, so a name costs nothing until it is used.
_HOMES = {
    "PAA": "models.paa",
    "PGA": "models.paa",
    "Circle": "circles.fit",
    "PaaError": "errors",
    "Points": "geometry.points",
    "fit_circle": "circles.fit",
    "load": "models.storage",
    "radius_ratio": "circles.ratio",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'paa' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"paa.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
