"""A mean surface as the arrays of an archive."""

import numpy as np

from paa.arrays import Array
from paa.medial.mean_surface import MeanSurface
from paa.medial.mesh import Mesh


def mean_arrays(mean: MeanSurface, prefix: str) -> dict[str, Array]:
    """Return the arrays of `mean`, with names that start with `prefix`."""
    mesh = {"vertices": mean.mesh.vertices, "faces": mean.mesh.faces.astype("int32")}
    parts = mesh | {"log_volume": np.array(mean.log_volume), "offset": mean.offset}
    return {f"{prefix}.{name}": values for name, values in parts.items()}


def mean_from(arrays: dict[str, Array], prefix: str) -> MeanSurface:
    """Return the mean that `mean_arrays` stored under `prefix`."""
    mesh = Mesh(arrays[f"{prefix}.vertices"], arrays[f"{prefix}.faces"].astype(int))
    return MeanSurface(mesh, float(arrays[f"{prefix}.log_volume"]), arrays[f"{prefix}.offset"])
