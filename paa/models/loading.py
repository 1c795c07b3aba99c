"""Read a model that `saving` wrote, in this release or an earlier one."""

import os
from typing import Any

import numpy as np

from paa.arrays import Array
from paa.circles.charts import Charts
from paa.errors import PaaError
from paa.geometry.points import Points
from paa.models.choice import SphereCircles
from paa.models.coordinates import Coordinates
from paa.models.density import density_rank
from paa.models.paa import PAA, PGA
from paa.models.saving import FORMAT, SCALARS
from paa.models.turns import Turn
from paa.models.two_level import TwoLevel


def load(path: str | os.PathLike[str]) -> PAA:
    """Read a saved model, from this release or an earlier one.

    Parameters
    ----------
    path : str or path-like
        A file that `PAA.save` wrote, such as a study's `results/models/auto/model.npz`.

    Returns
    -------
    PAA, PGA or TwoLevel
        The fitted model, which gives the numbers that it gave when it was saved.

    Examples
    --------
    >>> import paa
    >>> from paa.medial.simulation import simulate_directions
    >>> x, _ = simulate_directions(seed=0)
    >>> paa.PGA(n_components=2).fit(x).save("model.npz")
    >>> paa.load("model.npz")
    PGA(n_components=2)
    """
    header, arrays = FORMAT.read(path)
    try:
        return _rebuild(header, arrays)
    except (KeyError, TypeError) as error:
        raise PaaError(f"{path} is damaged: {error} is missing or wrong.") from None


def _rebuild(header: dict[str, Any], arrays: dict[str, Array]) -> PAA:
    def under(prefix: str) -> dict[str, Any]:
        return {k.removeprefix(prefix): v for k, v in arrays.items() if k.startswith(prefix)}

    model = {"PAA": PAA, "PGA": PGA, "TwoLevel": TwoLevel}[header["class"]](**header["params"])
    for name in SCALARS:
        setattr(model, name, header[name])
    if header["format_version"] == 1:
        arrays |= _density_of_version_1(model, arrays)
    if header["format_version"] < 3:
        arrays |= _charts_of_version_2(arrays)
    model.format_version_ = header["format_version"]
    for name in model.saved_arrays:
        setattr(model, name, arrays[name])
    model.scoring_ = arrays.get("scoring_", model.components_)
    model.circles_ = SphereCircles(**under("circles."), evidence=under("evidence."))
    charts = Charts(**under("charts."), flattening=header["flattening"])
    turns = tuple(Turn(**under(f"turns.{number}.")) for number in range(header.get("turns", 0)))
    model.coordinates_ = Coordinates(charts, Points(**under("origin.")), arrays["weights"], turns)
    return model


def _charts_of_version_2(arrays: dict[str, Array]) -> dict[str, Array]:
    """Until version 3, a model's charts were always its circles."""
    shared = ("kind", "center", "radius", "mean")
    charts = {f"charts.{name}": arrays[f"circles.{name}"] for name in shared}
    return charts | {"charts.scale": arrays["scale"]}


def _density_of_version_1(model: PAA, arrays: dict[str, Array]) -> dict[str, Array]:
    """Version 1 stored no density. This one comes from its components, outliers included."""
    dimension, n = len(arrays["mean_"]), model.n_samples_
    k = density_rank(model.n_components, model.rank_, dimension, n, n)
    variances = arrays["explained_variance_"][:k]
    left = (model.total_variance_ - variances.sum()) / max(dimension - k, 1)
    return {
        "density_mean_": np.zeros(dimension),
        "density_axes_": arrays["components_"][:k],
        "density_variances_": np.append(variances, left),
    }
