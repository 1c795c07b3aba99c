from dataclasses import replace

import numpy as np
import pytest
import surface_distance

from paa.analysis.raters.overlaps import Overlaps
from paa.io.masks.read import read_organ
from paa.surfaces.sampling import resampled
from tests.support.holed import egg, patient

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:surface_distance")


def theirs(first, second, tolerance):
    a, b = (resampled(mask, first.image_shape, first.affine) for mask in (first, second))
    distances = surface_distance.compute_surface_distances(a, b, first.spacing)
    return (
        surface_distance.compute_dice_coefficient(a, b),
        surface_distance.compute_robust_hausdorff(distances, 95),
        surface_distance.compute_surface_dice_at_tolerance(distances, tolerance + 1e-4),
    )


def assert_agrees(first, second, tolerance):
    ours, (dice, hd95, surface_dice) = (
        Overlaps.of(first, second, tolerance),
        theirs(first, second, tolerance),
    )
    assert ours.dice == pytest.approx(dice, abs=1e-9)
    assert ours.hd95_mm == pytest.approx(hd95, abs=first.spacing.min() / 2)
    assert ours.surface_dice == pytest.approx(surface_dice, abs=0.015)


@pytest.mark.parametrize("spacing", [1.5, (0.9, 0.9, 5)])
def test_the_overlaps_agree_with_the_surface_distance_package(spacing):
    assert_agrees(*(patient(egg, seed, spacing, 1.5)[0] for seed in (1, 2)), 2.0)


def test_they_agree_on_real_ratings(real_data):
    files = sorted((real_data / "kidney-raters").glob("*.nii.gz"))
    for pair in (files[:2], files[3:5], files[6:8]):
        assert_agrees(*(read_organ(file)[0] for file in pair), 1.0)


def test_a_rating_on_another_grid_is_put_on_the_first():
    first, second = (patient(egg, 1, spacing)[0] for spacing in (1.5, 1.0))
    assert Overlaps.of(first, second, 2.0).dice > 0.97
    moved = replace(second, affine=second.affine + np.outer([0, 0, 100, 0], [0, 0, 0, 1]))
    assert Overlaps.of(first, moved, 2.0)[::2] == (0, 0)
