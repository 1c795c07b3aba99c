from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from paa.analysis.outcomes.classification import (
    COLUMNS,
    FORMAT,
    classify_cohort,
    held_out_scores,
    load_classifiers,
)
from paa.analysis.outcomes.classifier import Classifier, Examples
from paa.analysis.sheet.scan_table import ScanTable
from paa.errors import PaaError
from paa.report.topics.classifiers.words import classifier_answers
from paa.study.settings import CompareSettings
from tests.support.bumps import BALL, bump_toward, bumpy, named, random_bumps, text

CASE = np.arange(26) < 10


@pytest.fixture(autouse=True)
def fewer_folds_and_patches(monkeypatch):
    monkeypatch.setattr("paa.analysis.outcomes.classification.FOLDS", 5)
    monkeypatch.setattr("paa.surfaces.patches.PATCHES", 80)


def classified(surfaces, groups, patients=None, units=None, values=None, **settings):
    cohort = named(range(len(groups)) if patients is None else patients)
    compare = CompareSettings.of({"classify": ["group"]} | settings)
    values = {"group": text(groups)} | (values or {})
    units = cohort.patients if units is None else units
    return classify_cohort(
        {"": surfaces}, ScanTable(cohort.patients, values, units), compare, seed=0
    )


def answers_of(result):
    return list(classifier_answers(pd.DataFrame(result.areas, columns=COLUMNS)))


def test_a_dent_without_a_change_of_volume_is_told_by_shape_alone(tmp_path):
    from sklearn.metrics import roc_auc_score

    rng = np.random.default_rng(0)
    outward = random_bumps(rng, 26) + np.outer(CASE, bump_toward([0, 1, 0], -4))
    surfaces = bumpy(outward, np.cbrt(rng.lognormal(10, 0.1, 26) / bumpy(outward).volume))
    result = classified(
        surfaces, np.where(CASE, "RT - low", "control"), reference={"group": "control"}
    )
    size, shape, both = result.areas
    assert size["low"] < 0.5 < size["high"] and min(shape["auc"], both["auc"]) > 0.95
    (answer,) = answers_of(result)
    assert answer.question == "group: telling RT - low from control"
    assert [s.split(" the")[0] for s in answer.found] == [
        "Shape tells",
        "Shape adds to size, and raises",
    ]
    scores = pd.DataFrame(result.scores)
    for row in result.areas:
        assert row["auc"] == pytest.approx(
            roc_auc_score(scores.group != "control", scores[row["features"]])
        )
    FORMAT.save(tmp_path / "classifiers.npz", classifiers=result.trained)
    stored, fitted = (
        load_classifiers(tmp_path / "classifiers.npz")[0].classifier,
        result.trained[0].classifier,
    )
    assert BALL.vertices[stored.pattern.argmin(), 1] > 0.95
    new = bumpy(np.outer([0, 1], bump_toward([0, 1, 0], -4))), np.empty((2, 0))
    np.testing.assert_array_equal(stored.scores(*new), fitted.scores(*new))
    assert stored.scores(*new)[0, 1] < -0.5 and stored.scores(*new)[1, 1] > 0.5


def test_shape_that_only_follows_size_adds_nothing():
    rng = np.random.default_rng(1)
    log_size = rng.normal(0.2 * CASE, 0.05)
    outward = random_bumps(rng, 26) + np.outer(log_size, bump_toward([1, 0, 0], 20))
    result = classified(bumpy(outward, np.exp(log_size)), CASE.astype(int))
    (answer,) = answers_of(result)
    assert answer.found[0].startswith("Size and shape each tell") and len(answer.found) == 1
    assert answer.unclear == "It is not shown that shape adds anything to size."


def test_a_covariate_that_explains_the_difference_takes_it_away():
    rng = np.random.default_rng(2)
    age = rng.normal(60 + 15 * CASE, 5)
    surfaces = bumpy(random_bumps(rng, 26), np.exp(rng.normal(age / 100, 0.01)))
    ages = text([None, *age[1:]])
    adjusted = classified(surfaces, CASE, values={"age": ages}, adjust_for=["age"])
    assert all(row["low"] < 0.5 for row in adjusted.areas)
    (answer,) = answers_of(adjusted)
    assert not answer.found and "lost 1 scan" in answer.note


def test_nothing_of_a_unit_trains_its_own_score():
    rng, patients = np.random.default_rng(3), np.repeat(np.arange(20), 2)
    outward, ages = random_bumps(rng, 40), rng.normal(size=(40, 1))
    examples = Examples(bumpy(outward), patients < 10, patients, patients // 2, ages)
    scores, folds = held_out_scores(examples, seed=0)
    assert np.all(folds.reshape(10, 4) == folds[::4, None])
    others = Classifier.fit(examples.take(folds != folds[0]), seed=0)
    np.testing.assert_allclose(others.scores(bumpy(outward[:4]), ages[:4]), scores[:4], atol=1e-9)
    # Nor do the other scans of its fold have a say.
    outward[1:4] += 5
    changed = replace(examples, surfaces=bumpy(outward)).take(np.arange(4))
    np.testing.assert_allclose(others.scores(changed.surfaces, ages[:4])[0], scores[0], atol=1e-9)


def test_each_group_meets_the_reference_and_a_small_one_is_explained():
    groups = ["b"] * 5 + ["a"] * 5 + ["c"] * 2 + [None]
    result = classified(
        bumpy(random_bumps(np.random.default_rng(4), 13)), groups, reference={"group": "b"}
    )
    assert [row["contrast"] for row in result.areas] == ["a - b"] * 3 + ["c - b"] * 3
    assert (
        "at least 5 patients in each group, and c has 2 and b has 5"
        in answers_of(result)[1].unclear
    )


@pytest.mark.parametrize(
    ("groups", "message"), [([1.5, 2, 3], "holds amounts"), (["a", "a", None], "has only a")]
)
def test_a_column_without_groups_is_refused(groups, message):
    with pytest.raises(PaaError, match=message):
        classified(bumpy(np.zeros((3, len(BALL.vertices)))), groups)


def test_an_adjustment_that_alone_separates_the_groups_is_refused():
    surfaces = bumpy(random_bumps(np.random.default_rng(0), 26))
    site = {"site": text(np.where(CASE, "north", "south"))}
    with pytest.raises(PaaError, match="once site is adjusted for"):
        classified(surfaces, np.where(CASE, "b", "a"), values=site, adjust_for=["site"])


def test_an_auc_that_passes_only_on_its_own_is_a_lead_and_is_not_called_chance():
    shared = {"covariate": "group", "contrast": "b - a", "organ": "", "group": "b"}
    shared |= {"reference": "a", "found": "no", "scans_lost": 0, "high": 0.99}
    rows = [
        shared | {"features": features, "auc": auc, "low": low, "p": p}
        for features, auc, low, p in (
            ("size", 0.93, 0.57, 0.002),
            ("shape", 0.7, 0.4, 0.2),
            ("both", 0.9, 0.53, 0.01),
        )
    ]
    (answer,) = classifier_answers(pd.DataFrame(rows, columns=COLUMNS))
    assert not answer.found and answer.unclear.endswith("the study's tests are allowed for.")
    (lead,) = answer.leads
    assert lead.startswith("Size may tell") and lead.endswith("p = 0.002 on its own).")
    strict = pd.DataFrame(rows, columns=COLUMNS).assign(lead_alpha=0.001)
    assert not next(classifier_answers(strict)).leads


def test_a_classifier_names_the_voxels_that_go_with_its_groups_and_counts_converters_once():
    rng, patients = np.random.default_rng(0), np.r_[:22, :4]
    thickness = np.where(CASE ^ np.isin(np.arange(26), [5, 20]), 3, 1)
    surfaces = bumpy(random_bumps(rng, 26) + np.outer(thickness, bump_toward([0, 0, 1], 2)))
    values = {"slice_thickness_mm": text(thickness), "noise": text(rng.normal(size=26))}
    (answer,) = answers_of(classified(surfaces, CASE * 1, patients, values=values))
    note, _ = answer.confounding
    assert note.startswith("group goes with the slice thickness, which could explain")
    assert "They are 22 in all, with 4 in both groups" in answer.note
