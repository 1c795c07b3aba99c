from types import SimpleNamespace

import pytest

from paa.errors import PaaError
from paa.results.layout import ResultFolder
from paa.results.patient_answers import PatientAnswers
from paa.steps import clusters
from paa.study.settings import Settings
from tests.support.studies import simulated_cohort


def test_without_a_normative_key_a_cluster_still_counts_once(tmp_path):
    cohort = simulated_cohort(8, 1)
    cohort.save(tmp_path / "cohort.npz")
    (tmp_path / "normative").mkdir()
    families = {
        "scans": list(zip(cohort.patients, cohort.scans, strict=True)),
        "columns": {"family": list("aabbccdd")},
    }
    files = SimpleNamespace(
        cohort=tmp_path / "cohort.npz", usual=tmp_path / "normative/everyone.npz"
    )
    clusters.run(files, SimpleNamespace(clusters=families))
    results = ResultFolder()
    results.folder = tmp_path
    PatientAnswers(results, Settings.of()).require_maps()
    with pytest.raises(PaaError, match=r"at least 5 patients .* this study has 4"):
        PatientAnswers(results, Settings.of({"compare": {"cluster": "family"}})).require_maps()
