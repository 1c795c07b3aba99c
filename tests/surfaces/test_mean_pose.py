"""The pose of the mean organ, which names every direction in the findings."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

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
