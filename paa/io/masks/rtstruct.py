"""DICOM RTSTRUCT without its images: closed contours on parallel planes, filled."""

from collections import Counter, defaultdict
from functools import cache

import numpy as np
from pydicom.dataset import Dataset
from scipy import ndimage

from paa.arrays import Array
from paa.errors import PaaError
from paa.geometry.sphere import normalize
from paa.io.masks.image import LPS_TO_RAS, MaskImage, Segment
from paa.io.masks.labels import Label, chosen_segments, listed_names
from paa.io.masks.solid import image_of

CLOSED = ("CLOSED_PLANAR", "CLOSEDPLANAR_XOR")
CONTOUR_DATA = 0x30060050
MAX_POINTS = 5_000_000
MAX_VOXELS = 2**27
PLANAR_MM = 0.5
# Contours are on one plane if a tenth of the usual gap parts them, within these limits.
SAME_PLANE_MM = 0.01, 0.3
# By the structure's width in mm, up to: the side of a pixel.
PIXELS = {25: 0.2, 250: 0.5, np.inf: 1.0}
# A gap this many times its larger neighbour lies between two pieces.
BREAK = 3.6


def open_structures(dataset: Dataset, label: Label) -> MaskImage:
    """The structures that `label` names, as one organ."""
    names = {
        int(own.ROINumber): str(own.get("ROIName", "")) for own in dataset.StructureSetROISequence
    }

    @cache
    def closed(number: int) -> list[Dataset]:
        items = (i for i in dataset.ROIContourSequence if int(i.ReferencedROINumber) == number)
        contours = (own for item in items for own in item.get("ContourSequence") or [])
        return [own for own in contours if _kind(own) in CLOSED and _text(own)]

    # An empty structure must not make its namesake's name doubtful.
    namesakes = Counter(map(str.casefold, names.values()))
    segments = [
        Segment(name, 0, number)
        for number, name in names.items()
        if namesakes[name.casefold()] == 1 or closed(number)
    ]
    asked = chosen_segments(label, segments)
    solid = [own for own in asked if closed(own.value or 0)]
    if not solid:
        raise PaaError(
            f"{listed_names(asked)}: no closed contour. "
            "An empty structure, a point or a line is no organ."
        )
    if label is None and len(solid) > 1:
        raise PaaError(f"it holds the structures {listed_names(solid)}. Set masks.label.")
    structures = [_contours(closed(own.value or 0)) for own in solid]
    merged = [f"{len(solid)} labels were taken as one organ: {listed_names(solid)}"] * (
        len(solid) > 1
    )
    exclusive = any(_kind(c) == CLOSED[1] for own in solid for c in closed(own.value or 0))
    voxels, affine, warnings = _filled(structures, exclusive)
    return image_of(voxels, affine, merged + warnings)


def _kind(contour: Dataset) -> str:
    return str(contour.get("ContourGeometricType", CLOSED[0])).strip()


def _text(contour: Dataset) -> bytes:
    """As stored, since pydicom makes an object of every number."""
    return bytes(getattr(contour.get_item(CONTOUR_DATA), "value", None) or b"").strip(b" \0")


def _contours(items: list[Dataset]) -> list[Array]:
    """A repeat counts once."""
    texts = dict.fromkeys(map(_text, items))
    if sum(text.count(b"\\") for text in texts) > 3 * MAX_POINTS:
        raise PaaError(f"the structure has over the limit of {MAX_POINTS:,} points.")
    contours = [np.array(text.split(b"\\"), float).reshape(-1, 3) for text in texts]
    if not all(np.all(np.abs(points) < 1e6) for points in contours):
        raise ValueError("a point is not finite")
    return [points for points in contours if len(points) > 2]


def _filled(structures: list[list[Array]], exclusive: bool) -> tuple[Array, Array, list[str]]:
    """Voxels, their affine, and warnings."""
    axes = _axes([points for contours in structures for points in contours])
    local = [(number, points @ axes.T) for number, own in enumerate(structures) for points in own]
    if max(np.ptp(points[:, 2]) for _, points in local) > PLANAR_MM:
        raise PaaError(
            "its contours do not lie on parallel planes. Export it on one image's slices."
        )
    heights = np.array([points[:, 2].mean() for _, points in local])
    ordered = np.sort(heights)
    same_plane = np.clip(_usual_gap(ordered) / 10, *SAME_PLANE_MM)
    planes = ordered[np.diff(ordered, prepend=-np.inf) > same_plane]
    if len(planes) < 2:
        raise PaaError("the structure is drawn on a single slice. Give a 3D one.")
    everything = np.vstack([points[:, :2] for _, points in local])
    size = np.ptp(everything, axis=0)
    pixel = next(side for most, side in PIXELS.items() if size.max() <= most)
    low, shape = everything.min(axis=0) - 1.5 * pixel, (size // pixel + 5).astype(int)
    gaps = np.diff(planes)
    bottom, top = planes[0] - _reach(gaps)[0, 0], planes[-1] + _reach(gaps)[-1, 1]
    count = round((top - bottom) / max(gaps.min(), np.median(gaps) / 4))
    if shape.prod() * max(count, len(planes)) > MAX_VOXELS:
        raise PaaError(
            f"the structure is {size.max():.0f} mm wide and {top - bottom:.0f} mm tall, "
            "which is no organ."
        )
    outlines = defaultdict(list)
    for (number, points), plane in zip(
        local, np.searchsorted(planes, heights, "right") - 1, strict=True
    ):
        outlines[number, plane].append((points[:, :2] - low) / pixel)
    union, crossing = np.zeros((len(planes), *shape), bool), 0
    for (_, plane), polygons in outlines.items():
        section, crosses = _enclosed(polygons, shape, exclusive)
        union[plane] |= section
        crossing += crosses
    stray = _stray_planes(planes, union.sum(axis=(1, 2)))
    planes, union = planes[~stray], union[~stray]
    warnings = [f"contours cross on {crossing} slice(s), and were joined"] * bool(crossing)
    warnings += [f"ignored {stray.sum()} small contour(s) between slices"] * bool(stray.any())
    if np.any(np.diff(planes) > 2.001 * _reach(np.diff(planes))[:-1, 1]):
        warnings.append("a run of slices has no contour. If they were skipped, interpolate them")
    step = (top - bottom) / count
    levels = bottom + step * (np.arange(count) + 0.5)
    affine = np.eye(4)
    affine[:3] = np.column_stack([axes.T * [pixel, pixel, step], [*low, levels[0]] @ axes])
    voxels = np.dstack([_section(union, planes, level) for level in levels])
    return voxels, LPS_TO_RAS @ affine, warnings


def _usual_gap(heights: Array) -> float:
    """Half of the structure's height lies in gaps up to this."""
    gaps = np.sort(np.diff(heights, prepend=heights[0]))
    return float(gaps[np.argmax(gaps.cumsum() >= gaps.sum() / 2)])


def _stray_planes(planes: Array, areas: Array) -> Array:
    """Those with a speck, between two that are neighbours. They would cut a notch."""
    between = planes[2:] - planes[:-2] < 1.1 * _usual_gap(planes)
    return np.pad(between & (5 * areas[1:-1] < np.minimum(areas[2:], areas[:-2])), 1)


def _enclosed(polygons: list[Array], shape: Array, exclusive: bool) -> tuple[Array, bool]:
    """A plane's pixels, and whether contours cross. One within another is a hole, or an island."""
    section, around, crosses = np.zeros(shape, bool), np.zeros(shape, int), False
    for polygon in sorted(polygons, key=_area, reverse=True):
        inside = _inside(polygon, shape)
        area, covered = inside.sum(), section[inside].sum()
        hole = covered > 0.9 * area
        if hole and not exclusive and area > 0.99 * np.median(around[inside]):
            continue  # The same contour again.
        crosses |= not exclusive and not hole and covered > 0.1 * area
        section[inside] = ~section[inside] if exclusive else not hole
        around[inside] = area
    return section, bool(crosses)


def _area(polygon: Array) -> float:
    x, y = polygon.T
    return abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2


def _axes(contours: list[Array]) -> Array:
    """Two rows in the contours' plane, then its normal."""
    areas = np.array(
        [np.cross(p - p[0], np.roll(p, -1, axis=0) - p[0]).sum(axis=0) for p in contours]
    )
    if not areas.any():
        raise PaaError("its contours enclose no area. An empty structure or a line is no organ.")
    normal = np.linalg.eigh(areas.T @ areas)[1][:, -1]
    nearest = np.abs(normal).argmax()
    normal *= np.sign(normal[nearest])
    second = normalize(np.cross(normal, np.eye(3)[(nearest + 1) % 3]))
    return np.array([np.cross(second, normal), second, normal])


def _reach(gaps: Array) -> Array:
    """How far each plane's slab goes down and up: half way, and at an end as on its other side."""
    beside = np.maximum(np.append(0, gaps[:-1]), np.append(gaps[1:], 0))
    half = np.where((gaps <= BREAK * beside) | (beside == 0), gaps / 2, np.nan)
    reach = np.column_stack([np.append(np.nan, half), np.append(half, np.nan)])
    return np.nan_to_num(np.where(np.isnan(reach), reach[:, ::-1], reach), nan=gaps.min() / 2)


def _section(sections: Array, planes: Array, level: float) -> Array:
    """Between two planes of one piece, distances to the outline are interpolated."""
    reach, nearest = _reach(np.diff(planes)), np.abs(planes - level).argmin()
    away, above = abs(level - planes[nearest]), int(level > planes[nearest])
    other = nearest + 2 * above - 1
    if away > reach[nearest, above] + 1e-6:
        return np.zeros_like(sections[0])
    gap = abs(planes[other] - planes[nearest]) if 0 <= other < len(planes) else np.inf
    if away < 0.05 * reach[nearest, above] or gap > 2.001 * reach[nearest, above]:
        return sections[nearest]
    own, theirs = (
        ndimage.distance_transform_edt(s) - ndimage.distance_transform_edt(~s)
        for s in sections[[nearest, other]]
    )
    return (gap - away) * own + away * theirs > 0


def _inside(polygon: Array, shape: Array) -> Array:
    """The pixels whose centres lie inside: those with an odd number of crossings before them."""
    start, end = polygon, np.roll(polygon, -1, axis=0)
    low, high = np.ceil(np.sort([start[:, 1], end[:, 1]], axis=0)).astype(int)
    edge = np.repeat(np.arange(len(polygon)), high - low)
    y = low[edge] + np.arange(len(edge)) - (np.cumsum(high - low) - (high - low))[edge]
    run, rise = (end - start)[edge].T
    x = np.ceil(start[edge, 0] + (y - start[edge, 1]) * run / rise).astype(int)
    crossings = np.bincount(x * shape[1] + y, minlength=shape.prod()).reshape(shape)
    return np.cumsum(crossings, axis=0) % 2 == 1
