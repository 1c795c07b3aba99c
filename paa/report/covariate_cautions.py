"""Doubts about the columns that a study tests or adjusts for."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import stdtr

from paa.io.tables.header import column_key
from paa.results.finished import Study

SPACING = ["voxel_x_mm", "voxel_y_mm", "voxel_z_mm"]
# A code is made of one digit, or is −1 or −1000; and lies so many spreads from the rest.
CODE = r"-?(?:9+(?:\.9+)?|([678])\1+|9+[78])|-1|-10{2,}|-([1-5])\2{2,}"
TEXT_CODE = r"-?99+|-9|[-–—?]+|n\.?/?[ad]\.?|unknown|missing|not (?:known|available|reported)"
# Spreadsheets' and databases' first and last days.
DATE_CODE = r"(?:0001|1800|1899|1900|1904|2099|2999|9999)-(?:01-0[01]|12-3[01]|09-09).*|1970-01-01"
FAR = 3.0


def covariate_cautions(study: Study) -> Iterator[str]:
    """What reading the sheet changed, likely codes for missing values, and uneven scanning."""
    yield from study.sheet.notes if study.sheet else []
    settings, scans = study.config["compare"], study.scans.query("status != 'bad'")
    columns = {column_key(name): name for name in (study.sheet.covariates if study.sheet else [])}

    def named(terms: list[str]) -> list[str]:
        keys = [column_key(part) for term in terms for part in (term, *term.split(":"))]
        return list(dict.fromkeys(columns[key] for key in keys if key in columns))

    tested = named(settings["covariates"])
    for name in named(settings["covariates"] + settings["adjust_for"]) if tested else []:
        values = scans[f"{name}_sheet" if f"{name}_sheet" in scans else name].dropna()
        for code in [*map("{:g}".format, likely_codes(values)), *text_codes(values)]:
            yield (
                f"The column {name} holds {code}, unlike its other values. If that means "
                f"missing, declare it: missing_values: [{code}]."
            )
        if name in tested and set(SPACING) <= set(scans):
            yield from _uneven_spacing(name, values, scans.loc[values.index])


def likely_codes(values: pd.Series) -> list[float]:
    """Numbers such as −999 that stand apart from all the others, or have the other sign."""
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
    """Groups and dates that look like such codes, quoted for the config."""
    if pd.api.types.is_numeric_dtype(values):
        return []
    texts = (str(own).removesuffix(" 00:00:00") for own in values.unique())
    return [f'"{own}"' for own in texts if re.fullmatch(f"{TEXT_CODE}|{DATE_CODE}", own, re.I)]


def _uneven_spacing(name: str, values: pd.Series, scans: pd.DataFrame) -> Iterator[str]:
    """The same organs on thicker slices are other shapes."""
    sides = np.sort(scans[SPACING].to_numpy(float), axis=1)
    amount = values.dtype.kind in "iufM" and values.nunique() > 2
    groups = (values > values.median()).map({False: "lower", True: "higher"}) if amount else values
    for side in (sides[:, 2], sides[:, 0]):
        each = pd.Series(side, values.index).groupby([groups, scans.patient]).mean().dropna()
        parts = each.groupby(level=0).agg(["mean", "sem", "size"]).fillna(0).sort_values("mean")
        if len(parts) < 2:
            return
        fine, coarse = parts.iloc[0], parts.iloc[-1]
        t = (coarse["mean"] - fine["mean"]) / (np.hypot(fine["sem"], coarse["sem"]) + 1e-12)
        if coarse["mean"] > 1.1 * fine["mean"] and stdtr(max(len(each) - 2, 1), -t) < 0.025:
            yield (
                f"Voxel spacing differs with {name}: {fine['mean']:.2g} mm for {fine.name}, and "
                f"{coarse['mean']:.2g} mm for {coarse.name}. That alone can make a difference in "
                "shape; resample the scans alike, or compare like with like."
            )
            return
