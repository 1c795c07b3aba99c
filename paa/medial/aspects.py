"""Each scan of one organ, taken apart into its size, its pose and its shape."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from paa.arrays import Array
from paa.geometry.motions import outward_motions
from paa.geometry.sphere import dot, normalize
from paa.medial.boundaries import Boundaries
from paa.medial.mean_surface import Departures, MeanSurface, procrustes_mean
from paa.medial.pose import match, rotation_vectors
from paa.medial.spokes import Spokes
from paa.medial.surface import DEFAULT_RESOLUTION, is_cup
from paa.medial.true_boundary import Surfaces


@dataclass(frozen=True, eq=False)
class Boundary:
    """An organ's boundary in `n` scans.

    `scans` says how each differs from the `mean`. `tip_vertices` (m,) has the vertex at the tip
    of each of the model's spokes. `segmented` (n,) is false where a scan has no segmentation, so
    that the surface which its model implies stands in. `reached` (V,) is the share of the scans
    in which each vertex lies on the segmented boundary.
    """

    mean: MeanSurface
    scans: Departures
    tip_vertices: Array
    segmented: Array
    reached: Array

    @cached_property
    def measured_patches(self) -> Array:
        """Whether each of the mean's patches mostly lies on the segmented boundary, (K,).

        The others span an opening, or lie where the edge of the image cuts the organ.
        """
        return self.mean.patches.average(self.reached) >= 0.5

    @property
    def centre(self) -> Array:
        """The organ's mean position, (3,)."""
        return self.scans.centre.mean(axis=0)

    @property
    def placed_vertices(self) -> Array:
        """The vertices (V, 3) of the mean boundary, at the organ's mean position."""
        return self.mean.mesh.vertices + self.centre


@dataclass(frozen=True, eq=False)
class Tips:
    """The tips of `m` spokes in `n` scans, for models that imply no surface.

    `outward` (n, m) is how far each lies beyond the mean tip, along the mean spoke, with the pose
    removed. `places` (m, 3) are the mean tips, and `motions` (m, 7) their `outward_motions`.
    """

    outward: Array
    places: Array
    motions: Array


@dataclass(frozen=True, eq=False)
class Aspects:
    """The size, pose and shape of one organ in `n` scans. What the data lack is None.

    Attributes
    ----------
    turn : ndarray of shape (n, 3)
        The rotation that takes the mean pose to the scan's: its axis times its angle in degrees.
    shape : ndarray of shape (n, d)
        What is left without size and pose. The distance between two rows is an RMS distance: in
        the data's unit at the mean size, or in degrees if the data are directions alone.
    log_volume : ndarray of shape (n,)
        The natural logarithm of the volume. Without a surface, it is that of the size cubed.
    centre : ndarray of shape (n, 3)
        The organ's position.
    boundary : Boundary
    tips : Tips
    wall : ndarray of shape (n,)
        The mean thickness of the wall, if the organ is a shell.
    fixes_frame : bool
        Whether other organs' poses are measured from this one, which then has none itself.
    """

    turn: Array
    shape: Array
    log_volume: Array | None = None
    centre: Array | None = None
    boundary: Boundary | None = None
    tips: Tips | None = None
    wall: Array | None = None
    fixes_frame: bool = False

    @classmethod
    def of(cls, stack: Spokes, surfaces: Surfaces | None = None) -> "Aspects":
        """Measure an organ on its `surfaces`, or on its models alone if none are given.

        Pose is measured in whatever frame the scans are in.
        """
        if surfaces is not None:
            return cls._of_surfaces(stack, surfaces)
        places = stack.tip if stack.tip is not None else stack.hub
        return cls._of_directions(stack) if places is None else cls._of_places(stack, places)

    @property
    def radius(self) -> float:
        """A length that is typical of the organ, in the unit of `shape`: a radian for degrees."""
        if self.centre is None or self.log_volume is None:
            return float(np.degrees(1))
        return float(np.exp(self.log_volume.mean() / 3))

    @classmethod
    def _of_surfaces(cls, stack: Spokes, surfaces: Surfaces) -> "Aspects":
        mean = MeanSurface.fit(surfaces)
        scans = mean.measure(surfaces)
        tips, reached = _tip_vertices(stack.scans(0)), surfaces.reached.mean(axis=0)
        boundary = Boundary(mean, scans, tips, surfaces.segmented, reached)
        shape, wall = scans.shape * np.sqrt(mean.areas / mean.areas.sum()), None
        if is_cup(stack.scans(0)):
            wall = np.average(surfaces.thickness, axis=1, weights=mean.areas * reached)
        return cls(scans.turn, shape, scans.log_volume, scans.centre, boundary, wall=wall)

    @classmethod
    def _of_directions(cls, stack: Spokes) -> "Aspects":
        mean = procrustes_mean(stack.direction)
        rotation = match(stack.direction, mean).rotation
        shape = np.degrees(stack.direction @ rotation).reshape(len(rotation), -1)
        log_volume = None if stack.length is None else 3 * np.log(stack.length).mean(axis=1)
        return cls(np.degrees(rotation_vectors(rotation)), shape / np.sqrt(len(mean)), log_volume)

    @classmethod
    def _of_places(cls, stack: Spokes, places: Array) -> "Aspects":
        centre = places.mean(axis=1)
        places = places - centre[:, None]
        log_volume = 1.5 * np.log(np.maximum(dot(places, places).mean(axis=1), 1e-300))
        scale = np.exp((log_volume.mean() - log_volume) / 3)[:, None, None]
        mean = procrustes_mean(places * scale)
        rotation = match(places, mean).rotation
        aligned, tips = places @ rotation, None
        shape = (aligned * scale - mean).reshape(len(places), -1) / np.sqrt(len(mean))
        if stack.tip is not None:
            normals = normalize(np.mean(stack.direction @ rotation, axis=0))
            tips = Tips(dot(aligned - mean, normals), mean, outward_motions(mean, normals))
        return cls(np.degrees(rotation_vectors(rotation)), shape, log_volume, centre, tips=tips)

    def take(self, rows: Any) -> "Aspects":
        """Return the scans at `rows`, still measured against the mean of all."""
        arrays = {name: v[rows] for name, v in vars(self).items() if isinstance(v, np.ndarray)}
        boundary, tips = self.boundary, self.tips
        if boundary:
            scans, segmented = boundary.scans.take(rows), boundary.segmented[rows]
            boundary = replace(boundary, scans=scans, segmented=segmented)
        if tips:
            tips = replace(tips, outward=tips.outward[rows])
        return replace(self, **arrays, boundary=boundary, tips=tips)


def _tip_vertices(model: Spokes) -> Array:
    """Return the vertex of one model's implied surface that is nearest to each spoke's tip."""
    boundaries = Boundaries.of(model)
    assert boundaries is not None and model.tip is not None
    vertices = boundaries.meshes(model, DEFAULT_RESOLUTION)[0].vertices
    return np.linalg.norm(model.tip[:, None] - vertices, axis=-1).argmin(axis=1)
