import numpy as np
import pandas as pd
import pytest

import paa
from paa.io.tables import read_frame, write_table
from tests.conftest import ROOT
from tests.support.studies import paa as run
from tests.support.studies import table, write_sheet


def test_covariates_are_joined_by_name_and_identifiers_stay_text(study):
    sheet = table(study / "config/samples.tsv")
    sheet = sheet.assign(age=50 + np.arange(8), site="007", status="ill")
    write_sheet(study, sheet[::-1])
    with pytest.warns(UserWarning, match="has changed since the run"):
        opened = paa.open_study(study)
        scores = opened.scores("pga")
    assert scores.scan.tolist() == ["00", "01", "02", "03"] * 2
    assert scores.age.tolist() == list(range(50, 58))
    assert set(scores.site) == {"007"}
    assert set(opened.scans.status_sheet) == {"ill"} and "ill" not in set(opened.scans.status)
    np.testing.assert_allclose(scores.filter(like="pc").var(), opened.variance("pga").variance)


def test_a_study_projects_its_own_scans_onto_their_scores(finished):
    study = paa.open_study(finished)
    scored = study.project(finished / "data/0.tsv", "paa", 2)
    np.testing.assert_allclose(scored.pc2, study.scores("paa").pc2[:4], atol=1e-9)
    assert study.model("pga").n_samples_ == 8
    with pytest.raises(paa.PaaError, match="has no method auto; it has paa, pga"):
        study.scores("auto")


def test_a_frame_keeps_names_and_every_digit(tmp_path):
    columns = {"patient": ["1", "NA"], "x": [0.1 + 0.2, None], "n": [1, 2], "atom": ["=a", "nan"]}
    write_table(tmp_path / "t.tsv", columns)
    pd.testing.assert_frame_equal(
        read_frame(tmp_path / "t.tsv"), pd.DataFrame(columns), check_exact=True
    )


def test_a_table_that_was_remade_with_another_config_is_noticed(study):
    opened = paa.open_study(study)
    run("run", study, "results/circles/circles.tsv", "--config", "circles.rule=great")
    stale = "circles/circles.tsv is not from the last run that finished"
    with pytest.raises(paa.PaaError, match=stale):
        paa.open_study(study)
    with pytest.raises(paa.PaaError, match=stale):
        opened.frame("circles/circles.tsv")


def test_every_table_is_checked_when_it_is_served(study):
    opened, results = paa.open_study(study), study / "results"
    names = [file.relative_to(results).as_posix() for file in results.rglob("*.tsv")]
    names = [name for name in names if not name.startswith(("mreps/", "modes/", "figures/"))]
    assert {"qc/scans.tsv", "measures.tsv", "lopo/errors.tsv"} < set(names)
    for name in [*names, "compare/aspects.tsv", "models/auto/scores.tsv"]:
        (results / name).parent.mkdir(exist_ok=True)
        (results / name).write_text("patient\tscan\n")
        with pytest.raises(paa.PaaError, match="is not from the last run"):
            opened.frame(name)


def test_a_deleted_table_and_the_users_own_do_not_stop_a_study_from_opening(study):
    (study / "results/lopo/errors.tsv").unlink()
    (study / "results/projected.tsv").write_text("pc1\n1.5\n")
    opened = paa.open_study(study)
    assert opened.frame("projected.tsv").pc1.tolist() == [1.5]
    with pytest.raises(paa.PaaError, match=r"errors\.tsv is gone"):
        len(opened.errors)
    with pytest.raises(paa.PaaError, match=r"sets compare\.raters"):
        len(opened.agreement)


def test_a_study_from_before_measures_were_stored_has_them_all_the_same():
    study = paa.open_study(ROOT / "tests/release/study-3f35d49")
    gland = study.measures.query("organ == 'gland'")
    # The simulated gland is about an ellipsoid, whose axes shrink by 2% a week.
    volume = gland.groupby("week").volume_ml.mean()
    assert volume[0] == pytest.approx(4 / 3 * np.pi * 13 * 20 * 9 / 1000, rel=0.15)
    assert volume[2] / volume[0] == pytest.approx(0.98**6, abs=0.02)
    np.testing.assert_allclose(study.organ("gland").measures.volume_ml, gland.volume_ml)


def test_warnings_are_served_as_they_are_stored(finished):
    stored = read_frame(finished / "results/warnings.tsv")
    served = paa.open_study(finished).warnings
    assert {"code", "organ", "patient", "scan", "message"} <= set(served)
    assert served.message.tolist() == stored.message.tolist()
