"""A known patient: errors on later scans, and maps of where the organ will be."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

import paa
from paa.analysis.shape_model.prediction import predict
from paa.medial.fitting.template import grid_of
from paa.medial.implied.coverage import coverage, detail
from tests.support.brute_force import angle
from tests.support.studies import SPACE

BLURS_MM = (0.5, 0.75, 1, 1.5, 2, 3)


def known_patient_error(x, patients, circles, known=3, components=(0, 5)):
    """RMS spoke error in degrees, at each number of components."""
    squares = []
    for patient in np.unique(patients):
        scans, others = x[patients == patient], patients != patient
        model = (
            paa.TwoLevel(circles=circles)
            .fit(x[others], groups=patients[others])
            .given(scans[:known])
        )
        squares.append(
            [angle(scans[known:], model.project(scans[known:], k)) ** 2 for k in components]
        )
    return np.degrees(np.sqrt(np.hstack(squares).mean(axis=(1, 2))))


def map_scores(cohort, masks):
    """From each patient's first scan, with the patient left out.

    Brier scores (patients,) of the map and of the blur that suits the other patients best, on
    voxels within 8 mm of the first boundary; and those voxels' probabilities and outcomes.
    """
    ours, blurred, said, seen = [], [], [], []
    for patient in np.unique(cohort.patients):
        first, *later = np.flatnonzero(cohort.patients == patient)
        mask, model = masks[first], cohort.shapes.scans(first)
        found = predict(
            cohort.take(cohort.patients != patient),
            cohort.shapes.scans([first]),
            SPACE,
            {"circles": "tangent"},
            0,
        )
        pad = np.ceil(9 / mask.spacing).astype(int)
        voxels = np.pad(mask.voxels, pad[:, None].repeat(2, axis=1))
        like = replace(
            mask,
            voxels=voxels,
            corner=np.zeros(3, int),
            image_shape=voxels.shape,
            affine=mask.affine.copy(),
        )
        like.affine[:3, 3] = mask.to_world(-pad)
        grid, chance = grid_of(model), np.zeros(voxels.shape)
        share, box = coverage(
            found.days, grid, detail(mask, model, grid)[None], like, np.random.default_rng(0)
        )
        chance[box] = share
        near = (
            sum(ndimage.distance_transform_edt(side, mask.spacing) for side in (voxels, ~voxels))
            < 8
        )
        points, truth = like.to_world(np.argwhere(near)), []
        for scan in later:
            shift = 0 if found.with_position else masks[scan].moments()[0] - mask.moments()[0]
            truth.append(masks[scan].contains(points + shift))
        blurs = [ndimage.gaussian_filter(1.0 * voxels, mm / mask.spacing)[near] for mm in BLURS_MM]
        ours.append(np.mean((chance[near] - truth) ** 2))
        blurred.append([np.mean((blur - truth) ** 2) for blur in blurs])
        said.append(np.tile(chance[near], len(truth))[::7])
        seen.append(np.ravel(truth)[::7])
    blurred = np.array(blurred)
    best = (blurred.sum(axis=0) - blurred).argmin(axis=1)
    return (
        np.array(ours),
        blurred[np.arange(len(best)), best],
        np.concatenate(said),
        np.concatenate(seen),
    )
