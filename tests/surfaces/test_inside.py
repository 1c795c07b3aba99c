import numpy as np

from paa.medial.implied.tip_spline import sphere_mesh
from paa.surfaces.inside import Inside
from paa.surfaces.mesh import Mesh

BALL = sphere_mesh(16)
INSIDE = Inside.of(Mesh(20 * BALL.vertices, BALL.faces))


def test_an_affine_map_of_the_boundary_carries_the_places_alike():
    linear = np.array([[-1.2, 0.1, 0], [0, 0.8, 0.2], [0.1, 0, 1]])
    places = INSIDE.carried(INSIDE.mesh.vertices @ linear + 300)
    np.testing.assert_allclose(places, INSIDE.places @ linear + 300, atol=0.01)
    assert INSIDE.folded_share(places) == 0
    assert abs(INSIDE.sizes.sum() / INSIDE.mesh.volume - 1) < 0.02


def test_a_crumpled_boundary_does_not_fold_the_grid():
    vertices = INSIDE.mesh.vertices + np.random.default_rng(0).normal(0, 3, BALL.vertices.shape)
    assert INSIDE.folded_share(INSIDE.carried(vertices)) < 0.005
    assert INSIDE.folded_share(np.abs(INSIDE.places)) > 0.3
