"""A ball and a bowl, numbered as an organ's boundary is."""

import numpy as np

from paa.medial.implied.surface import DEFAULT_RESOLUTION
from paa.medial.implied.tip_spline import sphere_mesh
from paa.surfaces.mesh import Mesh

BALL = sphere_mesh(DEFAULT_RESOLUTION)
X, Y, Z = BALL.vertices.T


def bowl(inner=20.0, outer=30.0):
    """A bowl that opens upward. The sphere's upper half is its lining."""
    from_bottom = 1.2 * np.arccos(np.abs(Z))
    radius = (inner + outer) / 2 - (outer - inner) / 2 * np.tanh(8 * Z)
    around = np.arctan2(Y, X)
    ring = np.sin(from_bottom) * [np.cos(around), np.sin(around)]
    return Mesh(radius[:, None] * np.column_stack([*ring, -np.cos(from_bottom)]), BALL.faces)
