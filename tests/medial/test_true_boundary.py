"""The true boundary lies on the segmentation, and follows its scan through a cohort."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from paa.errors import PaaError
from paa.medial.checks.renumbering import renumberings
from paa.medial.fitting.frame import organ_frame
from paa.medial.fitting.schedule import DEFAULT_GRID, fit_spokes
from paa.medial.surface import implied_surface
from paa.medial.true_boundary import implied_boundary, true_boundary
from paa.medial.voxels import VoxelMask
from paa.scans.cohort import Cohort, cohort_of
from paa.scans.joining import join_records
from paa.scans.records import ScanRecord, read_records, write_records
from tests.support.shapes import RADII, banana, ellipsoid, lattice


def mask_of(inside, **image):
    points, affine = lattice(**image)
    return VoxelMask(inside(points), np.zeros(3, int), points.shape[:3], affine)


@cache
def fitted(inside):
    mask = mask_of(inside)
    model = fit_spokes(mask, organ_frame(*mask.moments()))
    return mask, model, true_boundary(mask, model, DEFAULT_GRID)


def record_of(inside, scan="1"):
    _, model, boundary = fitted(inside)
    return ScanRecord("p", scan, model=model, surfaces={0: boundary})


def test_an_ellipsoid_has_its_own_thickness_and_volume():
    mask, _, boundary = fitted(ellipsoid)
    top = boundary.vertices[0, :, 2].argmax()
    assert boundary.thickness[0, top] == pytest.approx(2 * RADII[2], abs=0.4)
    assert boundary.volume[0] == mask.voxels.sum()
    assert boundary.mesh(0).volume == pytest.approx(mask.voxels.sum(), rel=0.03)
    assert boundary.reached.all()


def test_the_boundary_follows_every_renumbering_of_its_model():
    mask, model, _ = fitted(banana)
    for renumbering in renumberings(model):
        record = replace(record_of(banana), model=renumbering.apply(model))
        (carried,) = cohort_of([record], []).surfaces()
        afresh = true_boundary(mask, record.model, DEFAULT_GRID)
        assert np.abs(carried.vertices - afresh.vertices).max() < 1e-2
        assert np.abs(carried.thickness - afresh.thickness).max() < 1e-2
        assert carried.mesh(0).volume > 0


def test_boundaries_survive_joining_storing_and_taking(tmp_path):
    model_file = replace(record_of(banana, "2"), surfaces={})
    records = [
        join_records({"a": record_of(ellipsoid), "b": record_of(banana)}),
        join_records({"a": model_file, "b": record_of(ellipsoid, "2")}),
    ]
    write_records(tmp_path / "records.npz", records, {})
    cohort_of(read_records(tmp_path / "records.npz")[0], []).save(tmp_path / "cohort.npz")
    a, b = Cohort.load(tmp_path / "cohort.npz").take(np.array([1, 0])).surfaces()
    assert a.segmented.tolist() == [False, True] and b.segmented.all()
    assert np.allclose(a.vertices[0], implied_surface(model_file.model).vertices, atol=1e-4)
    assert np.array_equal(b.vertices[1], fitted(banana)[2].vertices[0])
    assert b.volume.tolist() == [fitted(ellipsoid)[0].volume, fitted(banana)[0].volume]


def test_models_without_segmentations_have_implied_surfaces_or_none():
    model = fitted(banana)[1]
    (surfaces,) = cohort_of([ScanRecord("p", "1", model=model)], []).surfaces()
    assert not surfaces.segmented.any()
    assert np.array_equal(surfaces.vertices, implied_boundary(model, DEFAULT_GRID).vertices)
    directions = replace(model, hub=None, length=None)
    assert cohort_of([ScanRecord("p", "1", model=directions)], []).surfaces() is None


def test_a_cohort_replaced_on_disk_is_not_mixed_with_the_one_opened(tmp_path):
    cohort_of([record_of(banana)], []).save(tmp_path / "cohort.npz")
    opened = Cohort.load(tmp_path / "cohort.npz")
    cohort_of([record_of(ellipsoid)], []).save(tmp_path / "cohort.npz")
    with pytest.raises(PaaError, match="has changed"):
        opened.surfaces()
