"""Meshes that share their triangles are doubted if, and only if, their numbering differs."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from paa.io.meshes.read import read_stored_mesh
from paa.medial.implied.tip_spline import sphere_mesh
from paa.surfaces.given import correspondence_doubts

SPHERE = sphere_mesh(8)


def organ(seed, degrees=(0, 0, 0)):
    """A bent and tapered organ, whose vertices are drawn from a sphere that is turned so far."""
    x, y, z = (SPHERE.vertices @ Rotation.from_rotvec(degrees, degrees=True).as_matrix()).T
    length, width, height, bend = np.random.default_rng(seed).normal([25, 12, 7, 6], 0.7)
    return np.column_stack([length * x, width * y * (1 + 0.3 * x), height * z + bend * x**2])


def test_organs_that_correspond_pass_in_any_pose():
    turns = Rotation.random(5, rng=0).as_matrix()
    doubts = correspondence_doubts(np.array(list(map(organ, range(5)))) @ turns, SPHERE.faces)
    assert not doubts.doubtful.any() and not doubts.study_doubtful


@pytest.mark.parametrize("degrees", [(180, 0, 0), (0, 0, 180), (0, 25, 0)])
def test_one_mesh_that_is_numbered_otherwise_is_named(degrees):
    vertices = np.array([organ(0, degrees), *map(organ, range(1, 5))])
    doubts = correspondence_doubts(vertices, SPHERE.faces)
    assert np.flatnonzero(doubts.doubtful).tolist() == [0] and not doubts.study_doubtful


def test_a_study_drawn_from_differently_turned_spheres_is_doubted():
    turns = np.random.default_rng(0).normal(0, 25, (5, 3))
    vertices = np.array([organ(seed, turn) for seed, turn in enumerate(turns)])
    assert correspondence_doubts(vertices, SPHERE.faces).study_doubtful


def test_pieces_may_move_against_each_other():
    joints = Rotation.from_rotvec(np.outer([-30, 0, 30], [0, 0, 1]), degrees=True).as_matrix()
    vertices = [np.vstack([organ(n), (organ(9 - n) + 40) @ turn]) for n, turn in enumerate(joints)]
    faces = np.vstack([SPHERE.faces, SPHERE.faces + len(SPHERE.vertices)])
    doubts = correspondence_doubts(np.array(vertices), faces)
    assert not doubts.doubtful.any() and not doubts.study_doubtful


@pytest.mark.slow
def test_real_wrists_correspond(real_data):
    paths = sorted((real_data / "wrists").glob("*.ply"))[::4]
    meshes = [read_stored_mesh(path, "RAS") for path in paths]
    doubts = correspondence_doubts(np.array([mesh.vertices for mesh in meshes]), meshes[0].faces)
    assert not doubts.doubtful.any() and not doubts.study_doubtful
