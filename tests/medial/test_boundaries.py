from dataclasses import replace

import numpy as np
import pytest

import paa
from paa.analysis.shape_model.space import encode
from paa.analysis.shape_model.training import fit_fold
from paa.medial.crossing import crossing_spokes, uncrossed
from paa.medial.implied.maker import SurfaceMaker
from paa.medial.implied.surface import implied_surface
from paa.medial.simulation.prostate import GRID
from tests.support.studies import SPACE, simulated_cohort
from tests.support.surfaces import held_out_surface_errors, mean_distance


def test_the_distance_is_that_between_fine_meshes():
    stack = simulated_cohort(4, 1).shapes
    first = implied_surface(stack.scans(0), 64)
    expected = [mean_distance(first, implied_surface(stack.scans(i), 64)) for i in range(4)]
    found = SurfaceMaker.of(stack.scans(0)).distances(stack.scans(0), stack)
    np.testing.assert_allclose(found, expected, rtol=0.04, atol=1e-6)


def test_the_surface_metric_rebuilds_the_boundary_better():
    cohort = simulated_cohort(8, 3)
    spokes, surface = (held_out_surface_errors(cohort, m, (2, 5))[0] for m in ("spokes", "surface"))
    assert np.all(surface.mean(axis=0) < 0.95 * spokes.mean(axis=0))


def test_a_model_under_the_metric_is_saved_whole(tmp_path):
    cohort = simulated_cohort(4, 3)
    space, models = fit_fold(cohort, SPACE, {"pga": {}}, 11, metric="surface")
    models["pga"].save(tmp_path / "model.npz")
    model, points = paa.load(tmp_path / "model.npz"), encode(space, cohort)
    np.testing.assert_allclose(
        np.cov(model.transform(points).T), np.diag(model.explained_variance_), atol=1e-9
    )
    assert model.residual(points).max() < 1e-6


def test_directions_alone_have_no_surface_metric():
    cohort = simulated_cohort()
    cohort = replace(cohort, shapes=replace(cohort.shapes, hub=None))
    with pytest.raises(paa.PaaError, match="Set metric: spokes"):
        fit_fold(cohort, SPACE, {"pga": {}}, 2, metric="surface")


def test_uncrossing_keeps_the_boundary():
    usual = simulated_cohort(1, 1).shapes.scans(0)
    hub = usual.hub - 1.3 * (usual.hub - usual.hub.mean(axis=0)) * [1, 0, 0]
    length = np.linalg.norm(usual.tip - hub, axis=1)
    folded = replace(usual, hub=hub, length=length, direction=(usual.tip - hub) / length[:, None])
    mended = uncrossed(folded, usual)
    assert crossing_spokes(folded, GRID).any() and not crossing_spokes(mended, GRID).any()
    np.testing.assert_allclose(mended.tip, usual.tip)
