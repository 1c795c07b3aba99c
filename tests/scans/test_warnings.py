"""Warnings on their way from the readers and checks to warnings.tsv and its sentences."""

import shutil
import sys
from dataclasses import replace
from pathlib import Path

import nrrd
import numpy as np
import pytest

from paa import open_study
from paa.compat.notices import notices_from_sentences
from paa.io.masks.read import decoded_mask, read_organ
from paa.medial.simulation.prostate import simulate_prostate
from paa.notices import Notice
from paa.report.words.cautions import caution_sentences, cautions
from paa.results.warning_list import gather_warnings, warning_columns, warnings_of
from paa.scans.joining import join_records
from paa.scans.records import ScanRecord, read_records, record_columns, write_records
from paa.scans.scan_reader import ScanReader
from paa.scans.screening import note_astray, screen_records
from paa.scans.voxel_cache import read_voxels, write_voxels
from paa.storage import read_archive, write_archive
from paa.study.settings import Settings
from paa.study.sheet import read_sheet
from tests.support.shapes import ellipsoid, lattice, save
from tests.support.studies import simulated_cohort, table

POINTS, _ = lattice()
ORGAN = ellipsoid(POINTS)


def segmentation(path, voxels, names=("Left gland", "Right gland"), origin=5):
    header = {"space": "RAS", "space directions": np.eye(3), "space origin": [origin] * 3}
    for number, name in enumerate(names):
        header |= {f"Segment{number}_Name": name, f"Segment{number}_LabelValue": number + 1}
    nrrd.write(str(path), voxels.astype("u1"), header)
    return str(path)


def checked_study(folder):
    """Read and check a study with many kinds of warning. Return its records and its warnings."""
    folder.mkdir()
    speck, cut = ORGAN.copy(), ORGAN & (POINTS[..., 1] < 8)
    speck[0, 0, 0] = True
    sources = [
        segmentation(folder / "a.nrrd", speck),
        segmentation(folder / "b.nrrd", ORGAN, origin=0),
        segmentation(folder / "c.nrrd", cut),
        segmentation(folder / "d.nrrd", ORGAN, ("Right gland", "Left gland")),
        str(folder / "e.nrrd"),
    ]
    (folder / "samples.tsv").write_text(
        "patient\tscan\tpath\tage\tarm\n"
        + "".join(
            f"{patient}\t1\t{patient}.nrrd\t{age}\t{arm}\n"
            for patient, age, arm in zip("abcde", [61, 70, -999, 5, 6], "xXyyy", strict=True)
        )
    )
    reader = ScanReader({"label": 1, "grid": "3x5"})
    records = [reader.read(Path(source).stem, "1", source) for source in sources]
    write_records(folder / "records.npz", records, {})
    records = read_records(folder / "records.npz")[0]
    screen_records(records, repair=True)
    organs = {"": records}
    settings = Settings.of({"compare": {"covariates": ["Age"]}})
    return records, gather_warnings(organs, records, read_sheet(folder / "samples.tsv"), settings)


@pytest.fixture(scope="module")
def checked(tmp_path_factory):
    return checked_study(tmp_path_factory.mktemp("warnings") / "study")


def test_each_warning_has_a_code_and_light_cleaning_is_a_note(checked):
    records, warnings = checked
    assert [(warning.patient, warning.notice.code) for warning in warnings] == [
        *[("", "merged_spellings"), ("", "missing_code"), ("a", "duplicate")],
        *[("b", "identity_geometry"), ("b", "duplicate"), ("c", "cut_flat")],
        *[("d", "left_out"), ("e", "left_out")],
    ]
    causes = [warning.notice.fields["causes"] for warning in warnings[-2:]]
    assert causes == [["other_structure"], ["unreadable"]]
    columns = record_columns(records)
    assert columns["structure"] == [*["Left gland"] * 3, "Right gland", ""]
    assert "stray" in columns["note"][0] and "stray" not in columns["reason"][0]
    lone = ScanRecord("a", "1", model=records[0].model)
    lone.note("warning", records[0].notes[0])
    joint = join_records({"x": lone, "y": lone})
    assert joint.status == "ok" and joint.notes == [f"x, y: {lone.notes[0]}"]


def test_rewording_every_warning_changes_nothing_else(checked, tmp_path, monkeypatch):
    make = Notice.__new__

    def reworded(cls, code, message, **fields):
        """These words would mislead any code that read them."""
        return make(cls, code, "outlier; a mirror image: 2 labels were taken", **fields)

    monkeypatch.setattr(Notice, "__new__", reworded)
    for module in [module for name, module in sys.modules.items() if name.startswith("paa.")]:
        for name, value in list(vars(module).items()):
            if isinstance(value, Notice):
                monkeypatch.setattr(module, name, Notice(value.code, "", **value.fields))

    def facts(records, warnings):
        scans = record_columns(records) | {"reason": None, "note": None}
        about_scans = list(caution_sentences([w for w in warnings if w.patient]))
        return scans, warning_columns(warnings) | {"message": None}, about_scans

    records, warnings = checked_study(tmp_path / "study")
    assert all("mirror image" in warning.notice for warning in warnings)
    assert facts(records, warnings) == facts(*checked)
    assert [sentence.partition(":")[0] for sentence in facts(*checked)[2]] == [
        "Duplicate",
        "Perhaps the wrong size",
        "Perhaps cut off",
    ]


@pytest.mark.parametrize(("has_raters", "warned"), [(False, "aabcd"), (True, "bcd")])
def test_equal_ratings_of_one_scan_are_no_duplicates(has_raters, warned):
    shapes = dict(zip("abcde", "abbbe", strict=True))
    records = [
        ScanRecord(patient, str(n), model=simulate_prostate(shapes[patient], "1"))
        for n, patient in enumerate("aabcde")
    ]
    screen_records(records, repair=True, has_raters=has_raters)
    copies = [r.patient for r in records if "duplicate" in [reason.code for reason in r.reasons]]
    assert "".join(copies) == warned


@pytest.mark.parametrize(("cut", "warned"), [(3, ["0", "1", "2", "7"]), (5, ["", "7"])])
def test_a_cut_that_most_scans_share_is_told_once(cut, warned):
    records = [ScanRecord(str(n), "1", model=simulate_prostate(str(n), "1")) for n in range(8)]
    for number, side in [*enumerate(["superior"] * cut), (7, "left")]:
        records[number].note("warning", Notice("cut_flat", "flat", side=side))
    screen_records(records, repair=True)
    warnings = gather_warnings({"": records}, records, None, Settings.of())
    assert [warning.patient for warning in warnings] == warned
    assert [r.patient for r in records if r.status != "ok"] == list(filter(None, warned))


def test_the_workflow_writes_the_table(finished):
    written = table(finished / "results/warnings.tsv")
    assert list(written) == ["code", "organ", "patient", "scan", "message", "fields"]
    assert written.code.tolist() == [w.notice.code for w in warnings_of(open_study(finished))]


def test_a_fit_that_does_not_correspond_has_that_status_and_reason():
    models = simulated_cohort(3, 3).shapes
    models.direction[:2] = np.random.default_rng(0).permuted(models.direction[:2], axis=1)
    models.direction[2] *= [1, -1, -1]  # A scan that is only turned does correspond.
    records = [ScanRecord(str(number), "1", quality={"dice": 0.9}) for number in range(9)]
    note_astray(records, models)
    assert [record.status for record in records] == ["warning"] * 2 + ["ok"] * 7
    assert records[0].reasons[0].code == "no_correspondence"


OLD_REASONS = {
    "rows of the grid reversed; renumbered to agree with most scans": "renumbered",
    "outlier in shape: 3.1 times the usual distance; spokes 19° off (RMS; usually 5°)": "outlier",
    "dropped 2 stray piece(s): 9 voxel(s), 1.2e-05% of the mask": "stray_pieces",
    "filled cavities: 900 voxel(s), 12% of the mask": "cavities_filled",
    "qform and sform disagree by up to 9 voxels; the sform was used": "two_orientations",
    "duplicate of outlier/1": "duplicate",
    "words of no release": "other",
}


def test_the_sentences_of_a_release_become_notices():
    notices = notices_from_sentences("; ".join(OLD_REASONS))
    assert {notice: notice.code for notice in notices} == OLD_REASONS
    assert [notice.code for notice in notices if notice.is_routine] == ["stray_pieces"]


def test_a_study_of_the_first_release_has_its_cautions(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "release/study", tmp_path / "study")
    scans = table(folder / "results/qc/scans.tsv").assign(status="ok", reason="")
    scans.loc[1, ["status", "reason"]] = "warning", "; ".join(list(OLD_REASONS)[1:4])
    scans.to_csv(folder / "results/qc/scans.tsv", sep="\t", index=False)
    study, name = open_study(folder), f"{scans.patient[1]}/{scans.scan[1]}"
    assert [w.notice.code for w in warnings_of(study)] == ["outlier", "cavities_filled"]
    assert [sentence.partition(". ")[0] for sentence in cautions(study)] == [
        f"Outlier: 1 scan ({name})",
        f"Much changed by cleaning: 1 scan ({name})",
    ]


def test_cached_files_of_version_1_still_open(tmp_path):
    """They are rebuilt here as the release wrote them, with warnings as bare sentences."""
    file, source = tmp_path / "cache.npz", str(save(tmp_path / "a.nii", ORGAN))
    write_voxels(file, {source: decoded_mask(source)})
    assert read_voxels(file)[source].warnings[0].code == "identity_geometry"
    old_facts = [ORGAN.shape, 1, [["gland", 0, 1]], list(OLD_REASONS)[4:5], False]
    header = {"format": "paa voxels", "format_version": 1, "images": {source: old_facts}}
    write_archive(file, header, read_archive(file)[1])
    organ, (warning,) = read_organ(source, "gland", image=read_voxels(file)[source])
    assert (organ.volume, warning.code) == (ORGAN.sum(), "two_orientations")

    facts = {"patient": "a", "scan": "1", "status": "warning", "reasons": ["duplicate of b/1"]}
    write_archive(file, {"records": [facts | {"quality": {}, "conventions": {}}], "hashes": {}}, {})
    (record,), _ = read_records(file)
    assert record == replace(record, **facts) and record.reasons[0].code == "duplicate"
