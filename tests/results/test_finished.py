import numpy as np
import pandas as pd
import pytest

import paa
from paa.io.tables import read_frame, write_table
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
