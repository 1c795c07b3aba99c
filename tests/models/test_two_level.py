from dataclasses import replace

import numpy as np
import pytest

import paa
from paa.compat.calls import run_folds
from paa.medial.simulation import simulate_directions
from paa.storage import read_archive
from tests.support.known import known_patient_error
from tests.support.real import spoke_directions
from tests.support.studies import METHODS, SPACE, simulated_cohort


@pytest.mark.parametrize(("sheet", "most"), [("samples.tsv", 2.5), ("samples-107.tsv", 2.4)])
def test_later_scans_of_a_known_patient(real_data, sheet, most):
    assert (
        known_patient_error(*spoke_directions(real_data / "prostate-spokes" / sheet), "auto")[1]
        <= most
    )


def test_the_mean_is_shrunk_as_the_variances_say(tmp_path):
    rng, groups = np.random.default_rng(0), np.repeat(np.arange(600), 4)
    x = rng.normal(0, [1, 3], (600, 2))[groups] + rng.normal(0, [2, 1], (2400, 2))
    paa.TwoLevel().fit(paa.Points(reals=x), groups).save(tmp_path / "model.npz")
    subject = paa.load(tmp_path / "model.npz").given(paa.Points(reals=[[4, 4], [6, 6]]))
    trust = np.array([1 / (1 + 4 / 2), 9 / (9 + 1 / 2)])
    np.testing.assert_allclose(subject.principal_arc(0, [0]).reals[0], 5 * trust, atol=0.25)
    np.testing.assert_allclose(subject.explained_variance_, [4, 1] * (1 + trust / 2), rtol=0.1)


def test_it_needs_repeat_scans():
    with pytest.raises(paa.PaaError, match="needs `groups`"):
        paa.TwoLevel().fit(paa.Points(reals=np.eye(4)))


def test_a_later_scan_affects_no_row_but_its_own(tmp_path):
    cohort, rows = simulated_cohort(3, 4), []
    longer = cohort.shapes.length * np.where(np.arange(12) == 3, 1.3, 1)[:, None]
    for version in (cohort, replace(cohort, shapes=replace(cohort.shapes, length=longer))):
        version.save(tmp_path / "cohort")
        split = {"folds": "patient", "seed": 0, "job": 0, "jobs": 3}
        run_folds(
            tmp_path / "cohort", tmp_path / "batch", split, SPACE, METHODS, [2], metric="surface"
        )
        rows.append(read_archive(tmp_path / "batch")[1]["known"])
    assert set(rows[0][:, 2]) == {1, 2, 3}
    np.testing.assert_array_equal((rows[0] != rows[1]).any(axis=1), rows[0][:, 1] == 3)


def test_new_usual_scans_score_like_the_training_ones_and_outliers_lowest(real_data):
    x = spoke_directions(real_data / "caudate-sreps/samples.tsv")[0]
    far = np.argsort(np.sum((x - np.median(x, axis=0)) ** 2, axis=(1, 2)))[-3:]
    assert set(np.argsort(paa.PGA().fit(x).score_samples(x))[:3]) == set(far)
    new = (np.arange(177) % 4 == 0) & ~np.isin(np.arange(177), far)
    scores = paa.PAA().fit(x[~new]).score_samples(x)
    assert np.median(scores[new]) > np.quantile(scores[~new], 0.15)


def test_weights_give_each_group_the_same_say():
    rng = np.random.default_rng(0)
    x = np.vstack([rng.normal(size=(9, 3)), np.tile([[5.0, 0, 0]], (18, 1))])
    model = paa.PGA(2).fit(paa.Points(reals=x), sample_weight=[1] * 9 + [1 / 18] * 18)
    np.testing.assert_allclose(model.principal_arc(0, [0]).reals[0], x[:10].mean(axis=0))
    np.testing.assert_allclose(
        np.abs(model.components_), np.abs(paa.PGA(2).fit(paa.Points(reals=x[:10])).components_)
    )


@pytest.mark.parametrize("known", [1, 3])
def test_a_known_subjects_shares_of_variance_sum_to_one(known):
    x, patients = simulate_directions(0, rotating=5)
    subject = paa.TwoLevel(circles="tangent").fit(x, groups=patients).given(x[:known])
    assert subject.explained_variance_ratio_.sum() == pytest.approx(1)
    assert subject.explained_variance_ratio_.max() <= 1
