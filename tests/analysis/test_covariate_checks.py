import pandas as pd
import pytest

from paa.analysis.sheet.checks import covariate_warnings, likely_codes, text_codes
from paa.scans.records import ScanRecord
from paa.study.settings import Settings
from paa.study.sheet import read_sheet


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        ([59, 63, 70, -999], [-999]),
        ([59, 63, 70, 999, -9], [999, -9]),
        ([59, 63, 70, 999.9, -1000, -666], [999.9, -1000, -666]),
        ([0, 1, 1, 0, 9], [9]),
        ([70, 85, 99, 91], []),
        ([1, 3, 6, 9, 12], []),
        ([-12, -9, 4, 8], []),
    ],
)
def test_likely_codes(values, codes):
    assert likely_codes(pd.Series(values)) == codes


def test_codes_among_groups_and_dates():
    assert text_codes(pd.Series(["case", "none", "-999", "N.A."])) == ['"-999"', '"N.A."']
    assert text_codes(pd.Series(["2021-01-01", "1900-01-01"])) == ['"1900-01-01"']


def warnings_about(amounts, folder, patients=None, **compare):
    patients = patients or [f"p{number}" for number in range(len(amounts))]
    rows = pd.DataFrame({"patient": patients, "scan": range(len(amounts)), "psa": amounts})
    rows.assign(path=[f"{scan}.nii" for scan in rows.scan]).to_csv(folder / "s.csv", index=False)
    settings = Settings.of({"compare": {"covariates": ["psa"]} | compare})
    used = [ScanRecord(row.patient, str(row.scan)) for row in rows.itertuples()]
    return list(covariate_warnings(read_sheet(folder / "s.csv"), settings, used))


def test_an_amount_that_a_few_patients_dominate_gets_a_warning(tmp_path):
    psa = [None, *range(3, 23), 120, 95]
    (warning,) = warnings_about(psa, tmp_path)
    assert (warning.code, warning.fields) == ("skewed_amount", {"column": "psa", "patients": 1})
    assert "from 1 of 22 patients, most of all p21 (120)" in warning


def test_even_amounts_groups_and_times_get_no_warning_of_skew(tmp_path):
    psa = [*range(3, 23), 120, 95]
    assert not warnings_about(range(3, 25), tmp_path)
    assert not warnings_about([0] * 21 + [1], tmp_path)
    assert not warnings_about(psa, tmp_path, categorical=["psa"])
    assert not warnings_about(psa, tmp_path, patients=[f"p{k // 2}" for k in range(22)])
    assert [w.code for w in warnings_about([*range(3, 23), 999], tmp_path)] == ["missing_code"]
