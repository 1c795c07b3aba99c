"""Completing a mask that is cut off, and mending its clear faults. All else is left as it is."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from paa.analysis.prior.model import FAR_POINTS, FIRST_MODES, NEAR_POINTS, Posterior, ShapePrior
from paa.arrays import Array
from paa.errors import PaaError
from paa.io.images.box import moved_to
from paa.surfaces.pose_search import Cloud
from paa.surfaces.voxels import VoxelMask, voxelise
from paa.surfaces.warp.target import boundary_points

POINTS = 1500
# Within the image, an end may be a cut if its last slice has these shares of the area of a slice
# just inside it, and of the largest slice. At the image's edge, half of the first is enough.
ABRUPT, BROAD_END = 0.6, 0.4
# It is a cut if the organ most likely goes on beyond it by so many SDs, and by this share of its
# radius. At the image's edge, half of each is enough.
CUT_SDS, CUT_SHARE = 2.0, 0.22
# A mask is of another organ if a fifth of its boundary lies off the fit by this share of its
# radius, and by this multiple of what the components miss. Faulty masks reached a share of 0.13.
UNLIKE_SHARE, UNLIKE_MISSES = 0.17, 2.0
# A place is suspect if it lies off a rough fit by this share of the organ's radius.
SUSPECT_SHARE = 0.08
# It is clearly wrong if the rest of the boundary puts it elsewhere by so many SDs, and by these
# shares of the radius: outward, and inward. Real organs have deep clefts more often than knobs.
CLEAR_SDS, CLEAR_EXCESS, CLEAR_GAP = 5.0, 0.35, 0.6
# A fault reaches as far as the boundary lies off by this share of its peak.
EDGE_SHARE = 0.15
# Around a suspect place, the boundary is ignored up to this share of the radius.
SUSPECT_REACH = 0.75
# A fault whose place the user names reaches one of these shares of the radius.
NAMED_REACHES = (0.4, 0.55, 0.75)
# The posterior is a Gaussian of few scans, and takes a fault's edge as known. So the interval of a
# volume reaches so many SDs, and these shares of each repair further. A gap's edge is least sure.
INTERVAL_SDS, INTERVAL_SHARES = 3.3, {"cut": 0.25, "excess": 0.25, "gap": 1.0}


class Change(NamedTuple):
    """One repair, whose `kind` is "cut", "excess" or "gap"."""

    kind: str
    side: Array  # The direction in which it lies from the organ's middle.
    centre: Array
    added_ml: float
    removed_ml: float


@dataclass(frozen=True, eq=False)
class Repair:
    """An organ `before` and `after`, in one box of the image's grid, which may reach beyond it.

    `low_ml` and `high_ml` are the 95% limits of the volume afterwards.
    """

    before: VoxelMask
    after: VoxelMask
    changes: list[Change]
    low_ml: float
    high_ml: float
    posterior: Posterior

    def mirrored(self) -> "Repair":
        """Return the repair of the organ's mirror image. The posterior stays as it is."""
        changes = [
            c._replace(centre=c.centre * [-1, 1, 1], side=c.side * [-1, 1, 1]) for c in self.changes
        ]
        return replace(
            self, before=self.before.mirrored(), after=self.after.mirrored(), changes=changes
        )


class _End(NamedTuple):
    """An end of a mask along an `axis`. `sign` points outward, and `last` is its slice."""

    axis: int
    sign: int
    last: int
    at_edge: bool

    def beyond(self, index: Array) -> Array:
        """How many slices beyond the end's face some indices (..., 3) into the mask's box lie."""
        return self.sign * (index[..., self.axis] - self.last) - 0.5


class _Fault(NamedTuple):
    """Which of the boundary's `points` are wrong, and whether they lie too far in."""

    points: Array
    is_gap: bool


def repair_mask(prior: ShapePrior, mask: VoxelMask, near: Sequence[Array] = ()) -> Repair:
    """Repair `mask`. `near` are places in its own coordinates where it is known to be wrong."""
    points, normals, areas = boundary_points(mask, 6 * POINTS)
    boundary = Cloud.drawn(points, normals, areas, POINTS)
    spacing, index = float(np.sqrt(areas.sum() / POINTS)), mask.to_index(boundary.points)
    on_end = {end: end.beyond(index) > -0.6 for end in _abrupt_ends(mask)}

    faults: list[_Fault] = []

    def without(*parts: Array) -> Cloud:
        sound = ~np.any([np.zeros(POINTS, bool), *parts, *(f.points for f in faults)], axis=0)
        if sound.mean() < 0.2:
            raise PaaError("too little of its boundary is sound to tell what the rest should be.")
        return Cloud(boundary.points[sound], boundary.normals[sound])

    def around(place: Array, share: float = SUSPECT_REACH) -> Array:
        distances = np.linalg.norm(boundary.points - place, axis=1)
        if distances.min() > mask.radius:
            raise PaaError(
                f"--near is {distances.min():.0f} mm from the organ. Give a place in RAS."
            )
        return distances < distances.min() + share * mask.radius

    def on_face(place: Array, face: Array) -> bool:
        return bool(face[around(place, 0.1)].mean() > 0.5)

    def is_mended(place: Array) -> bool:
        return any(fault.points[around(place, 0.1)].any() for fault in faults)

    known = without(*on_end.values())
    rough = prior.start(known).refined(known, 3, FIRST_MODES).refined(known, 7, FIRST_MODES, True)
    fit = rough.refined(known, 5, prior.stiff, True, FAR_POINTS)
    misfit = np.quantile(np.abs(fit.heights(known)[0]), 0.8)
    if misfit > max(UNLIKE_SHARE * mask.radius, UNLIKE_MISSES * prior.missed):
        raise PaaError(
            "it is too unlike the study's organs to be repaired. Check its label and its side: an "
            "organ from the other side of the body takes --mirror."
        )
    # A place that the user names on a flat end says that the end is a cut.
    named = [end for end, face in on_end.items() if any(on_face(place, face) for place in near)]
    cuts = [
        end
        for end, face in on_end.items()
        if end in named or _is_cut(end, boundary.points[face], mask, fit)
    ]
    near = [place for place in near if not any(on_face(place, on_end[end]) for end in named)]
    on_cut = np.any([np.zeros(POINTS, bool), *(on_end[end] for end in cuts)], axis=0)
    links = _links(boundary, spacing)
    # Each suspect place is set against what the rest of the boundary predicts for it.
    for place in _suspects(rough.heights(boundary)[0] * ~on_cut, boundary, mask.radius):
        if not is_mended(place):
            blind = rough.refined(without(on_cut, around(place)), 5, prior.stiff, True)
            if fault := _fault(blind, boundary, links, around(place, 0.3) & ~on_cut, ~on_cut, mask):
                faults, fit = [*faults, fault], blind
    # A named fault that is not so clear is taken to be of the size that the rest predicts worst.
    for place in (place for place in near if not is_mended(place)):
        trials = []
        for hidden in (around(place, reach) for reach in NAMED_REACHES):
            blind = fit.refined(without(on_cut, hidden), 4, robust=True)
            surprise = blind.surprise(Cloud(boundary.points[hidden], boundary.normals[hidden]))
            trials.append((abs(surprise), _Fault(hidden & ~on_cut, surprise < 0), blind))
        _, fault, fit = max(trials, key=lambda trial: trial[0])
        faults.append(fault)
    fit = fit.refined(without(on_cut), 5, worth=FAR_POINTS if cuts else NEAR_POINTS)
    return _applied(mask, fit, boundary, cuts, faults, on_cut, spacing)


def _abrupt_ends(mask: VoxelMask) -> Iterator[_End]:
    for axis, sign in product(range(3), (-1, 1)):
        areas = mask.voxels.sum(axis=tuple({0, 1, 2} - {axis}))[::-sign]
        last = len(areas) - 1 if sign > 0 else 0
        at_edge = mask.corner[axis] + last in (0, mask.image_shape[axis] - 1)
        inward = min(max(round(0.15 * mask.radius / mask.spacing[axis]), 1), len(areas) - 1)
        least = ABRUPT * areas[inward]
        if areas[0] >= (least / 2 if at_edge else max(least, BROAD_END * areas.max())):
            yield _End(axis, sign, last, bool(at_edge))


def _is_cut(end: _End, face: Array, mask: VoxelMask, fit: Posterior) -> bool:
    """Whether the organ goes on beyond an end, as judged by a `fit` that ignored that end."""
    beyond = end.beyond(mask.to_index(fit.mean.vertices)) * mask.spacing[end.axis]
    furthest, share = beyond.argmax(), 0.5 if end.at_edge else 1.0
    least = share * max(CUT_SDS * fit.sd[furthest], CUT_SHARE * mask.radius, mask.spacing[end.axis])
    return bool(len(face) and beyond[furthest] > least)


def _links(boundary: Cloud, spacing: float) -> sparse.csr_array:
    """Which of the boundary's points are neighbours. Each is its own, too."""
    tree = KDTree(boundary.points)
    near = tree.sparse_distance_matrix(tree, 2.2 * spacing, output_type="ndarray")
    return sparse.csr_array((np.ones(len(near)), (near["i"], near["j"])))


def _suspects(heights: Array, boundary: Cloud, radius: float) -> Iterator[Array]:
    """The few places where the boundary lies furthest outside a rough fit, and then inside it."""
    for sign in (1, 1, -1):
        peak = np.argmax(sign * heights)
        if sign * heights[peak] > SUSPECT_SHARE * radius:
            yield boundary.points[peak]
        is_near = (
            np.linalg.norm(boundary.points - boundary.points[peak], axis=1) < SUSPECT_REACH * radius
        )
        heights = heights * ~(is_near & (sign * heights > 0))


def _fault(
    blind: Posterior,
    boundary: Cloud,
    links: sparse.csr_array,
    suspect: Array,
    usable: Array,
    mask: VoxelMask,
) -> _Fault | None:
    """The fault whose peak is among the `suspect` points, with a margin; or None.

    `blind` was fitted without them.
    """
    heights, nearest = blind.heights(boundary)
    heights = links @ (heights * usable) / links.sum(axis=1)
    peak = np.abs(heights * suspect).argmax()
    height, sd = abs(heights[peak]), blind.sd[nearest[peak]]
    typical = 1.48 * np.median(np.abs(heights[usable]))
    share = CLEAR_EXCESS if heights[peak] > 0 else CLEAR_GAP
    clear = max(CLEAR_SDS * sd, share * mask.radius, mask.spacing.max())
    if not suspect.any() or height <= clear:
        return None
    off = np.flatnonzero(heights / heights[peak] > max(EDGE_SHARE, typical / height))
    parts = connected_components(links[off][:, off], directed=False)[1]
    core = np.isin(np.arange(len(heights)), off[parts == parts[off == peak]])
    return _Fault((links @ core > 0) & usable, bool(heights[peak] < 0))


def _applied(
    mask: VoxelMask,
    fit: Posterior,
    boundary: Cloud,
    cuts: list[_End],
    faults: list[_Fault],
    on_cut: Array,
    spacing: float,
) -> Repair:
    """Put the posterior's voxels in place of the mask's, beyond each cut and at each fault."""
    vertices = mask.to_index(fit.mean.vertices)
    low = np.minimum(np.floor(vertices.min(axis=0)), 0).astype(int)
    shape = tuple(
        np.maximum(np.ceil(vertices.max(axis=0)) + 1, mask.voxels.shape).astype(int) - low
    )
    before = np.pad(mask.voxels, np.column_stack([-low, shape + low - mask.voxels.shape]))
    solid, likely = (
        voxelise(fit.mean, shape, moved_to(mask.affine, mask.corner + low)),
        np.zeros(shape, bool),
    )
    likely[solid.box] = solid.voxels
    index = np.argwhere(likely != before)
    places, zone = mask.to_world(index + low), np.full(len(index), -1)
    # A vertex is unknown if no sound point lies by it. It belongs to the fault that is nearest.
    owner = np.full(POINTS, -1)
    for number, fault in enumerate(faults):
        owner[fault.points] = number
    sound = (owner < 0) & ~on_cut
    unknown = KDTree(boundary.points[sound]).query(fit.mean.vertices)[0] > spacing
    if faults:
        by_point = owner[KDTree(boundary.points).query(places)[1]]
        by_vertex = owner[KDTree(boundary.points).query(fit.mean.vertices)[1]]
        zone = np.maximum(by_point, by_vertex[KDTree(fit.mean.vertices).query(places)[1]])
        # A gap is only filled, and an excess only removed.
        zone[np.array([fault.is_gap for fault in faults])[zone] != likely[*index.T]] = -1
    for number, end in enumerate(cuts, len(faults)):
        zone[end.beyond(index + low) > 0] = number
    after, changes, voxel_ml = before.copy(), [], abs(np.linalg.det(mask.affine)) / 1000
    after[*index[zone >= 0].T] ^= True
    if faults:  # A mended leak may leave crumbs.
        pieces = ndimage.label(after, np.ones((3, 3, 3)))[0]
        after = pieces == np.bincount(pieces[after]).argmax()
    centroid, covariance = fit.mean.moments()
    for number in np.unique(zone[zone >= 0]):
        added, centre = likely[*index[zone == number].T], places[zone == number].mean(axis=0)
        kind = "cut" if number >= len(faults) else "gap" if added.mean() > 0.5 else "excess"
        side = (centre - centroid) / np.sqrt(np.diag(covariance))
        changes.append(
            Change(kind, side, centre, added.sum() * voxel_ml, np.sum(~added) * voxel_ml)
        )
    volume = after.sum() * voxel_ml
    margin = sum(INTERVAL_SHARES[c.kind] * (c.added_ml + c.removed_ml) for c in changes)
    margin += INTERVAL_SDS * fit.volume_sd(unknown) / 1000 if changes else 0.0
    first, second = (replace(mask, voxels=v, corner=mask.corner + low) for v in (before, after))
    is_only_completed = all(change.kind == "cut" for change in changes)
    least = min(volume, (before & after).sum() * voxel_ml) if is_only_completed else 0
    return Repair(first, second, changes, max(volume - margin, least), volume + margin, fit)
