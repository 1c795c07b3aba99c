"""The mean boundary of an organ, and how far each scan's boundary lies from it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from paa.arrays import Array
from paa.geometry.motions import fitting_matrix, outward_motions, similarity_motions
from paa.geometry.sphere import normalize
from paa.surfaces.anatomy import place_in_words
from paa.surfaces.mesh import Mesh
from paa.surfaces.patches import Patches
from paa.surfaces.pose_search import commonest_pose
from paa.surfaces.procrustes import match, procrustes_mean, rotation_angle
from paa.surfaces.surfaces import Surfaces

# Every so-manyth vertex is enough to find each scan's rotation.
LANDMARK_STRIDE = 7
# Scans that lie turned so far from the commonest pose have no say in the mean's.
FAR_DEGREES = 100


@dataclass(frozen=True, eq=False)
class Departures:
    """How `n` scans differ from a `MeanSurface` that has `V` vertices.

    Attributes
    ----------
    turn : ndarray of shape (n, 3)
        The rotation that takes the mean's pose to the scan's: its axis times its angle in degrees.
    centre : ndarray of shape (n, 3)
        The position of the organ's centre.
    log_volume : ndarray of shape (n,)
        The natural logarithm of the segmentation's volume.
    displacement : ndarray of shape (n, V)
        How far outside the mean the boundary lies at each vertex, with the pose removed.
    shape : ndarray of shape (n, V)
        The same, once the scan has been scaled to the mean's volume too.
    aligned : ndarray of shape (n, V, 3)
        The vertices at their true size, in the mean's pose.
    """

    turn: Array
    centre: Array
    log_volume: Array
    displacement: Array
    shape: Array
    aligned: Array

    def take(self, rows: Any) -> "Departures":
        """Return the scans at `rows`."""
        return replace(self, **{name: values[rows] for name, values in vars(self).items()})


@dataclass(frozen=True, eq=False)
class MeanSurface:
    """The mean boundary of some scans, which they and any other scan can be measured against.

    Attributes
    ----------
    mesh : Mesh
        The mean boundary, in the scans' mean orientation and with its centroid at the origin.
    log_volume : float
        The mean of the logarithms of the scans' volumes.
    offset : ndarray of shape (3,)
        The mean of the mesh's vertices. Scans are first centred on theirs.
    """

    mesh: Mesh
    log_volume: float
    offset: Array

    @classmethod
    def fit(cls, surfaces: Surfaces) -> "MeanSurface":
        """Return the mean of `surfaces`, after each is centred, scaled and rotated to match."""
        log_volume = float(np.log(surfaces.volume).mean())
        scaled, _, _ = _centred_and_scaled(surfaces, log_volume)
        landmarks = scaled[:, ::LANDMARK_STRIDE]
        rotation = match(landmarks, procrustes_mean(landmarks)).rotation
        vertices = np.mean(scaled @ rotation, axis=0)
        if np.degrees(rotation_angle(rotation)).max() > FAR_DEGREES / 2:
            # Between two opposite poses lies one that no scan has, so the commoner one is taken.
            usual = commonest_pose(rotation, FAR_DEGREES)
            if not usual.all():
                vertices = vertices @ match(vertices[None], scaled[usual].mean(axis=0)).rotation[0]
        centroid = Mesh(vertices, surfaces.faces).moments()[0]
        return cls(Mesh(vertices - centroid, surfaces.faces), log_volume, -centroid)

    @cached_property
    def normals(self) -> Array:
        """The outward unit normal at each vertex, (V, 3)."""
        return normalize(self.mesh.vertex_areas)

    @cached_property
    def areas(self) -> Array:
        """The area that each vertex stands for, (V,)."""
        return np.linalg.norm(self.mesh.vertex_areas, axis=1)

    @cached_property
    def motions(self) -> Array:
        """How far each vertex moves outward with small turns, shifts and growth, (V, 7)."""
        return outward_motions(self.mesh.vertices, self.normals)

    @cached_property
    def patches(self) -> Patches:
        """Small overlapping patches that cover the surface."""
        return Patches.on(self.mesh)

    @property
    def sizes(self) -> Array:
        """The `areas`, as the `Sites` of a field."""
        return self.areas

    def where(self, place: int) -> str:
        """Return where a vertex lies, in anatomical words."""
        return place_in_words(self.mesh, place)

    def measure(self, surfaces: Surfaces) -> Departures:
        """Return how each scan differs from this mean, whatever the other scans are."""
        mean = self.mesh.vertices
        scaled, middle, size = _centred_and_scaled(surfaces, self.log_volume)
        landmarks = (mean - self.offset)[::LANDMARK_STRIDE]
        rotation = match(scaled[:, ::LANDMARK_STRIDE], landmarks).rotation
        scaled = scaled @ rotation + self.offset
        outward = np.einsum("nva,va->nv", scaled - mean, self.normals)
        # Vertices slide along a round organ's boundary and so lag behind its turn. Whatever a
        # further turn or shift of the boundary explains is therefore pose too.
        further = outward @ fitting_matrix(self.motions, self.areas, count=6)
        shape = outward - further @ self.motions[:, :6].T
        scaled -= np.tensordot(further, similarity_motions(mean)[..., :6], (1, 2))
        shift = np.einsum("nab,nb->na", rotation, further[:, 3:] - self.offset)
        turn = Rotation.from_matrix(rotation) * Rotation.from_rotvec(further[:, :3])
        return Departures(
            turn=turn.as_rotvec(degrees=True),
            centre=middle + size[:, None] * shift,
            log_volume=np.log(surfaces.volume),
            displacement=size[:, None] * shape + np.outer(size - 1, self.motions[:, 6]),
            shape=shape,
            aligned=(scaled * size[:, None, None]).astype(np.float32),
        )


def _centred_and_scaled(surfaces: Surfaces, log_volume: float) -> tuple[Array, Array, Array]:
    """Return the vertices about their mean at the given volume, that mean, and the size removed."""
    middle = surfaces.vertices.mean(axis=1, dtype=float)
    size = np.exp((np.log(surfaces.volume) - log_volume) / 3)
    scaled = surfaces.vertices - middle[:, None]
    scaled /= size[:, None, None]
    return scaled, middle, size
