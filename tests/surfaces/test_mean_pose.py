"""The pose of the mean organ, which names every direction in the findings."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from paa.analysis.aspects import Aspects
from paa.medial.implied.tip_spline import sphere_mesh
from paa.surfaces.mean_surface import MeanSurface
from paa.surfaces.mesh import Mesh
from paa.surfaces.surfaces import Surfaces

BALL = sphere_mesh(10)


@pytest.mark.parametrize("half_turned", [0, 4, 5])
def test_the_mean_takes_the_commoner_of_two_opposite_poses(half_turned):
    random, scans = np.random.default_rng(0), []
    upright = BALL.vertices * [30, 18, 10]
    for number in range(10):
        degrees = random.normal(0, 8) + 180 * (number >= 10 - half_turned)
        mesh = Mesh(Rotation.from_euler("z", degrees, degrees=True).apply(upright), BALL.faces)
        scans.append(Surfaces.of_one(mesh, np.ones(len(upright), bool), mesh.volume))
    mean = MeanSurface.fit(Surfaces.concatenate(scans)).mesh.vertices
    assert np.degrees(Rotation.align_vectors(mean, upright)[0].magnitude()) < 6


@pytest.mark.parametrize("patients", [np.arange(8), np.arange(8) // 2, np.arange(8) % 4])
def test_turns_on_either_side_of_a_half_turn_do_not_cancel(patients):
    degrees = np.array([3, -2, 1, -4, 172, 186, 175, 183])
    turn = Rotation.from_rotvec(np.outer(degrees, [0.6, 0, 0.8]), degrees=True)
    organ = Aspects(turn.as_rotvec(degrees=True), np.zeros((8, 1)), None)
    composed = organ.with_composed_turns(patients).turn
    between = composed[4:].mean(axis=0) - composed[:4].mean(axis=0)
    assert np.linalg.norm(between) == pytest.approx(180, abs=1)
    same = Rotation.from_rotvec(composed, degrees=True) * turn.inv()
    np.testing.assert_allclose(same.magnitude(), 0, atol=1e-9)
