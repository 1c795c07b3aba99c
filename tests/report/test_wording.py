"""Names, numbers and advice, as a reader sees them."""

import warnings

import pytest

from paa.io.names import file_names
from paa.notices import Notice
from paa.report.drawing import style
from paa.report.results import Results
from paa.report.topics.trust import tables
from paa.report.words.cautions import caution_sentences
from paa.report.words.numbers import number, number_with_unit
from paa.results.warning_list import StudyWarning
from paa.scans.place_checks import landmark_warning
from paa.scans.records import ScanRecord


def test_a_change_that_rounds_to_zero_has_no_sign():
    assert [number(value, "+.0%") for value in (0.001, -0.001, -0.01)] == ["0%", "0%", "−1%"]
    assert number_with_unit(1.6e-7, "%", "+") == "0%"


def test_names_in_any_alphabet_are_drawn_without_boxes(tmp_path):
    assert file_names(["Schilddrüse"], any_alphabet=True) == {"Schilddrüse": "Schilddrüse"}
    figure = style.fixed_figure(3, 1)
    style.set_title(figure, "对照组 Schilddrüse")
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph")
        style.save_figure(figure, tmp_path / "a")
    # A machine with no Chinese font spells the letters by their numbers.
    assert figure.get_suptitle() in ("对照组 Schilddrüse", "[U+5BF9][U+7167][U+7EC4] Schilddrüse")


@pytest.mark.parametrize(
    ("organ", "code", "advice"),
    [
        ("", "poor_fit", "under qc/pictures/"),
        ("wall", "poor_fit", "under organs/wall/qc/pictures/"),
        ("wall", "no_correspondence", "organs.wall.correspondence"),
    ],
)
def test_advice_names_this_studys_folders_and_keys(organ, code, advice):
    (sentence,) = caution_sentences([StudyWarning(Notice(code, "It is so."), organ, "a", "1")])
    assert advice in sentence


def test_scans_with_a_warning_are_pictured_first(finished, tmp_path):
    header = "patient\tscan\tstatus\tdice\tpicture\n"
    rows = [f"p{n}\t1\t{'warning' if n > 6 else 'ok'}\t0.9{n}\ta.png\n" for n in range(10)]
    (tmp_path / "qc/pictures").mkdir(parents=True)
    (tmp_path / "qc/pictures/a.png").write_bytes(b"")
    (tmp_path / "qc/scans.tsv").write_text(header + "".join(rows))
    (tmp_path / "cohort.npz").symlink_to(finished / "results/cohort.npz")
    (tmp_path / "models").symlink_to(finished / "results/models")
    results = Results(["pga"], 1, {"scans": [], "columns": {}}, False, True, "mm", tmp_path)
    assert [row["patient"] for row in tables.worst_fits(results)][:3] == ["p7", "p8", "p9"]


@pytest.mark.parametrize(("error", "is_warned"), [(3.0, False), (5.7, True)])
def test_landmarks_that_beat_no_affine_alignment_are_warned_of(error, is_warned):
    record = ScanRecord("a", "1", quality={"landmark_mm": error, "affine_landmark_mm": 6.0})
    assert bool(landmark_warning([record], "")) == is_warned
