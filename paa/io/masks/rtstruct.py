"""DICOM RTSTRUCT: closed contours on parallel planes, filled with voxels. No image is needed."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from pydicom.dataset import Dataset
from scipy import ndimage

from paa.arrays import Array
from paa.errors import PaaError
from paa.geometry.sphere import normalize
from paa.io.masks.image import LPS_TO_RAS, MaskImage, Segment
from paa.io.masks.labels import merged_warning
from paa.io.masks.segments import Label, chosen_segments, label_items, listed_names, matching
from paa.io.masks.solid import image_of
from paa.notices import Notice

CLOSED = ("CLOSED_PLANAR", "CLOSEDPLANAR_XOR")
CONTOUR_DATA = 0x30060050
MAX_POINTS = 5_000_000
MAX_VOXELS = 2**27
PLANAR_MM = 0.5
# Contours share a plane if they are within a tenth of the usual gap, kept between these limits.
SAME_PLANE_MM = 0.01, 0.3
# The side of a pixel in mm, for a structure of up to each width in mm.
PIXELS = {25: 0.2, 250: 0.5, np.inf: 1.0}
# A gap this many times its larger neighbour lies between two pieces.
BREAK = 3.6
# No scanner's slices are further apart than this, in mm.
THICKEST_SLICE = 10.01


def drawn_structures(dataset: Dataset) -> list[Segment]:
    """Return the structures that have a closed contour. A segment's value is its ROI number."""
    return [segment for segment in _structures(dataset) if any(_closed(dataset, segment))]


def open_structures(dataset: Dataset, label: Label) -> MaskImage:
    """Return an image of one organ: the union of the structures that `label` picks."""
    drawn = drawn_structures(dataset)
    # Clinics' templates leave empty structures behind, which must not make a name ambiguous.
    items = label_items(label, drawn)
    if not drawn or (items and not any(matching(item, drawn) for item in items)):
        asked = chosen_segments(label, _structures(dataset))
        raise PaaError(
            f"{listed_names(asked)}: no closed contour. "
            "An empty structure, a point or a line is no organ."
        )
    chosen = chosen_segments(label, drawn)
    if label is None and len(chosen) > 1:
        raise PaaError(f"it holds the structures {listed_names(chosen)}. Set masks.label.")
    contours = [list(_closed(dataset, segment)) for segment in chosen]
    exclusive = any(_kind(contour) == CLOSED[1] for group in contours for contour in group)
    voxels, affine, warnings = _filled([_contours(group) for group in contours], exclusive)
    if len(chosen) > 1:
        warnings.insert(0, merged_warning(chosen))
    return replace(image_of(voxels, affine, warnings), segments=chosen)


def _structures(dataset: Dataset) -> list[Segment]:
    items = dataset.StructureSetROISequence
    return [Segment(str(item.get("ROIName", "")), 0, int(item.ROINumber)) for item in items]


def _closed(dataset: Dataset, structure: Segment) -> Iterator[Dataset]:
    """Yield the closed contours of one structure."""
    for item in dataset.ROIContourSequence:
        if int(item.ReferencedROINumber) == structure.value:
            for contour in item.get("ContourSequence") or []:
                if _kind(contour) in CLOSED and _text(contour):
                    yield contour


def _kind(contour: Dataset) -> str:
    return str(contour.get("ContourGeometricType", CLOSED[0])).strip()


def _text(contour: Dataset) -> bytes:
    """Return the contour's points as stored. pydicom would be slow, making an object of each."""
    return bytes(getattr(contour.get_item(CONTOUR_DATA), "value", None) or b"").strip(b" \0")


def _contours(items: list[Dataset]) -> list[Array]:
    """Return each distinct contour as points (n, 3) in LPS."""
    texts = dict.fromkeys(map(_text, items))
    if sum(text.count(b"\\") for text in texts) > 3 * MAX_POINTS:
        raise PaaError(f"the structure has over the limit of {MAX_POINTS:,} points.")
    contours = [np.array(text.split(b"\\"), float).reshape(-1, 3) for text in texts]
    if not all(np.all(np.abs(points) < 1e6) for points in contours):
        raise ValueError("a point is not finite")
    return [points for points in contours if len(points) > 2]


def _filled(structures: list[list[Array]], exclusive: bool) -> tuple[Array, Array, list[Notice]]:
    """Fill the contours of each structure, and return their union, its affine and any warnings.

    Where contours are `exclusive`, the overlap of two on one plane is outside the organ.
    """
    axes = _axes([points for contours in structures for points in contours])
    local = [(n, points @ axes.T) for n, contours in enumerate(structures) for points in contours]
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
    plane_of = np.searchsorted(planes, heights, "right") - 1
    widths = np.sqrt(np.bincount(plane_of, [_area(points[:, :2]) for _, points in local]))
    gaps, reach = np.diff(planes), _reach(planes, widths)
    bottom, top = planes[0] - reach[0, 0], planes[-1] + reach[-1, 1]
    count = round((top - bottom) / max(gaps.min(), np.median(gaps) / 4))
    if shape.prod() * max(count, len(planes)) > MAX_VOXELS:
        raise PaaError(
            f"the structure is {size.max():.0f} mm wide and {top - bottom:.0f} mm tall, "
            "which is no organ."
        )
    outlines = defaultdict(list)
    for (number, points), plane in zip(local, plane_of, strict=True):
        outlines[number, plane].append((points[:, :2] - low) / pixel)
    union, crossing = np.zeros((len(planes), *shape), bool), 0
    for (_, plane), polygons in outlines.items():
        section, crosses = _enclosed(polygons, shape, exclusive)
        union[plane] |= section
        crossing += crosses
    stray = _stray_planes(planes, union.sum(axis=(1, 2)))
    planes, union = planes[~stray], union[~stray]
    reach = _reach(planes, widths[~stray])
    warnings = []
    if crossing:
        message = f"contours cross on {crossing} slice(s), and were joined"
        warnings.append(Notice("contours_cross", message, slices=crossing))
    if specks := int(stray.sum()):
        message = f"ignored {specks} small contour(s) between slices"
        warnings.append(Notice("stray_contours", message, contours=specks, routine=True))
    if np.any(np.diff(planes) > 2.001 * reach[:-1, 1]):
        message = "a run of slices has no contour. If they were skipped, interpolate them"
        warnings.append(Notice("slices_missing", message))
    step = (top - bottom) / count
    levels = bottom + step * (np.arange(count) + 0.5)
    affine = np.eye(4)
    affine[:3] = np.column_stack([axes.T * [pixel, pixel, step], [*low, levels[0]] @ axes])
    voxels = np.dstack([_section(union, planes, reach, level) for level in levels])
    return voxels, LPS_TO_RAS @ affine, warnings


def _usual_gap(heights: Array) -> float:
    """Return the median gap between ascending `heights`, with each gap weighted by its length."""
    gaps = np.sort(np.diff(heights, prepend=heights[0]))
    return float(gaps[np.argmax(gaps.cumsum() >= gaps.sum() / 2)])


def _stray_planes(planes: Array, areas: Array) -> Array:
    """Mark each plane that holds only a speck and lies between two slices: it would cut a notch."""
    between = planes[2:] - planes[:-2] < 1.1 * _usual_gap(planes)
    return np.pad(between & (5 * areas[1:-1] < np.minimum(areas[2:], areas[:-2])), 1)


def _enclosed(polygons: list[Array], shape: Array, exclusive: bool) -> tuple[Array, bool]:
    """Return the pixels that one plane's `polygons` enclose, and whether any of them cross.

    A polygon within another is a hole, and one within a hole is an island.
    """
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
    """Return three orthonormal rows: two in the contours' plane, and then its normal."""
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


def _reach(planes: Array, widths: Array) -> Array:
    """Return how far each plane's slab extends down and up, (planes, 2).

    `planes` are the planes' heights, and `widths` the widths of what is drawn on them. A slab
    reaches half way to the next plane. At the end of a piece, it reaches as far as on its other
    side. A gap ends a piece if it is far longer than its neighbours. Two long gaps in a row would
    pass that test, so a long gap must also be a possible slice spacing, between contours that are
    not specks beside it.
    """
    gaps = np.diff(planes)
    beside = np.maximum(np.append(0, gaps[:-1]), np.append(gaps[1:], 0))
    in_step = (gaps <= BREAK * beside) | (beside == 0)
    short = gaps <= BREAK * np.quantile(gaps, 0.25, method="lower")
    thick_slice = (gaps <= THICKEST_SLICE) & (gaps < 2 * np.minimum(widths[:-1], widths[1:]))
    half = np.where(in_step & (short | thick_slice), gaps / 2, np.nan)
    reach = np.column_stack([np.append(np.nan, half), np.append(half, np.nan)])
    return np.nan_to_num(np.where(np.isnan(reach), reach[:, ::-1], reach), nan=gaps.min() / 2)


def _section(sections: Array, planes: Array, reach: Array, level: float) -> Array:
    """Return the organ's pixels at the height `level`, from its `sections` on the `planes`.

    Between two planes of one piece, the signed distance to the outline is interpolated.
    """
    nearest = np.abs(planes - level).argmin()
    away, above = abs(level - planes[nearest]), int(level > planes[nearest])
    other = nearest + 2 * above - 1
    if away > reach[nearest, above] + 1e-6:
        return np.zeros_like(sections[0])
    gap = abs(planes[other] - planes[nearest]) if 0 <= other < len(planes) else np.inf
    if away < 0.05 * reach[nearest, above] or gap > 2.001 * reach[nearest, above]:
        return sections[nearest]
    near_depth, far_depth = (
        ndimage.distance_transform_edt(section) - ndimage.distance_transform_edt(~section)
        for section in sections[[nearest, other]]
    )
    return (gap - away) * near_depth + away * far_depth > 0


def _inside(polygon: Array, shape: Array) -> Array:
    """Mark the pixels whose centres lie inside `polygon` (n, 2), by the even-odd rule."""
    start, end = polygon, np.roll(polygon, -1, axis=0)
    low, high = np.ceil(np.sort([start[:, 1], end[:, 1]], axis=0)).astype(int)
    edge = np.repeat(np.arange(len(polygon)), high - low)
    y = low[edge] + np.arange(len(edge)) - (np.cumsum(high - low) - (high - low))[edge]
    run, rise = (end - start)[edge].T
    x = np.ceil(start[edge, 0] + (y - start[edge, 1]) * run / rise).astype(int)
    crossings = np.bincount(x * shape[1] + y, minlength=shape.prod()).reshape(shape)
    return np.cumsum(crossings, axis=0) % 2 == 1
