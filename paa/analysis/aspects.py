"""Each scan of one organ, taken apart into its size, its pose and its shape."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from scipy.spatial.transform import Rotation

from paa.analysis.shape_model.space import Space
from paa.arrays import Array
from paa.geometry.motions import outward_motions
from paa.geometry.sphere import dot, normalize
from paa.medial.organs import split
from paa.medial.space import ShapeSpace
from paa.medial.spokes import SIDES, Spokes
from paa.scans.cohort import Cohort
from paa.surfaces.anatomy import lining
from paa.surfaces.fields import MeasuredSurface
from paa.surfaces.procrustes import match, procrustes_mean, rotation_vectors
from paa.surfaces.surfaces import Surfaces

# A turn by more than this may have passed a half turn, where its rotation vector changes sign.
NEAR_HALF_TURN = 135


@dataclass(frozen=True, eq=False)
class Aspects:
    """The size, pose and shape of one organ in `n` scans, as directions alone can give them.

    Attributes
    ----------
    turn : ndarray of shape (n, 3)
        The rotation that takes the mean pose to the scan's: its axis times its angle in degrees.
    shape : ndarray of shape (n, d)
        What is left without size and pose. The distance between two rows is an RMS distance: in
        the data's unit at the mean size, or in degrees if the data are directions alone.
    log_volume : ndarray of shape (n,)
        The natural logarithm of the volume. Without a surface, it is that of the size cubed. It is
        None if the spokes have no lengths either.
    fixes_frame : bool
        Whether other organs' poses are measured from this one, which then has none itself.
    """

    turn: Array
    shape: Array
    log_volume: Array | None
    fixes_frame: bool = field(default=False, kw_only=True)

    @property
    def radius(self) -> float:
        """A length that is typical of the organ, in the unit of `shape`: a radian for degrees."""
        return float(np.degrees(1))

    def outcomes(self) -> dict[str, Array]:
        """Return the columns (n, d) that measure each aspect that the organ has."""
        size = {} if self.log_volume is None else {"size": self.log_volume[:, None]}
        return size | {"turn": self.turn, "shape": self.shape}

    def as_frame(self) -> Self:
        """Return the organ as the one that fixes the frame."""
        return replace(self, turn=0 * self.turn, fixes_frame=True)

    def with_composed_turns(self, patients: Array) -> Self:
        """Return the organ with turns that can be subtracted within each of the `patients` (n,).

        Rotation vectors do not add: the same turn from two poses changes them differently. So a
        scan's turn becomes its patient's mean pose, plus the turn from that pose to its own.
        Turns near a half turn are all counted the same way round instead, so that none cancel.
        """
        turn = self.turn.copy()
        if (is_far := np.linalg.norm(turn, axis=1) > NEAR_HALF_TURN).any():
            turn[is_far] = _same_way_round(turn[is_far])
        names, scans = np.unique(patients, return_counts=True)
        for rows in (patients == name for name in np.setdiff1d(names[scans > 1], patients[is_far])):
            poses = Rotation.from_rotvec(turn[rows], degrees=True)
            usual = poses.mean()
            own = (poses * usual.inv()).as_rotvec(degrees=True)
            turn[rows] = usual.as_rotvec(degrees=True) + own - own.mean(axis=0)
        return replace(self, turn=turn)


@dataclass(frozen=True, eq=False)
class PlacedAspects(Aspects):
    """The aspects of an organ that has a position too, its `centre` (n, 3)."""

    log_volume: Array
    centre: Array

    @property
    def radius(self) -> float:
        return float(np.exp(self.log_volume.mean() / 3))

    def outcomes(self) -> dict[str, Array]:
        size, turn, shape = super().outcomes().items()
        return dict([size, turn, ("shift", self.centre), shape])

    def as_frame(self) -> Self:
        return replace(super().as_frame(), centre=0 * self.centre)


@dataclass(frozen=True, eq=False)
class TipAspects(PlacedAspects):
    """The aspects of `m` spokes that imply no surface.

    `outward` (n, m) is how far each tip lies beyond the mean tip, along the mean spoke, with the
    pose removed. `places` (m, 3) are the mean tips, and `motions` (m, 7) their `outward_motions`.
    """

    outward: Array
    places: Array
    motions: Array


@dataclass(frozen=True, eq=False)
class SurfaceAspects(PlacedAspects):
    """The aspects of an organ that has a `surface`. A shell has its `wall`'s mean thickness too."""

    surface: MeasuredSurface
    wall: Array | None

    @classmethod
    def of(cls, surfaces: Surfaces) -> "SurfaceAspects":
        """Measure an organ. Its pose is that in whatever frame the scans are in."""
        surface, wall = MeasuredSurface.of(surfaces), None
        scans, areas = surface.scans, surface.mean.areas
        if "thickness" in surfaces.fields and len(lining(surface.mean.mesh)):
            wall = np.average(surfaces.thickness, axis=1, weights=areas * surface.reached)
        shape = scans.shape * np.sqrt(areas / areas.sum())
        return cls(scans.turn, shape, scans.log_volume, scans.centre, surface, wall)

    def outcomes(self) -> dict[str, Array]:
        *others, shape = super().outcomes().items()
        wall = [] if self.wall is None else [("thickness", self.wall[:, None])]
        return dict([*others, *wall, shape])

    def take(self, rows: Any) -> Self:
        """Return the scans at `rows`, still measured against the mean of all."""
        arrays = {name: v[rows] for name, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, **arrays, surface=self.surface.take(rows))


def spoke_aspects(stack: Spokes) -> Aspects:
    """Measure an organ on its skeletal models alone."""
    places = stack.hub if stack.tip is None else stack.tip
    if places is None:
        mean = procrustes_mean(stack.direction)
        rotation = match(stack.direction, mean).rotation
        shape = np.degrees(stack.direction @ rotation).reshape(len(rotation), -1)
        size = None if stack.length is None else 3 * np.log(stack.length).mean(axis=1)
        return Aspects(np.degrees(rotation_vectors(rotation)), shape / np.sqrt(len(mean)), size)
    centre = places.mean(axis=1)
    places = places - centre[:, None]
    log_volume = 1.5 * np.log(np.maximum(dot(places, places).mean(axis=1), 1e-300))
    scale = np.exp((log_volume.mean() - log_volume) / 3)[:, None, None]
    mean = procrustes_mean(places * scale)
    rotation = match(places, mean).rotation
    aligned, turn = places @ rotation, np.degrees(rotation_vectors(rotation))
    shape = (aligned * scale - mean).reshape(len(places), -1) / np.sqrt(len(mean))
    if stack.tip is None:
        return PlacedAspects(turn, shape, log_volume, centre)
    normals = normalize(np.mean(stack.direction @ rotation, axis=0))
    outward, motions = dot(aligned - mean, normals), outward_motions(mean, normals)
    return TipAspects(turn, shape, log_volume, centre, outward, mean, motions)


def organ_aspects(space: Space, cohort: Cohort) -> dict[str, Aspects]:
    """Return each organ's aspects, by name. A plain table has none.

    A single organ's pose is that in the scanner. Several organs are first moved, as one and at
    their true size, into a common frame, which the organs named in `align_on` fix.
    """
    if not (isinstance(space, ShapeSpace) and isinstance(cohort.shapes, Spokes)):
        return {}
    stack, settings, surfaces = cohort.shapes, space.settings, cohort.surfaces()
    names = list(settings.organs) or [""]
    anchors: list[str] = []
    if len(names) > 1 and settings.align != "none":
        anchors += settings.align_on or []
        align = "rigid" if anchors else settings.align.replace("similarity", "rigid")
        stack = ShapeSpace.fit(stack, replace(settings, align=align, spokes=SIDES)).aligned(stack)
        if surfaces:
            surfaces = [_moved_alike(organ, cohort.shapes, stack) for organ in surfaces]
    organs = {
        name: SurfaceAspects.of(surfaces[number]) if surfaces else spoke_aspects(models)
        for number, (name, models) in enumerate(zip(names, split(stack), strict=True))
    }
    if len(anchors) == 1:
        organs[anchors[0]] = organs[anchors[0]].as_frame()
    return organs


def has_common_frame(space: Space) -> bool:
    """Return whether an organ's position can be compared between scans, so that it has a shift."""
    if not isinstance(space, ShapeSpace):
        return False
    return len(space.settings.organs) > 1 or space.settings.align == "none"


def _same_way_round(turns: Array) -> Array:
    """Return the same rotations (n, 3), with a turn of -170° among ones of 170° written as 190°."""
    along = turns @ np.linalg.svd(turns, full_matrices=False)[2][0]
    is_opposed = (along < 0) != (along.sum() < 0)
    other_way = turns * (1 - 360 / np.linalg.norm(turns, axis=1, keepdims=True))
    return np.where(is_opposed[:, None], other_way, turns)


def _moved_alike(surfaces: Surfaces, before: Spokes, after: Spokes) -> Surfaces:
    """Move each scan's surface by the rigid motion that took its model from `before` to `after`."""
    assert before.tip is not None and after.tip is not None
    start, end = (stack.mean(axis=1, keepdims=True) for stack in (before.tip, after.tip))
    rotation = match(before.tip - start, after.tip - end).rotation
    vertices = (surfaces.vertices - start) @ rotation + end
    return replace(surfaces, vertices=vertices.astype(np.float32))
