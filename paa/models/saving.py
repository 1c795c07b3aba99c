"""Write a fitted model to a file, which `loading` reads."""

import os
from dataclasses import fields
from typing import Any

from paa import __version__
from paa.arrays import Array
from paa.geometry.points import FACTORS
from paa.storage import Format

# Version 2 added the density and the metric. Version 3 added turns, and with them charts that are
# stored apart from the circles that describe them.
FORMAT = Format("paa model", 3)
SCALARS = ("total_variance_", "rank_", "n_samples_", "returns_arrays_")


def save(model: Any, path: str | os.PathLike[str]) -> None:
    """Write the fitted `model`, a `PAA` or one of its subclasses, to exactly `path`."""
    coordinates, circles = model.coordinates_, model.circles_
    header = {
        "paa_version": __version__,
        "class": model.saved_as,
        "params": model.get_params(),
        "flattening": coordinates.charts.flattening,
        "turns": len(coordinates.turns),
        **{name: getattr(model, name) for name in SCALARS},
    }
    arrays = {
        "weights": coordinates.weights,
        "scoring_": None if model.scoring_ is model.components_ else model.scoring_,
        **{name: getattr(model, name) for name in model.saved_arrays},
        **{f"origin.{name}": getattr(coordinates.origin, name) for name in FACTORS},
        **_arrays_of(coordinates.charts, "charts", but="flattening"),
        **_arrays_of(circles, "circles", but="evidence"),
        **{f"evidence.{name}": values for name, values in circles.evidence.items()},
    }
    for number, turn in enumerate(coordinates.turns):
        arrays |= _arrays_of(turn, f"turns.{number}")
    FORMAT.write(path, header, arrays)


def _arrays_of(part: Any, prefix: str, but: str = "") -> dict[str, Array]:
    """The fields of the dataclass `part`, all `but` one, each named as `prefix.field`."""
    names = [field.name for field in fields(part) if field.name != but]
    return {f"{prefix}.{name}": getattr(part, name) for name in names}
