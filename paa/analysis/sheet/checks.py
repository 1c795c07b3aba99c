"""Warnings about the columns of the sample sheet that a study tests or adjusts for."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from paa.analysis.sheet.column_kinds import numbers_groups
from paa.analysis.sheet.design_checks import catch_all_cluster, unequal_follow_up
from paa.analysis.sheet.scan_table import ScanTable
from paa.io.tables.frames import typed
from paa.io.tables.header import column_key
from paa.notices import Notice
from paa.scans.records import ScanRecord
from paa.study.covariate_names import columns_of_term
from paa.study.settings import Settings
from paa.study.sheet import Sheet

# Numbers that people write for "missing": mostly one digit repeated, such as 999, or −1 or −1000.
CODE = r"-?(?:9+(?:\.9+)?|([678])\1+|9+[78])|-1|-10{2,}|-([1-5])\2{2,}"
TEXT_CODE = r"-?99+|-9|[-–—?]+|n\.?/?[ad]\.?|unknown|missing|not (?:known|available|reported)"
# The first and last days that spreadsheets and databases can hold.
DATE_CODE = r"(?:0001|1800|1899|1900|1904|2099|2999|9999)-(?:01-0[01]|12-3[01]|09-09).*|1970-01-01"
# A number is taken for such a code if it lies this many spreads beyond all other values.
FAR = 3.0
# A few patients dominate an amount whose kurtosis is above this. That of a normal one is 3.
HEAVY_TAIL = 6.0


def covariate_warnings(
    sheet: Sheet, settings: Settings, used: Sequence[ScanRecord]
) -> Iterator[Notice]:
    """Warn of values that probably mean "missing", and of amounts that may be misread or skewed.

    Only the columns that the study uses are checked, and only in the rows of the `used` scans.
    """
    compare = settings.compare
    covariates = _columns(sheet, compare.covariates)
    tested = [*covariates, *_columns(sheet, compare.classify)]
    adjusted = _columns(sheet, compare.adjust_for) if tested else []
    categorical = _columns(sheet, compare.categorical)
    grouped = [*categorical, *_columns(sheet, [*compare.reference, *compare.classify])]
    rows = {(row.patient, row.scan): row for row in sheet.rows}
    used = [record for record in used if (record.patient, record.scan) in rows]
    for name in dict.fromkeys(
        [*tested, *adjusted, *_columns(sheet, settings.normative.adjust_for)]
    ):
        cells = [rows[record.patient, record.scan].covariates[name] for record in used]
        values = (pd.Series(cells, dtype=object) if name in categorical else typed(cells)).dropna()
        codes = [*map("{:g}".format, likely_codes(values)), *text_codes(values)]
        if name not in grouped and numbers_groups(name, [c for c in cells if c is not None]):
            message = (
                f"The column {name} is taken for an amount, so its effect is a straight line in "
                "its numbers. If they only name groups, such as sites, list it in "
                "compare.categorical."
            )
            yield Notice("numbered_groups", message, column=name)
        elif not codes and name in covariates:
            yield from _dominated(name, values, [used[row].patient for row in values.index])
        for code in codes:
            message = (
                f"The column {name} holds {code}, unlike its other values. If that means "
                f"missing, declare it: missing_values: [{code}]."
            )
            yield Notice("missing_code", message, column=name, value=code.strip('"'))
    values_of = {
        name: np.array([rows[r.patient, r.scan].covariates[name] for r in used], dtype=object)
        for name in sheet.covariates
    }
    table = ScanTable(np.array([record.patient for record in used]), values_of)
    for cluster in _columns(sheet, [compare.cluster] if compare.cluster else []):
        yield from catch_all_cluster(cluster, table)
    for term in compare.covariates:
        if len(pair := _columns(sheet, [term])) == 2:
            yield from unequal_follow_up(pair, table, grouped)


def _dominated(name: str, values: pd.Series, patients: list[str]) -> Iterator[Notice]:
    """Warn if a few patients hold most of the variance of an amount that is one for each patient.

    A test of it rests on them, and errs too often if their organs also vary more than others do.
    """
    if not pd.api.types.is_numeric_dtype(values) or values.nunique() < 3:
        return
    by_patient = values.set_axis(patients).groupby(level=0)
    if by_patient.nunique().max() > 1:
        return
    amounts = by_patient.first()
    squares = ((amounts - amounts.mean()) ** 2).sort_values(ascending=False, kind="stable")
    shares = squares / squares.sum()
    if len(shares) * (shares**2).sum() > HEAVY_TAIL:
        few = shares.iloc[: int((shares.cumsum() < 0.5).sum()) + 1]
        message = (
            f"{few.sum():.0%} of the variance of {name} comes from {len(few)} of {len(shares)} "
            f"patients, most of all {few.index[0]} ({amounts[few.index[0]]:g}). Its tests rest "
            "on so few, and are less reliable. If those values are right, consider testing a "
            f"column that holds the logarithm or the rank of {name}."
        )
        yield Notice("skewed_amount", message, column=name, patients=len(few))


def _columns(sheet: Sheet, terms: Sequence[str]) -> list[str]:
    """Return the sheet's names for the columns in `terms`, as far as it has them."""
    known = {column_key(name): name for name in sheet.covariates}
    keys = [column_key(name) for term in terms for name in columns_of_term(term, sheet.covariates)]
    return list(dict.fromkeys(known[key] for key in keys if key in known))


def likely_codes(values: pd.Series) -> list[float]:
    """Return numbers such as −999 that lie far from all other `values`, or have the other sign."""
    if not pd.api.types.is_numeric_dtype(values):
        return []
    marked = (
        values.map("{:.15g}".format).map(lambda text: bool(re.fullmatch(CODE, text))).astype(bool)
    )
    rest = values[~marked]
    if rest.nunique() < 2:
        return []
    reach = FAR * max(rest.std(), (rest.max() - rest.min()) / 3)
    return [
        code
        for code in values[marked].unique()
        if not rest.min() - reach <= code <= rest.max() + reach or code <= -9 < 0 <= rest.min()
    ]


def text_codes(values: pd.Series) -> list[str]:
    """Return the groups and dates that look like codes for "missing", quoted as in a config."""
    if pd.api.types.is_numeric_dtype(values):
        return []
    texts = (re.sub("[ T]00:00:00$", "", str(value)) for value in values.unique())
    return [f'"{text}"' for text in texts if re.fullmatch(f"{TEXT_CODE}|{DATE_CODE}", text, re.I)]
