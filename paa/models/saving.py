"""Writing a fitted model. `loading` reads it."""

import os
from dataclasses import fields
from typing import Any

from paa import __version__
from paa.geometry.points import FACTORS
from paa.models.archive import write_archive
from paa.models.choice import SphereCircles

FORMAT = "paa model"
FORMAT_VERSION = 2
SCALARS = ("total_variance_", "rank_", "n_samples_", "returns_arrays_")
CIRCLE_ARRAYS = [field.name for field in fields(SphereCircles) if field.name != "evidence"]


def save(model: Any, path: str | os.PathLike[str]) -> None:
    """Write a fitted model."""
    coordinates, circles = model.coordinates_, model.circles_
    header = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "paa_version": __version__,
        "class": model.saved_as,
        "params": model.get_params(),
        "flattening": coordinates.charts.flattening,
        **{name: getattr(model, name) for name in SCALARS},
    }
    arrays = {
        "weights": coordinates.weights,
        "scale": coordinates.charts.scale,
        "scoring_": None if model.scoring_ is model.components_ else model.scoring_,
        **{name: getattr(model, name) for name in model.saved_arrays},
        **{f"origin.{name}": getattr(coordinates.origin, name) for name in FACTORS},
        **{f"circles.{name}": getattr(circles, name) for name in CIRCLE_ARRAYS},
        **{f"evidence.{name}": values for name, values in circles.evidence.items()},
    }
    write_archive(path, header, arrays)
