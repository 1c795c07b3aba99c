import pandas as pd
import pytest

from paa.analysis.covariate_checks import likely_codes, text_codes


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
