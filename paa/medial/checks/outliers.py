"""Finding outliers. Distances are taken from medians, which the outliers themselves cannot move."""

from collections.abc import Iterator

import numpy as np

from paa.arrays import Array
from paa.geometry import sphere
from paa.geometry.points import Points
from paa.medial.spokes import Spokes
from paa.notices import Notice
from paa.surfaces.procrustes import match, rotated, rotation_angle, typical_shape

LEAST_SCANS = 5
FAR = 5.0  # In robust standard deviations.
FAR_IN_ONE_COLUMN = 8.0  # A scan has many spokes or columns, and so many chances to stand out.
MEDIAN_PER_SD = 0.6745

Remark = tuple[int | np.intp, Notice]  # A scan's position, and what is odd about it.


def spoke_outliers(stack: Spokes, vectors: Array) -> Iterator[Remark]:
    """Find the scans of `stack` with an unusual shape, pose, size or single spoke.

    `vectors` is `shape_vectors(stack)`. Yields each scan's position, with a notice.
    """
    if len(vectors) < LEAST_SCANS:
        return
    shape = typical_shape(vectors, typical_shape(vectors, vectors[0]))
    fit = match(vectors, shape)
    usual = sphere.normalize(shape[:, 0])
    spread = np.degrees(np.sqrt(np.mean(sphere.distance(stack.direction, usual) ** 2, axis=1)))
    distance = np.sqrt(fit.misfit)
    ratio = distance / np.median(distance)
    odd_shape = (ratio > 2.5) & (distance > 0.02) & (_deviations(np.log(ratio)) > 3)
    for scan in np.flatnonzero(odd_shape):
        message = (
            f"outlier in shape: {ratio[scan]:.1f} times the usual distance from the median; "
            f"spokes {spread[scan]:.0f}° off (RMS; usually {np.median(spread):.0f}°)"
        )
        yield scan, Notice("outlier", message, aspect="shape", ratio=float(ratio[scan]))
    angle = np.degrees(rotation_angle(fit.rotation))
    for scan in np.flatnonzero(~odd_shape & (angle > 20) & (_in_sds(angle) > FAR)):
        message = f"outlier in pose: turned by {angle[scan]:.0f}° (usually {np.median(angle):.0f}°)"
        yield scan, Notice("outlier", message, aspect="pose", degrees=float(angle[scan]))
    off = np.degrees(sphere.distance(rotated(stack.direction, fit.rotation), usual))
    off[(off < 60) | (_in_sds(off) < FAR_IN_ONE_COLUMN)] = 0
    for scan in np.flatnonzero(~odd_shape & off.any(axis=1)):
        atom, side = stack.labels[off[scan].argmax()]
        degrees = float(off[scan].max())
        message = f"outlier in one spoke: atom {atom} {side} is {degrees:.0f}° off"
        yield scan, Notice("outlier", message, aspect="spoke", degrees=degrees)
    yield from _size_outliers(stack)


def sizes(model: Spokes) -> dict[str, Array]:
    """Return the sizes of a model, or of each in a stack, as far as it has hubs and lengths.

    "skeleton" is the RMS distance of the hubs from their mean, and "spokes" is the mean length.
    """
    found = {}
    if model.hub is not None:
        found["skeleton"] = np.sqrt(model.hub.var(axis=-2).sum(axis=-1))
    if model.length is not None:
        found["spokes"] = model.length.mean(axis=-1)
    # A model with one hub has a skeleton of no size, but for rounding.
    least = 0.0 if model.hub is None else 1e-12 * np.abs(model.hub).max()
    return {name: size for name, size in found.items() if np.median(size) > least}


def point_outliers(points: Points) -> Iterator[Remark]:
    """Find the scans of a plain table that are far out in some column."""
    if len(points) < LEAST_SCANS:
        return
    center = sphere.normalize(np.median(points.spheres, axis=0))
    turns = np.exp(1j * points.angles)
    middle = np.median(turns.real, axis=0) + 1j * np.median(turns.imag, axis=0)
    scores = {
        "direction": _in_sds(sphere.distance(points.spheres, center)),
        "angle": _in_sds(np.abs(np.angle(turns * middle.conj()))),
        "positive": np.abs(_deviations(np.log(points.positives))),
        "real": np.abs(_deviations(points.reals)),
    }
    for kind, score in scores.items():
        for scan in np.flatnonzero((score > FAR_IN_ONE_COLUMN).any(axis=1)):
            number, sds = int(score[scan].argmax()) + 1, float(score[scan].max())
            message = (
                f"outlier: {kind} {number} lies {sds:.0f} robust standard deviations "
                "from the median"
            )
            yield scan, Notice("outlier", message, aspect=kind, number=number, sds=sds)


def _size_outliers(stack: Spokes) -> Iterator[Remark]:
    for name, size in sizes(stack).items():
        log_ratio = np.log(np.maximum(size / np.median(size), 1e-100))
        far = (np.abs(_deviations(log_ratio)) > FAR) & (np.abs(log_ratio) > np.log(1.5))
        for scan in np.flatnonzero(far):
            ratio = float(np.exp(log_ratio[scan]))
            message = f"outlier in size: {name} {ratio:.2g} times the median"
            yield scan, Notice("outlier", message, aspect="size", ratio=ratio)


def _deviations(values: Array) -> Array:
    """Return the signed distances from the median over scans, in robust standard deviations."""
    centered = values - np.median(values, axis=0)
    return np.sign(centered) * _in_sds(np.abs(centered))


def _in_sds(distance: Array) -> Array:
    """Return each `distance` from a median in robust standard deviations, column by column.

    Where most scans agree exactly, as in a column of counts, the mean distance gives the scale.
    """
    scale = np.median(distance, axis=0) / MEDIAN_PER_SD
    scale = np.where(scale > 1e-9 * distance.max(axis=0), scale, distance.mean(axis=0))
    return distance / np.maximum(scale, 1e-100)
