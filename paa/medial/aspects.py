"""Each scan of one organ as its size, its pose and its shape."""

from dataclasses import dataclass

import numpy as np

from paa.arrays import Array
from paa.geometry.motions import similarity_motions
from paa.geometry.sphere import dot, normalize
from paa.medial.alignment import Alignment
from paa.medial.boundaries import METRIC_RESOLUTION, Boundaries
from paa.medial.pose import match, rotation_vectors
from paa.medial.spokes import Spokes

# A turn that moves the boundary by less than this share of what it moves points is left to them.
UNSEEN = 0.01


@dataclass(frozen=True, eq=False)
class Aspects:
    """Rows are scans. What the data lack is None.

    `log_volume` is (n,). `turn` (n, 3), in degrees, takes the mean pose to the scan's, and
    `centre` is (n, 3). Distances between rows of `shape` are an RMS over spokes: in degrees if
    there is no size, and else in the data's unit, at the mean size. `points` (n, m, 3) are the
    tips, rigidly aligned, and `normals` (m, 3) the mean boundary's there.
    """

    turn: Array
    shape: Array
    log_volume: Array | None = None
    centre: Array | None = None
    points: Array | None = None
    normals: Array | None = None
    has_surface: bool = False

    @classmethod
    def of(cls, stack: Spokes) -> "Aspects":
        """Pose is measured in the frame that `stack` is in."""
        places = stack.tip if stack.tip is not None else stack.hub
        if places is None:
            mean = _procrustes_mean(stack.direction)
            turn = match(stack.direction, mean).rotation
            shape = np.degrees(stack.direction @ turn).reshape(len(turn), -1) / np.sqrt(len(mean))
            log_volume = None if stack.length is None else 3 * np.log(stack.length).mean(axis=1)
            return cls(np.degrees(rotation_vectors(turn)), shape, log_volume)
        centre = places.mean(axis=1)
        places = places - centre[:, None]
        boundaries = Boundaries.of(stack.scans(0))
        log_volume = _log_volumes(stack, places, boundaries)
        scale = np.exp((log_volume.mean() - log_volume) / 3)[:, None, None]
        mean = _procrustes_mean(places * scale)
        rotation = match(places, mean).rotation
        points, turn = places @ rotation, rotation_vectors(rotation)
        departure = points * scale - mean
        normals = normalize(np.mean(stack.direction @ rotation, axis=0))
        if boundaries is None:
            shape = departure.reshape(len(turn), -1)
        else:
            normals = _normals(mean, normals, stack, boundaries)
            # What a turn or shift of the boundary explains is pose, however the tips slid on it.
            motions = np.einsum("ma,mak->mk", normals, similarity_motions(mean)[..., :6])
            ridge = UNSEEN**2 * np.diag(np.repeat([np.sum(mean**2), len(mean)], 3))
            outward = dot(departure, normals)
            motion = np.linalg.solve(motions.T @ motions + ridge, motions.T @ outward.T).T
            shape = outward - motion @ motions.T
            turn, centre = turn + motion[:, :3], centre + motion[:, 3:]
        shape = shape / np.sqrt(len(mean))
        if stack.tip is None:
            return cls(np.degrees(turn), shape, log_volume, centre)
        return cls(np.degrees(turn), shape, log_volume, centre, points, normals, bool(boundaries))


def _procrustes_mean(vectors: Array) -> Array:
    """Vectors stand in for directions, which are aligned without being centred."""
    nothing = np.empty(0, int)
    return Alignment.fit(Spokes(nothing, nothing, vectors), "rigid", nothing).reference


def _log_volumes(stack: Spokes, places: Array, boundaries: Boundaries | None) -> Array:
    """Without a surface, that of a ball of the model's size."""
    if boundaries is None:
        return 1.5 * np.log(np.maximum(dot(places, places).mean(axis=1), 1e-300))
    meshes = (boundaries.meshes(stack.scans(i), METRIC_RESOLUTION)[0] for i in range(len(places)))
    return np.log([mesh.volume for mesh in meshes])


def _normals(tips: Array, direction: Array, stack: Spokes, boundaries: Boundaries) -> Array:
    assert stack.length is not None
    length = stack.length.mean(axis=0)
    model = Spokes(stack.atom, stack.side, direction, tips - length[:, None] * direction, length)
    mesh = boundaries.meshes(model, 24)[0]
    nearest = np.linalg.norm(tips[:, None] - mesh.vertices, axis=-1).argmin(axis=1)
    return normalize(mesh.vertex_areas[nearest])
