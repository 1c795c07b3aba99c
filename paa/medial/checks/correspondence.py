"""Finding scans that are numbered otherwise than most, without mistaking a rotation for that.

A renumbering that reflects the grid changes a model's handedness, which no rotation does, so its
shape betrays it. One that turns the grid looks like a half turn of the organ; it is believed only
if the shape shows it, or if no real rotation in the study comes near. docs/checks.md has the rules.
"""

from dataclasses import dataclass

import numpy as np

from paa.arrays import Array
from paa.medial.checks.renumbering import Renumbering
from paa.surfaces.procrustes import match, rotated, rotation_angle, rotation_axis, typical_shape

# A misfit is the mean square that remains once a scan is rotated onto the reference. These are
# ratios of misfits: within which a numbering is plausible, beyond which shape alone decides, and
# beyond which a scan fits in with no other.
PLAUSIBLE = 2.0
DECISIVE = 4.0
UNUSUAL = 9.0
# The odds against one wrong repair in a whole study, were poses and shapes normally distributed.
STUDY_ODDS = 2000.0
SAME_POSE = np.radians(30)
ROUNDS = 3
START_CANDIDATES = 15


@dataclass(frozen=True, eq=False)
class Numbering:
    """The verdict on each scan's numbering. Every attribute has the shape (scans,).

    Attributes
    ----------
    best : ndarray of int
        The position, among the renumberings, of the one that suits the scan best; 0 is as stored.
    certain, doubtful : ndarray of bool
        Whether the stored numbering is wrong, or else may be.
    by_pose : ndarray of bool
        Whether it is certain, though the scan's shape alone would not have shown it.
    mirrored : ndarray of bool
        Whether the scan fits best as it is numbered, but reflected in space.
    """

    best: Array
    certain: Array
    by_pose: Array
    doubtful: Array
    mirrored: Array


@dataclass(frozen=True, eq=False)
class _Fits:
    """How well each scan fits the reference under each renumbering.

    `best` (scans,) is the chosen renumbering. The other arrays start with (scans, renumberings).
    """

    rotation: Array
    misfit: Array
    angle: Array
    plausible: Array
    best: Array

    def of_best(self, values: Array) -> Array:
        """Pick from `values` (scans, renumberings, ...) each scan's entry for its best one."""
        return values[np.arange(len(self.best)), self.best]


def check_numbering(vectors: Array, options: list[Renumbering], patients: Array) -> Numbering:
    """Judge each scan's numbering against the largest group of scans that is numbered alike.

    `vectors` are the scans' `shape_vectors`, `options` are their grid's `renumberings`, and
    `patients` (scans,) names each scan's patient.
    """
    majority, shape = _majority(vectors, options)
    reference = _without_own_patient(vectors, majority, shape, patients)
    fits = _fit(vectors, reference, options)
    misfit, angle = fits.of_best(fits.misfit), fits.of_best(fits.angle)
    gain, stored_angle = fits.misfit[:, 0] / misfit, fits.angle[:, 0]
    usual_angle = max(5 * np.median(angle), SAME_POSE)

    needed = np.log(STUDY_ODDS * len(vectors))
    by_pose, by_shape = _pose_evidence(fits, patients), _shape_evidence(fits, majority)
    shape_shows = (gain > DECISIVE) & (
        (angle < max(usual_angle, np.pi / 2)) | (angle < stored_angle)
    )
    far_turned = (stored_angle > 2 * np.maximum(angle, SAME_POSE)) & (angle < usual_angle)
    pose_shows = far_turned & (by_pose + np.minimum(by_shape, needed / 2) > needed)
    pose_shows &= ~_shape_objects(fits, by_shape)

    mirror_misfit = match(vectors, reference, mirrored=True).misfit
    mirrored = PLAUSIBLE * mirror_misfit < fits.misfit.min(axis=1)
    # Some numbering always fits a failed model a little better. That is no reason to take it.
    fits_in = (misfit < UNUSUAL * np.median(misfit)) | (gain > UNUSUAL)
    candidate = (fits.best > 0) & fits_in & ~mirrored
    certain = candidate & (shape_shows | pose_shows)
    hinted = (gain > PLAUSIBLE) | (far_turned & (by_pose > needed / 2))
    doubtful = candidate & hinted & ~certain
    return Numbering(fits.best, certain, certain & (gain <= DECISIVE), doubtful, mirrored)


def _fit(vectors: Array, reference: Array, options: list[Renumbering]) -> _Fits:
    """Try every renumbering. Of those whose misfit is plausible, the best is turned the least."""
    matches = [match(vectors[:, option.source], reference) for option in options]
    rotation, misfit = (np.stack(part, axis=1) for part in zip(*matches, strict=True))
    angle = rotation_angle(rotation)
    plausible = misfit <= PLAUSIBLE * misfit.min(axis=1, keepdims=True)
    least = np.where(plausible, angle, np.inf).min(axis=1, keepdims=True)
    near = plausible & (angle <= least + SAME_POSE)
    best = np.where(near[:, 0], 0, np.where(near, misfit, np.inf).argmin(axis=1))
    return _Fits(rotation, misfit, angle, plausible, best)


def _majority(vectors: Array, options: list[Renumbering]) -> tuple[Array, Array]:
    """Mark the scans that have the commonest numbering, and return their typical shape too."""
    sample = vectors[np.unique(np.linspace(0, len(vectors) - 1, START_CANDIDATES).astype(int))]
    spreads = [np.median(_fit(sample, scan, options).misfit.min(axis=1)) for scan in sample]
    shape = sample[np.argmin(spreads)]
    for _ in range(ROUNDS):
        best = _fit(vectors, shape, options).best
        commonest = best[np.bincount(best)[best].argmax()]
        members = best == commonest
        shape = typical_shape(vectors[members], shape[np.argsort(options[commonest].source)])
    return members, shape


def _without_own_patient(vectors: Array, members: Array, shape: Array, patients: Array) -> Array:
    """Return a reference shape for each scan: the mean of the other patients' `members`.

    Its own patient is left out, since that patient's quirks would favour the stored numbering.
    """
    group = np.unique(patients, return_inverse=True)[1]
    if len(np.unique(group[members])) < 2:
        group = np.arange(len(vectors))
    if members.sum() < 2:
        return shape
    fit = match(vectors[members], shape)
    usual = fit.misfit <= UNUSUAL * np.median(fit.misfit)
    if len(np.unique(group[members][usual])) < 2:
        usual[:] = True
    sums = np.zeros((group.max() + 1, *shape.shape))
    np.add.at(sums, group[members][usual], rotated(vectors[members], fit.rotation)[usual])
    counts = np.bincount(group[members][usual], minlength=len(sums))
    return ((sums.sum(axis=0) - sums) / (counts.sum() - counts)[:, None, None, None])[group]


def _pose_evidence(fits: _Fits, patients: Array) -> Array:
    """Return each scan's log likelihood ratio of its best pose to its stored one.

    Poses are taken to be normal, with the covariance of the study's own rotations.
    """
    count = len(fits.best)
    angle = fits.of_best(fits.angle)
    turns = angle[:, None] * rotation_axis(fits.of_best(fits.rotation))
    covariance = turns.T @ turns / max(count - 1, 1)
    # A small study shows neither all axes of rotation nor their full range.
    poses = _independent_poses(turns, patients)
    covariance += (np.trace(covariance) * max(0.05, 1 / poses) + np.radians(2) ** 2) * np.eye(3)
    covariance *= (1 + 4 / poses) ** 2
    # Where a quarter turn fits as well, the best poses span only half as much as the true.
    limit = np.where(fits.plausible.sum(axis=1) > 4, np.pi / 2, np.pi)
    axis = rotation_axis(fits.rotation[:, 0])
    stored = np.minimum(fits.angle[:, 0], limit) ** 2 / _along(axis, covariance)
    return (stored - _along(turns, np.linalg.inv(covariance))) / 2


def _independent_poses(turns: Array, patients: Array) -> float:
    """Return the effective number of scans, which is smaller if a patient's share their pose."""
    sums = np.zeros_like(turns)
    np.add.at(sums, np.unique(patients, return_inverse=True)[1], turns)
    design_effect = np.sum(sums**2) / max(np.sum(turns**2), 1e-100)
    return len(turns) / max(design_effect, 1.0)


def _along(vectors: Array, matrix: Array) -> Array:
    """Return the quadratic form vᵀ M v for each row v of `vectors`."""
    return np.einsum("ni,ij,nj->n", vectors, matrix, vectors)


def _shape_evidence(fits: _Fits, majority: Array) -> Array:
    """Return each scan's log likelihood ratio of its best numbering to its stored one, by shape.

    Only an asymmetry that the `majority` of scans share counts as evidence.
    """
    if majority.sum() < 3:
        return np.zeros(len(majority))
    loss = fits.misfit[majority] - fits.misfit[majority, :1]
    mean = np.maximum(loss.mean(axis=0), 0)
    # A few scans can agree by chance on an asymmetry that is small beside their misfit.
    variance = loss.var(axis=0, ddof=1) + np.median(fits.misfit[majority, 0]) ** 2 / majority.sum()
    return 2 * (mean / variance)[fits.best] * (fits.misfit[:, 0] - fits.of_best(fits.misfit))


def _shape_objects(fits: _Fits, evidence: Array) -> Array:
    """Whether the scan's shape, or that of all scans turned like it, favours a real rotation."""
    counts = np.maximum(np.bincount(fits.best), 1)
    total = np.bincount(fits.best, evidence)
    group_objects = (total < -3) & (total / counts < -0.5)
    return (evidence < -3) | (group_objects[fits.best] & (evidence < 3))
