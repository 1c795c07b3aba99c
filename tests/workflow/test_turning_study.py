"""A whole study of repeat scans that turn: its tables, `paa predict` and its page."""

import numpy as np
import pytest

from paa import open_study
from paa.analysis.shape_model.prediction import predict
from paa.cli import main
from paa.io.sreps import read_model, write_model
from paa.io.sreps.spoke_table import write_scans_table
from paa.medial.simulation import simulate_prostate
from tests.support.browser import opened
from tests.support.studies import SPACE, paa, table, write_config, write_sheet

# As text these sort as 07, 100, 21.
DAYS = {"a": "100", "b": "07", "c": "21"}
SCANS = [(f"p{patient}", scan) for patient in range(6) for scan in DAYS]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("turning")
    validation = {"jobs": 1, "folds": 2, "components": [1]}
    write_config(folder, methods=["auto"], time="day", validation=validation, report={"modes": 1})
    models = {key: simulate_prostate(*key, rotation_deg=40) for key in SCANS}
    write_scans_table(folder / "spokes.tsv", models)
    rows = [{"patient": p, "scan": s, "path": "../spokes.tsv", "day": DAYS[s]} for p, s in SCANS]
    write_sheet(folder, rows)
    paa("run", folder, "--cores", 1)
    return folder


def test_validation_and_prediction_order_scans_alike(study, tmp_path):
    known = table(study / "results/lopo/known_patient.tsv")
    assert set(known[known.known_scans == 2].scan) == {"a"}
    finished = open_study(study)
    write_model(tmp_path / "new.tsv", finished.cohort.shapes.scans(0))
    files = [str(study), str(tmp_path / "new.tsv"), "-o", str(tmp_path / "out")]
    assert main(["predict", *files, "--method", "auto"]) == 0
    in_order = finished.cohort.take(np.argsort(np.tile([100, 7, 21], 6), kind="stable"))
    expected = predict(
        in_order, finished.cohort.shapes.scans([0]), SPACE, finished.model("auto"), 0
    )
    found = read_model(tmp_path / "out/expected.tsv")
    np.testing.assert_allclose(found.tip, expected.expected.tip, atol=1e-6)


def test_the_page_names_the_turn_and_draws_its_axis(study):
    with opened(study / "results/report.html") as browser:
        words = browser.page.locator("p.mode").first.inner_text()
        traces = browser.page.evaluate("document.getElementById('mode-view').data")
        assert browser.faults == []
    assert "a turn of the whole organ about the left–right axis" in words
    (axis,) = (trace for trace in traces if "axis" in (trace.get("text") or []))
    assert np.ptp(axis["x"]) > 10 * max(np.ptp(axis["y"]), np.ptp(axis["z"]))


def test_a_removed_table_is_made_again(study):
    file = study / "results/lopo/known_patient.tsv"
    before = file.read_bytes()
    file.unlink()
    paa("run", study, "results/lopo/known_patient.tsv", "--cores", 1)
    assert file.read_bytes() == before
