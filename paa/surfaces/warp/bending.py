"""The smooth part of a warp: a Gaussian process of low rank, fitted from coarse to fine."""

from itertools import combinations_with_replacement

import numpy as np
from scipy.linalg import solve
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from paa.arrays import Array
from paa.geometry.sphere import dot
from paa.surfaces.mesh import Mesh
from paa.surfaces.pose_search import Cloud, even_sample, unit

# All lengths are in units of the template's `surface_radius`.
# The kernel is a sum of Gaussians. These are their widths, and the SD of the moves that each gives.
KERNEL = {1.5: 0.15, 0.5: 0.05, 0.16: 0.016}
KNOTS = 500
# For each stage: the number of modes, the pairs each way, the noise assumed, and the rounds.
STAGES = ((20, 500, 3e-3, 4), (60, 900, 12e-4, 4), (120, 1500, 6e-4, 4), (200, 2000, 3e-4, 4))
# The weight of the normal when points are paired, which keeps the faces of a thin part distinct.
FACING = 0.2
# The weight of a pair's whole distance, against 1 for its distance along the normal.
SLIDING = 0.03
# A pair counts half if it is this many times as far apart as is usual.
OUTLYING = 6.0


class Bending:
    """The smooth deformations of one template, which is centred and of unit size.

    They are the leading modes of a Gaussian process, as in Lüthi et al. (2018).
    """

    def __init__(self, template: Mesh) -> None:
        self.template = template
        areas = np.linalg.norm(template.vertex_areas, axis=1)
        self.sample = even_sample(template.vertices, areas, STAGES[-1][1])
        knots = np.unique(self.sample[:KNOTS])
        squares = cdist(template.vertices, template.vertices[knots], "sqeuclidean").astype("f4")
        kernel = np.zeros_like(squares)
        for width, sd in KERNEL.items():
            kernel += sd**2 * np.exp(squares / (-2 * width**2))
        variances, modes = np.linalg.eigh(kernel[knots].astype(float))
        leading = slice(-1, -1 - min(STAGES[-1][0], len(knots) // 2), -1)
        # Nyström's extension from the knots, scaled so that each coefficient is standard normal.
        self.modes = kernel @ (modes[:, leading] / np.sqrt(variances[leading])).astype("f4")

    def onto(self, organ: Cloud) -> Array:
        """Return the template's vertices, bent onto an `organ` that is already laid on it."""
        vertices = self.template.vertices
        for rank, count, noise, rounds in STAGES:
            modes = np.ascontiguousarray(self.modes[:, :rank])
            found = facing(organ.points[: 3 * count], organ.normals[: 3 * count], FACING)
            tree, own = KDTree(found, balanced_tree=False), self.sample[:count]
            for _ in range(rounds):
                normals = unit(Mesh(vertices, self.template.faces).vertex_areas)
                placed = facing(vertices, normals, FACING)
                back = KDTree(placed, balanced_tree=False).query(found[:count], eps=0.5)[1]
                mine = np.append(own, back)
                theirs = np.append(tree.query(placed[own], eps=0.5)[1], np.arange(count))
                squares = np.sum((placed[mine] - found[theirs]) ** 2, axis=1)
                weights = 1 / (1 + squares / (OUTLYING**2 * np.median(squares) + 1e-12))
                coefficients = _most_likely(
                    modes[mine],
                    organ.points[theirs] - self.template.vertices[mine],
                    unit(normals[mine] + organ.normals[theirs]),
                    weights / (len(mine) * noise**2),
                )
                vertices = self.template.vertices + modes @ coefficients.astype("f4")
        return vertices


def facing(points: Array, normals: Array, weight: float) -> Array:
    """Return coordinates (k, 6) in which points are near only if they also face the same way."""
    return np.hstack([points, weight * normals])


def _most_likely(modes: Array, moves: Array, across: Array, weights: Array) -> Array:
    """The coefficients (m, 3) of `modes` (k, m) that best give `moves` (k, 3) along `across`."""
    rank = modes.shape[1]
    system = np.empty((3, rank, 3, rank))
    for a, b in combinations_with_replacement(range(3), 2):
        metric = weights * (across[:, a] * across[:, b] + SLIDING * (a == b))
        system[a, :, b] = system[b, :, a] = (modes.T * metric.astype("f4")) @ modes
    pulls = weights[:, None] * (across * dot(across, moves)[:, None] + SLIDING * moves)
    matrix = system.reshape(3 * rank, -1) + np.eye(3 * rank)
    right = (pulls.T.astype("f4") @ modes).ravel()
    return solve(matrix, right, assume_a="pos", check_finite=False).reshape(3, rank).T
