import json
from dataclasses import replace

import numpy as np
import pytest

from paa.analysis.shape_model.space import fit_space
from paa.analysis.shape_model.tables import nearest_distances
from paa.analysis.shape_model.training import assign_folds
from paa.analysis.validation import folds as validation
from paa.analysis.validation.held_out import HeldOut
from paa.compat.calls import run_folds, summarise
from paa.geometry import product
from paa.models import TwoLevel
from paa.report.topics.trust.verdict import judge
from tests.support.studies import METHODS, SPACE, simulated_cohort, table


def validate(cohort, folder, jobs=1, space=SPACE, components=(1, 30), **options):
    folder.mkdir(exist_ok=True)
    cohort.save(folder / "cohort")
    batches = [folder / f"batch{job}" for job in range(jobs)]
    for job, batch in enumerate(batches):
        split = {"folds": "patient", "seed": 0, "job": job, "jobs": jobs}
        run_folds(folder / "cohort", batch, split, space, METHODS, components, **options)
    outputs = [folder / name for name in ("held", "errors.tsv", "summary.tsv", "verdict")]
    summarise(folder / "cohort", batches, *outputs, list(components), 0, **options)
    return table(outputs[1]), table(outputs[2]), json.loads(outputs[3].read_text())


@pytest.mark.parametrize("align", ["translation", "similarity"])
def test_a_patients_scans_leave_their_own_fold_bit_for_bit_the_same(align, tmp_path, monkeypatch):
    fit_fold, saved = validation.fit_fold, []

    def spy(*arguments, **options):
        space, models = fit_fold(*arguments, **options)
        for name, model in models.items():
            model.save(tmp_path / name)
        files = [(tmp_path / name).read_bytes() for name in models]
        saved.append([*files, space.alignment.reference.tobytes()])
        return space, models

    monkeypatch.setattr(validation, "fit_fold", spy)
    cohort = simulated_cohort(3, 5)
    stack, changed = cohort.shapes, (cohort.patients == "p1")[:, None]
    altered = replace(
        stack,
        direction=np.where(changed[..., None], stack.direction[..., ::-1], stack.direction),
        hub=stack.hub * (1 + changed[..., None]),
        length=stack.length * (1 + changed * np.linspace(0, 1, 42)),
    )
    for shapes in (stack, altered):
        validate(replace(cohort, shapes=shapes), tmp_path, space=SPACE | {"align": align})
    assert [before == after for before, after in zip(saved[:3], saved[3:], strict=True)] == [
        False,
        True,
        False,
    ]


def test_batching_folds_changes_no_byte(tmp_path):
    for jobs in (1, 3):
        validate(simulated_cohort(), tmp_path / str(jobs), jobs)
    assert (tmp_path / "1/errors.tsv").read_bytes() == (tmp_path / "3/errors.tsv").read_bytes()


def test_two_patients_suffice_and_the_summary_is_the_errors_rms(tmp_path):
    errors, summary, verdict = validate(simulated_cohort(2, 4), tmp_path)
    assert len(errors) == 8 * 3 * 2
    assert set(errors[errors.components == 30].components_used) == {3}
    rms = np.sqrt((errors.distance**2).groupby([errors.method, errors.components]).mean())
    for row in summary.itertuples():
        assert row.distance == pytest.approx(rms[row.method, row.components])
        assert row.distance_difference == pytest.approx(row.distance - rms["pga", row.components])
    assert "too few" in verdict["sentence"] and summary.distance_low.isna().all()


def test_one_patient_skips_validation_with_a_reason(tmp_path):
    errors, summary, verdict = validate(simulated_cohort(1, 5), tmp_path)
    assert errors.empty and summary.empty
    assert "one patient" in verdict["sentence"]


def test_a_fold_with_too_few_scans_is_named(tmp_path):
    errors, _, verdict = validate(simulated_cohort(2, 4).take(np.arange(6)), tmp_path)
    assert set(errors.patient) == {"p1"}
    assert "Without p0: A circle needs at least 3 scans" in verdict["notes"][0]


def test_numbered_folds_keep_patients_whole():
    patients = np.repeat([f"p{i}" for i in range(11)], 3)
    fold = assign_folds(patients, 4, seed=0).reshape(11, 3)
    assert np.all(fold == fold[:, :1])
    assert sorted(np.bincount(fold[:, 0])) == [2, 3, 3, 3]


def made_up(rng, patients, ratio, repeats=5):
    """Errors of pga and auto at k = 0, 1 and 2, the same for all of a patient's scans."""
    error = rng.uniform(1, 2, (patients, 1)) * np.exp(
        rng.normal([0, np.log(ratio)], 0.05, (patients, 2))
    )
    values = np.repeat(error[:, :, None, None] * np.array([4, 1, 0.98])[:, None], repeats, axis=0)
    names = np.repeat(np.arange(patients), repeats).astype(str)
    return HeldOut(["pga", "auto"], [0, 1, 2], [], names, names, values)


@pytest.mark.parametrize("patients", [8, 20])
def test_intervals_cover_the_truth_however_often_scans_repeat(patients):
    rng, covered = np.random.default_rng(0), []
    for _ in range(200):
        results = made_up(rng, patients, 1.0, repeats=20)
        estimate = np.diff(results.rms("distance", [1]), axis=0)
        resampled = np.diff(results.resampled_rms("distance", [1], 0), axis=1)
        low, high = results.interval(estimate, resampled)
        covered.append(low.item() <= 0 <= high.item())
    assert np.mean(covered) >= 0.9


@pytest.mark.parametrize(
    ("patients", "ratio", "best", "words"),
    [
        (20, 0.7, "auto", "auto carries over best"),
        (20, 1.4, "pga", "Arcs do not help"),
        (5, 0.7, "auto", "too few"),
        (8, 0.97, "auto", "No method is clearly best"),
    ],
)
def test_the_verdict(patients, ratio, best, words):
    verdict = judge(made_up(np.random.default_rng(1), patients, ratio), [1, 2], 0)
    assert (verdict["best"], verdict["components"]) == (best, 1)
    assert words in verdict["sentence"]


def test_the_nearest_scan_is_the_one_that_a_full_search_finds():
    space, points = fit_space(simulated_cohort(6, 5), SPACE)
    samples, known = points[:5], points[5:]
    expected = [product.distance(samples[i], known, space.weights).min() for i in range(5)]
    np.testing.assert_allclose(nearest_distances(samples, known, space.weights), expected)


def families(cohort, size=2):
    """The column that puts each `size` patients in one cluster, as a rule passes it."""
    scans = np.column_stack([cohort.patients, cohort.scans]).tolist()
    return {"scans": scans, "columns": {"family": [str(int(p[1:]) // size) for p, _ in scans]}}


def test_a_clusters_patients_stay_together_in_outer_and_inner_folds(tmp_path, monkeypatch):
    cohort, trained_on = simulated_cohort(8, 1), []
    fit_fold = validation.fit_fold

    def spy(training, *arguments, **options):
        trained_on.append((training.patients, options["units"]))
        return fit_fold(training, *arguments, **options)

    monkeypatch.setattr(validation, "fit_fold", spy)
    _, summary, verdict = validate(cohort, tmp_path, clusters=families(cohort))
    assert len(trained_on) == 4
    for patients, units in trained_on:
        assert list(units) == [f"cluster {int(patient[1:]) // 2}" for patient in patients]
        assert set(np.unique(units, return_counts=True)[1]) == {2}
    assert summary.distance_low.isna().all() and set(summary.patients) == {8}
    assert verdict["sentence"].startswith("With 4 clusters there are too few")
    assert HeldOut.load(tmp_path / "held").unit_count == 4


def test_one_cluster_skips_validation_with_a_reason(tmp_path):
    cohort = simulated_cohort(4, 1)
    assert "one cluster" in validate(cohort, tmp_path, clusters=families(cohort, 4))[2]["sentence"]


@pytest.mark.parametrize("weighting", ["scans", "patients"])
def test_identical_twins_add_nothing_to_the_bootstrap(weighting):
    single = replace(made_up(np.random.default_rng(0), 9, 0.9, repeats=1), weighting=weighting)
    twins = replace(
        single,
        patients=np.arange(18).astype(str),
        values=np.repeat(single.values, 2, axis=0),
        clusters=np.repeat(single.patients, 2),
    )
    np.testing.assert_allclose(*(e.resampled_rms("distance", [1], 0) for e in (single, twins)))


def test_stratified_folds_share_out_each_class_and_keep_units_whole():
    units, classes = np.repeat(np.arange(20), 2), np.repeat([0, 1], [30, 10])
    for seed in range(5):
        fold = assign_folds(units, 5, seed, strata=classes)
        assert np.array_equal(fold[::2], fold[1::2])
        assert [set(np.bincount(fold[classes == c])) for c in (0, 1)] == [{6}, {2}]


@pytest.mark.parametrize(("rated", "fits"), [(False, 3), (True, 0)])
def test_methods_that_share_a_model_share_its_known_patient_fit_and_ratings_have_none(
    rated, fits, tmp_path, monkeypatch
):
    on_charts_of, calls = TwoLevel.on_charts_of, []
    monkeypatch.setattr(TwoLevel, "on_charts_of", lambda *a: calls.append(a) or on_charts_of(*a))
    simulated_cohort(3, 2).save(tmp_path / "cohort")
    split = {"folds": "patient", "seed": 0, "job": 0, "jobs": 1}
    methods = {"pga": {}, "auto": {"circles": "auto"}}
    run_folds(tmp_path / "cohort", tmp_path / "batch", split, SPACE, methods, [1], rated=rated)
    known = validation.FoldErrors.gather([tmp_path / "batch"]).known
    assert (len(calls), len(known)) == (fits, fits * 2 * 2)
    np.testing.assert_array_equal(*(known[known[:, 0] == method, 1:] for method in (0, 1)))
