import pytest

from paa import PaaError
from paa.study.plan import Plan
from tests.support.studies import write_config, write_sheet


@pytest.fixture
def plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def plan(paths, **config):
        write_config(tmp_path, **config)
        rows = [{"patient": f"p{i}", "scan": "1", "path": p, "Age": i} for i, p in enumerate(paths)]
        write_sheet(tmp_path, rows)
        return Plan({})

    return plan


def test_a_shared_table_is_one_ingest_and_a_shared_mask_is_not(plan):
    units = plan(["all.tsv", "all.tsv", "both.nii.gz", "both.nii.gz", "own.m3d"]).units
    assert [[row.patient for row in rows] for rows in units.values()] == [
        ["p0", "p1"],
        ["p2"],
        ["p3"],
        ["p4"],
    ]


def test_many_patients_share_few_fold_jobs(plan):
    assert plan(["all.tsv"] * 177).fold_jobs == 10


def test_a_scan_among_the_results_is_refused(plan):
    with pytest.raises(PaaError, match=r"line 3: \.\./results/mreps/p/1\.tsv is inside results/"):
        plan(["a.tsv", "../results/mreps/p/1.tsv"])


def test_covariates_are_matched_to_the_sheet(plan):
    assert plan(["a.tsv"], compare={"covariates": ["age"]}).compared == ["Age"]
    with pytest.raises(PaaError, match="Did you mean Age"):
        plan(["a.tsv"], compare={"adjust_for": ["agee"]})
    with pytest.raises(PaaError, match="copy those to a new column"):
        plan(["a.tsv"], compare={"covariates": ["scan"]})


def test_a_later_patient_changes_nothing_that_the_template_comes_from(plan):
    paths = [f"{n}.nii.gz" for n in range(30)]
    before, after = plan(paths[:20]), plan(paths[:23])
    assert (
        before.template_scans("") == after.template_scans("")
        and len(after.template_scans("")) == 16
    )
    assert not plan(paths, masks={"template": "none"}).has_template("")
    assert not plan(["a.m3d"]).has_template("")


def test_a_fold_for_each_of_many_patients_is_warned_of(plan):
    assert "each of 150 patients" in plan(["a.tsv"] * 150).slow_folds
    assert not plan(["a.tsv"] * 150, validation={"folds": 10}).slow_folds
