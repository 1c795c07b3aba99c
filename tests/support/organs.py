"""Real organs, fitted from a template as a study fits them, and measures of correspondence."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

from paa.io.masks.read import read_organ
from paa.medial.fitting.schedule import fit_from_template
from paa.medial.fitting.template import build_template, grid_of
from paa.medial.implied.surface import implied_surface
from paa.study.template_choice import template_patients
from paa.surfaces.overlap import dice
from paa.surfaces.voxels import voxelise
from tests.support.brute_force import angle, unit
from tests.support.real import DATA
from tests.support.studies import table


@cache
def masks_of(sheet, label=None):
    """The organs, and their patients."""
    rows = table(DATA / sheet)
    masks = [read_organ((DATA / sheet).parent / path, label)[0] for path in rows.path]
    return masks, rows.patient.to_numpy(str)


@cache
def template_of(sheet, label=None):
    masks, patients = masks_of(sheet, label)
    drawn = sorted(template_patients(np.unique(patients).tolist()))
    return build_template([masks[patients.tolist().index(patient)] for patient in drawn])


def fitted(masks, template):
    return [fit_from_template(mask, template, grid_of(template)) for mask in masks]


def spread(models):
    """The RMS angle of spokes from their mean, in degrees."""
    directions = np.array([model.direction for model in models])
    return np.degrees(np.sqrt(np.mean(angle(directions, unit(directions.mean(axis=0))) ** 2)))


def dices(masks, models):
    solids = (
        voxelise(implied_surface(model), m.image_shape, m.affine)
        for m, model in zip(masks, models, strict=True)
    )
    return np.array(list(map(dice, masks, solids)))


def turned(mask, turn):
    affine = np.eye(4)
    affine[:3, :3] = turn.as_matrix()
    return replace(mask, affine=affine @ mask.affine)


def turn_missed(mask, template, turn):
    """The degrees by which the spokes' turn differs from the mask's."""
    before, after = fitted([mask, turned(mask, turn)], template)
    return np.degrees(
        Rotation.align_vectors(after.direction, turn.apply(before.direction))[0].magnitude()
    )
