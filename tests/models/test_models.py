import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_val_score
from sklearn.pipeline import Pipeline, make_pipeline

import paa
from paa.geometry import product
from paa.medial.simulation.directions import simulate_directions
from tests.support.clouds import polar
from tests.support.real import spoke_directions
from tests.support.validation import held_out_error

RULES = ["ratio", "small", "great", "calibrated", "blend", "auto", "tangent"]


@pytest.fixture(scope="module")
def study():
    return simulate_directions(0, (6, 5, 7, 6, 6), rotating=5, clumped=3)


def test_the_papers_prostates(real_data):
    x, patients = spoke_directions(real_data / "prostate-spokes/samples.tsv")
    arcs, geodesics = paa.PAA().fit(x), paa.PGA().fit(x)
    assert np.sum(arcs.circles_.kind == "small") == 53
    assert arcs.circles_.ratio.min() == pytest.approx(1.334, abs=1e-3)
    for model, shares in ((arcs, [50.317, 19.632, 8.036]), (geodesics, [50.151, 27.149, 9.154])):
        np.testing.assert_allclose(100 * model.explained_variance_ratio_[:3], shares, atol=1e-3)
    assert np.all(
        held_out_error(x, patients, "auto") <= 1.02 * np.array([9.049, 6.813, 6.038, 4.909])
    )


@pytest.mark.parametrize("shape", [(40, 6), (8, 30), (400, 350)])
@pytest.mark.parametrize("count", [2, None])
def test_on_reals_alone_it_is_pca(shape, count):
    x = np.random.default_rng(0).normal(size=shape) * np.linspace(1, 3, shape[1]) + 5
    ours = paa.PAA(count).fit(paa.Points(reals=x))
    theirs = PCA(ours.n_components_, svd_solver="full").fit(x)
    np.testing.assert_allclose(ours.explained_variance_, theirs.explained_variance_)
    np.testing.assert_allclose(ours.explained_variance_ratio_, theirs.explained_variance_ratio_)
    np.testing.assert_allclose(ours.transform(paa.Points(reals=x)), theirs.transform(x), atol=1e-7)
    if shape[0] > (1 if count else 5) * shape[1]:
        np.testing.assert_allclose(ours.score_samples(paa.Points(reals=x)), theirs.score_samples(x))


@pytest.mark.parametrize("flattening", ["projection", "conformal"])
@pytest.mark.parametrize("rule", RULES)
def test_rotating_and_reordering_change_nothing(study, rule, flattening):
    x, patients = study
    rng = np.random.default_rng(1)
    order, turn = rng.permutation(len(x)), Rotation.random(random_state=rng).as_matrix()
    first = paa.PAA(4, rule, flattening).fit(x, patients)
    second = paa.PAA(4, rule, flattening).fit(x[order] @ turn, -patients[order])
    assert list(first.circles_.kind) == list(second.circles_.kind)
    np.testing.assert_allclose(first.explained_variance_, second.explained_variance_, rtol=1e-6)
    np.testing.assert_allclose(first.residual(x, 2), second.residual(x @ turn, 2), rtol=1e-5)


@pytest.mark.parametrize("rule", RULES)
def test_all_components_rebuild_the_data(study, rule):
    rng = np.random.default_rng(0)
    others = rng.normal(np.pi, 0.3, (30, 2)), rng.lognormal(size=(30, 2)), rng.normal(size=(30, 2))
    points = paa.Points(study[0], *others)
    model = paa.PAA(circles=rule).fit(points, weights=rng.uniform(1, 3, 14))
    assert product.distance(model.inverse_transform(model.transform(points)), points).max() < 1e-10
    np.testing.assert_allclose(
        model.transform(points).var(axis=0, ddof=1), model.explained_variance_
    )


def test_arrays_come_back_for_arrays(study):
    model = paa.PAA(2).fit(study[0])
    assert model.project(study[0], 1).shape == study[0].shape
    assert model.inverse_transform([[0, 0]]).shape == (1, 8, 3)
    assert isinstance(model.project(paa.Points(study[0]), 1), paa.Points)


def test_the_first_arc_follows_an_exact_small_circle():
    x = polar(0.5, np.linspace(-1, 1, 9)[:, None] + [0, 2])
    model = paa.PAA().fit(x)
    assert model.rank_ == 1
    np.testing.assert_allclose(model.principal_arc(0, [-2, 1])[..., 2], np.cos(0.5))


def test_samples_have_the_models_variances(study):
    model = paa.PAA(2).fit(study[0])
    drawn = model.sample(4000, random_state=0)
    np.testing.assert_allclose(model.transform(drawn).var(axis=0), model.explained_variance_, 0.1)
    assert np.array_equal(drawn, model.sample(4000, random_state=0))


def test_the_density_is_finite_with_fewer_scans_than_dimensions(study):
    model = paa.PAA().fit(study[0][:6])
    trained, far = model.score_samples(study[0][:6]), model.score_samples(study[0][:6, ::-1])
    assert np.isfinite(far).all()
    assert far.max() < trained.min()


@pytest.mark.parametrize("flattening", ["projection", "conformal"])
@pytest.mark.parametrize("rule", RULES)
def test_degenerate_spheres_give_no_nan(study, rule, flattening):
    n = len(study[0])
    constant, circle = np.tile([0.0, 0, 1], (n, 1)), polar(0.4, np.linspace(0, 3, n))
    with_centre = np.vstack([circle[1:], [0, 0, 1]])
    two_points = np.eye(3)[np.arange(n) % 2]
    spheres = [constant, -constant, circle, with_centre, two_points]
    if flattening == "projection":
        spheres.append(constant * (-1) ** np.arange(n)[:, None])
    x = np.stack(spheres, axis=1)
    model = paa.PAA(circles=rule, flattening=flattening).fit(x, study[1])
    assert np.isfinite(model.circles_.sse).all()
    assert model.explained_variance_ratio_.sum() == pytest.approx(1)
    np.testing.assert_allclose(model.project(x, model.n_components_), x, atol=1e-7)


def test_angles_across_pi_have_a_small_variance():
    model = paa.PAA().fit(paa.Points(angles=[np.pi - 0.1, np.pi, -np.pi + 0.1]))
    assert model.explained_variance_ == pytest.approx([0.01])


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda x: paa.PAA().fit(x[:2]), "at least 3 scans"),
        (lambda x: paa.PGA().fit(x[:1]), "at least 2 scans"),
        (lambda x: paa.PAA().fit(x[[0] * 5]), "identical"),
        (lambda x: paa.PAA(17).fit(x), "from 1 to 16 for 30 scans"),
        (lambda x: paa.PAA(2).fit(x).project(x, 3), "from 0 to 2"),
        (lambda x: paa.PAA(2).fit(x).transform(x[:, :3]), "The model has"),
        (lambda x: paa.PAA(circles="smal").fit(x), "circles must be one of"),
        (lambda x: paa.PAA(circles="auto").fit(x, groups=[1, 2]), "one label for each"),
        (lambda x: paa.PAA().transform(x), "not fitted"),
    ],
)
def test_misuse_is_explained(study, action, message):
    with pytest.raises(paa.PaaError, match=message):
        action(study[0])


@pytest.mark.parametrize("wrap", [np.asarray, paa.Points])
def test_scikit_learn_can_use_the_estimators(study, wrap):
    x, patients, target = wrap(study[0]), study[1], paa.PGA(1).fit_transform(study[0])[:, 0]
    assert clone(paa.PAA(2, "auto")).get_params()["circles"] == "auto"
    pipeline = Pipeline([("shape", paa.PAA(2, "auto")), ("ridge", Ridge(1e-6))])
    options = {"groups": patients, "cv": GroupKFold(3), "error_score": "raise"}
    scores = cross_val_score(pipeline, x, target, params={"shape__groups": patients}, **options)
    assert scores.min() > 0.9
    search = GridSearchCV(paa.PGA(), {"n_components": [1, 3]}, cv=GroupKFold(3))
    assert search.fit(x, groups=patients).best_params_ == {"n_components": 3}


def test_the_core_needs_only_numpy_and_scipy():
    script = (
        "import sys, paa; assert 'numpy' not in sys.modules; import numpy;"
        "paa.PAA(1).fit(numpy.eye(3)[:, None]);"
        "print(*{'sklearn', 'pandas', 'matplotlib', 'snakemake', 'yaml'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""


def test_scores_come_as_named_frames_when_asked():
    x, _ = simulate_directions(0)
    pipeline = clone(make_pipeline(paa.PGA(2)).set_output(transform="pandas"))
    scores = pipeline.fit_transform(x)
    assert list(scores.columns) == list(pipeline.get_feature_names_out()) == ["pc1", "pc2"]
    np.testing.assert_array_equal(scores, paa.PGA(2).fit_transform(x))


@pytest.mark.parametrize("model", [paa.PGA(), paa.PAA(), paa.PAA(circles="auto")], ids=repr)
def test_groups_may_come_second(model):
    x, patients = simulate_directions(0, rotating=5)
    by_name = clone(model).fit(x, groups=patients).score_samples(x)
    np.testing.assert_array_equal(clone(model).fit(x, patients).score_samples(x), by_name)
    assert not np.allclose(clone(model).fit(x).score_samples(x), by_name)
    for fit in (model.fit, model.fit_transform):
        with pytest.raises(paa.PaaError, match="y must hold one label for each of 78 scans"):
            fit(x, patients[1:])


def test_a_target_never_becomes_the_groups_unnoticed():
    x, classes = simulate_directions(0, rotating=5)
    without = paa.PGA().fit(x).score_samples(x)
    in_pipeline = make_pipeline(paa.PGA()).fit(x, classes)
    np.testing.assert_array_equal(in_pipeline.score_samples(x), without)
    np.testing.assert_array_equal(paa.PGA().fit(x, classes / 3).score_samples(x), without)
    with pytest.warns(UserWarning, match="Pass groups by name"):
        make_pipeline(paa.PAA(2, "auto")).fit(x, classes)
