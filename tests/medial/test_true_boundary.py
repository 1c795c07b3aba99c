"""The true boundary lies on the segmentation, and follows its scan through a cohort."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from paa.errors import PaaError
from paa.medial.checks.renumbering import renumberings
from paa.medial.fitting.frame import organ_frame
from paa.medial.fitting.schedule import DEFAULT_GRID, fit_spokes
from paa.medial.implied.surface import implied_surface
from paa.medial.implied.tip_spline import sphere_mesh
from paa.medial.implied.true_boundary import implied_boundary, true_boundary
from paa.scans.cohort import Cohort, cohort_of
from paa.scans.joining import join_records
from paa.scans.records import ScanRecord, read_records, write_records
from paa.surfaces.boundary_search import distances_to_boundary
from paa.surfaces.mean_surface import MeanSurface
from paa.surfaces.mesh import Mesh
from paa.surfaces.voxels import VoxelMask
from tests.support.planted import fitted_cohort, simulated_source, source_places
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


def ball_search(voxels_of, radius=15.0, **image):
    """The search from a sphere about the origin: its vertices, their distances, and which reach."""
    sphere = sphere_mesh(16)
    surface = Mesh(radius * sphere.vertices, sphere.faces)
    found = distances_to_boundary(mask_of(voxels_of, **image), surface, sphere.vertices)
    return surface.vertices, *found


def ball(points):
    return np.linalg.norm(points, axis=-1) < 16


def test_thick_slices_leave_no_staircase():
    _, distances, reached = ball_search(ball, shape=(90, 90, 13), spacing=(0.4, 0.4, 3))
    assert reached.all() and np.sqrt(np.mean((distances - 1) ** 2)) < 0.25


def test_a_thin_wall_gives_its_outer_face_even_from_beyond_its_inner_one():
    def thin_wall(points):
        return ball(points) & (np.linalg.norm(points, axis=-1) > 14.5)

    _, distances, reached = ball_search(thin_wall, 14, shape=(60, 60, 60), spacing=(0.6,) * 3)
    assert reached.all() and np.abs(distances - 2).max() < 0.4


def test_vertices_over_a_hole_follow_their_neighbours():
    def bored(points):
        return ball(points) & (np.hypot(points[..., 0], points[..., 1]) > 4)

    vertices, distances, reached = ball_search(bored, shape=(40, 40, 40))
    over_hole = np.hypot(*vertices.T[:2]) < 2
    assert over_hole.any() and not reached[over_hole].any() and reached.mean() > 0.95
    assert np.abs(distances[over_hole] - 1).max() < 1.5


def test_a_face_cut_by_the_image_is_not_reached():
    vertices, distances, reached = ball_search(ball, shape=(40, 40, 26))
    heights = np.abs(vertices[:, 2] * (1 + distances / 15))
    assert heights.max() == pytest.approx(13, abs=0.05)
    assert not reached[heights > 12.9].any() and reached[heights < 12.5].all()


def test_a_narrow_dent_is_found_at_its_depth_and_place():
    source = simulated_source()
    dent = source.dent_toward([1, 1, 1], depth=1.5, width=2.5)
    plain, dented = source.patients(range(3)), source.patients(range(3), dent)
    (surfaces,) = fitted_cohort(plain + dented, fitted(banana)[1]).surfaces()
    displacement = MeanSurface.fit(surfaces).measure(surfaces).displacement
    effect = displacement[3:].mean(axis=0) - displacement[:3].mean(axis=0)
    assert 0.75 < -effect.min() / dent.depth < 1.15
    place = source_places(plain, surfaces.take(slice(3)))[effect.argmin()]
    assert np.linalg.norm(place - dent.centre) < dent.width
