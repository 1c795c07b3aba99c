"""The probability that an organ covers each voxel, from random models of it."""

import numpy as np
from scipy.spatial import KDTree

from paa.arrays import Array
from paa.geometry.sphere import dot, normalize
from paa.medial.fitting.frame import principal_frame
from paa.medial.fitting.target import sample_boundary
from paa.medial.implied.surface import Layout, implied_surface
from paa.medial.spokes import Spokes
from paa.surfaces.mesh import Mesh
from paa.surfaces.voxels import VoxelMask, voxelise

RESOLUTION = 20
# The correlation, from one day to another, of the detail that a model leaves out.
LASTING = 0.6


def detail(mask: VoxelMask, model: Spokes, grid: Layout) -> Array:
    """Return how far, in mm, the mask's boundary lies outside each vertex of the model's mesh."""
    frame = principal_frame(*mask.moments())
    boundary = sample_boundary(mask, frame)
    mesh = implied_surface(model, RESOLUTION, grid)
    vertices = (mesh.vertices - frame.centre) @ frame.axes.T
    points = boundary.points * boundary.size
    nearest = KDTree(points).query(vertices, k=3)[1]
    gaps = dot(points[nearest] - vertices[:, None], boundary.normals[nearest]).mean(axis=1)
    # Flat faces between the vertices would still leave the mesh short of the mask's volume.
    areas = np.linalg.norm(mesh.vertex_areas, axis=1)
    return gaps + (mask.volume - mesh.volume - areas @ gaps) / areas.sum()


def coverage(
    samples: Spokes, grid: Layout, details: Array, like: VoxelMask, rng: np.random.Generator
) -> tuple[Array, tuple[slice, ...]]:
    """Return the share of the models in the stack `samples` that cover each voxel.

    `details` (known scans, vertices) holds the `detail` of the patient's known scans. The part of
    it that is expected to last is added to every surface, and the rest is treated as noise. The
    shares fill a box within the image of `like`, and the slices of that box are returned with them.
    """
    count = len(samples.direction)
    trust = len(details) * LASTING / (1 + (len(details) - 1) * LASTING)
    # A model's mesh lies a little inside its mask on every day, so the mean gap is kept whole.
    lasting = details.mean() + trust * (details.mean(axis=0) - details.mean())
    rough = np.sqrt(details.var() * (1 - trust * LASTING))
    solids = []
    for index, offset in enumerate(rng.normal(0, rough, count)):
        mesh = implied_surface(samples.scans(index), RESOLUTION, grid)
        moved = mesh.vertices + (lasting + offset)[:, None] * normalize(mesh.vertex_areas)
        solids.append(voxelise(Mesh(moved, mesh.faces), like.image_shape, like.affine))
    low = np.min([solid.corner for solid in solids], axis=0)
    high = np.max([solid.corner + solid.voxels.shape for solid in solids], axis=0)
    counts = np.zeros(high - low, np.float32)
    for solid in solids:
        start = solid.corner - low
        counts[tuple(map(slice, start, start + solid.voxels.shape))] += solid.voxels
    return counts / count, tuple(map(slice, low, high))
