"""Holes, inscribed balls and landmark errors, on shapes whose answers are known."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from skimage.measure import euler_number

from paa.medial.implied.tip_spline import sphere_mesh
from paa.surfaces.holes import count_tunnels, find_holes
from paa.surfaces.inscribed import inscribed_radii
from paa.surfaces.landmarks import landmark_errors, onto_surface
from paa.surfaces.mesh import Mesh, joined
from tests.support import holed

SPHERE = sphere_mesh(16)


def test_tunnels_are_counted_as_by_eulers_number():
    sieve = np.ones((9, 9, 3), bool)
    sieve[2::2, 2:8:2][:3] = False
    assert count_tunnels(sieve) == 1 - euler_number(sieve, connectivity=3) == 9


def test_a_ring_has_one_hole_of_its_inner_radius():
    holes = find_holes(holed.patient(holed.ring)[0])
    assert holes.count == 1 and holes.radius_mm == pytest.approx(10, abs=1.5)


@pytest.mark.parametrize(
    "removed",
    [
        lambda points: np.hypot(points[..., 0], points[..., 1]) < 1,
        lambda points: np.linalg.norm(points, axis=-1) < 9,
        lambda points: np.linalg.norm(points - [0, 0, 16], axis=-1) < 12,
    ],
    ids=["pinhole", "cavity", "dent"],
)
def test_what_is_no_hole(removed):
    mask = holed.patient(lambda points: holed.egg(points) & ~removed(points))[0]
    assert find_holes(mask).count == 0


def test_inscribed_balls_measure_each_piece_alone():
    ball, plate = 5 * SPHERE.vertices, SPHERE.vertices * [30, 30, 3] + [0, 0, 7]
    radii = inscribed_radii(joined([Mesh(ball, SPHERE.faces), Mesh(plate, SPHERE.faces)]))
    assert radii[: len(ball)] == pytest.approx(5, rel=0.03)
    assert radii[len(ball) + plate[:, 2].argmax()] == pytest.approx(3, rel=0.05)


def test_the_nearest_point_of_a_sphere_lies_along_the_radius():
    points = np.random.default_rng(0).normal(size=(50, 3))
    directions = points / np.linalg.norm(points, axis=1, keepdims=True)
    assert onto_surface(SPHERE, 1.05 * directions) == pytest.approx(directions, abs=0.01)


def test_landmark_errors_see_a_slide_that_an_affine_map_does_not():
    radii, turn = np.array([30, 20, 10]), Rotation.from_rotvec([0, 0, 10], degrees=True)
    plain, slid = SPHERE.vertices * radii, SPHERE.vertices @ turn.as_matrix().T * radii
    marks = np.array([[30, 0, 0], [0, 0, 10], [np.nan] * 3])
    errors = landmark_errors(
        np.array([plain, slid + 5]), SPHERE.faces, np.array([marks, marks + 5])
    )
    expected = np.linalg.norm(turn.apply([1, 0, 0]) * radii - marks[0])
    assert errors.carried[1, :2] == pytest.approx([expected, 0], abs=0.15)
    assert errors.affine[:, :2].max() < 1
    assert np.isnan([errors.carried[:, 2], errors.affine[:, 2]]).all()
