"""Saving and loading fitted models."""

import os
from dataclasses import fields
from typing import Any

from paa import __version__
from paa.arrays import Array
from paa.circles.charts import Charts
from paa.errors import PaaError
from paa.geometry.points import FACTORS, Points
from paa.models.archive import read_archive, require_format, write_archive
from paa.models.choice import SphereCircles
from paa.models.coordinates import Coordinates
from paa.models.paa import PAA, PGA

FORMAT = "paa model"
FORMAT_VERSION = 1
SCALARS = ("total_variance_", "rank_", "n_samples_", "returns_arrays_")
ARRAYS = ("mean_", "components_", "explained_variance_")
CIRCLE_ARRAYS = [field.name for field in fields(SphereCircles) if field.name != "evidence"]


def save(model: PAA, path: str | os.PathLike[str]) -> None:
    """Write a fitted model."""
    coordinates, circles = model.coordinates_, model.circles_
    header = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "paa_version": __version__,
        "class": "PGA" if isinstance(model, PGA) else "PAA",
        "params": model.get_params(),
        "flattening": coordinates.charts.flattening,
        **{name: getattr(model, name) for name in SCALARS},
    }
    arrays = {
        "weights": coordinates.weights,
        "scale": coordinates.charts.scale,
        **{name: getattr(model, name) for name in ARRAYS},
        **{f"origin.{name}": getattr(coordinates.origin, name) for name in FACTORS},
        **{f"circles.{name}": getattr(circles, name) for name in CIRCLE_ARRAYS},
        **{f"evidence.{name}": values for name, values in circles.evidence.items()},
    }
    write_archive(path, header, arrays)


def load(path: str | os.PathLike[str]) -> PAA:
    """Read a model that `save` wrote, in this release or an earlier one."""
    header, arrays = read_archive(path)
    require_format(path, header, FORMAT, FORMAT_VERSION)
    try:
        return _rebuild(header, arrays)
    except (KeyError, TypeError) as error:
        raise PaaError(f"{path} is damaged: {error} is missing or wrong.") from None


def _rebuild(header: dict[str, Any], arrays: dict[str, Array]) -> PAA:
    def under(prefix: str) -> dict[str, Any]:
        return {k.removeprefix(prefix): v for k, v in arrays.items() if k.startswith(prefix)}

    model = {"PAA": PAA, "PGA": PGA}[header["class"]](**header["params"])
    for name in SCALARS:
        setattr(model, name, header[name])
    for name in ARRAYS:
        setattr(model, name, arrays[name])
    model.circles_ = c = SphereCircles(**under("circles."), evidence=under("evidence."))
    charts = Charts(c.kind, c.center, c.radius, c.mean, arrays["scale"], header["flattening"])
    model.coordinates_ = Coordinates(charts, Points(**under("origin.")), arrays["weights"])
    return model
