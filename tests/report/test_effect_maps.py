import numpy as np

from paa.medial.mesh import Mesh, joined, sphere_mesh
from paa.report.effect_maps import EffectMap


def test_the_first_view_is_not_one_in_which_another_organ_hides_the_effect():
    ball = sphere_mesh(24)
    flat = Mesh(ball.vertices * [1, 1.5, 0.6], ball.faces)

    def best_view(*others):
        mesh = joined([flat, *others])
        changed = 1.0 * (np.arange(len(mesh.vertices)) < len(flat.vertices))
        upper = changed * (1 + 0.2 * mesh.vertices[:, 2])
        values = {"displacement": upper, "significant": changed}
        return EffectMap((), "", "", mesh, values).best_view

    assert best_view() == "Above"
    assert best_view(Mesh(ball.vertices * [2, 2, 1] + [0, 0, 3], ball.faces)) == "Below"
