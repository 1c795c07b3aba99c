"""Warnings about what a sample sheet's columns and a study's design could be mistaken for."""

import numpy as np
import pandas as pd
import pytest

from paa.analysis.sheet.checks import covariate_warnings
from paa.analysis.sheet.voxel_check import unlike_voxels
from paa.scans.records import ScanRecord
from paa.study.settings import Settings
from paa.study.sheet import read_sheet


def warnings_for(folder, columns, patients=None, **compare):
    rows = pd.DataFrame(columns)
    rows = rows.assign(patient=rows.index if patients is None else patients, scan=rows.index)
    rows.assign(path=[f"{row}.nii" for row in rows.index]).to_csv(
        folder / "s.tsv", sep="\t", index=False
    )
    sheet = read_sheet(folder / "s.tsv")
    used = [ScanRecord(row.patient, row.scan) for row in sheet.rows]
    found = covariate_warnings(sheet, Settings.of({"compare": compare}), used)
    return {warning.code: warning for warning in found}


@pytest.mark.parametrize(
    ("name", "numbers", "categorical", "warned"),
    [
        ("site", [1, 2, 3], [], True),
        ("SiteID", [11, 27, 130], [], True),
        ("x", [0, 1, 2], [], True),
        ("site", [1, 2, 3], ["site"], False),
        ("site", [1, 2], [], False),
        ("grade", [1, 2, 3], [], False),
        ("age", [61, 62, 63], [], False),
    ],
)
def test_numbers_that_name_groups(tmp_path, name, numbers, categorical, warned):
    columns = {"group": ["a", "b"] * 6, name: np.resize(numbers, 12)}
    keys = {"covariates": ["group"], "adjust_for": [name], "categorical": categorical}
    assert list(warnings_for(tmp_path, columns, **keys)) == ["numbered_groups"] * warned


def test_one_family_for_all_who_have_none(tmp_path):
    def codes(lone):
        columns = {"group": ["a", "b"] * 10, "family": [*np.repeat([1, 2, 3, 4, 5], 2), *lone]}
        return warnings_for(tmp_path, columns, covariates=["group"], cluster="family")

    assert codes([0] * 10)["catch_all_cluster"].fields["patients"] == 10
    assert not codes([""] * 10) and not codes([0, 0, 6, 6, 6, 7, 7, 7, 7, 8])


@pytest.mark.parametrize("term", ["arm:week", "week:arm"])
def test_unequal_follow_up_points_to_visits(tmp_path, term):
    patient, visit = np.divmod(np.arange(160), 4)

    def codes(drops_out, **keys):
        kept = ~(drops_out & (visit > 1))
        columns = {"arm": np.array(["a", "b"])[patient % 2][kept], "week": 12 * visit[kept]}
        return warnings_for(tmp_path, columns, patient[kept], covariates=[term], **keys)

    one_arm = (patient % 2 == 1) & (patient < 24)
    assert '"arm:visit"' in codes(one_arm)["unequal_follow_up"]
    assert not codes(patient < 12) and not codes(one_arm, categorical=["week"])


def test_a_new_scans_voxels_are_set_against_the_studys():
    def voxels(thickness):
        return {"voxel_x_mm": 1, "voxel_y_mm": 1, "voxel_z_mm": thickness}

    (warning,) = unlike_voxels(voxels(3), [voxels(1)] * 30 + [voxels(3)])
    assert (warning.code, warning.fields["column"]) == ("unlike_voxels", "slice_thickness_mm")
    for new, study in ((voxels(3), [voxels(1), voxels(3.3)]), ({}, [voxels(1)]), (voxels(3), [{}])):
        assert not list(unlike_voxels(new, study))
