"""The tables of the page that are worked out from a study's results, and their number formats."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from paa.report.results import Results, numbers
from paa.study.organs import organ_folder

Row = dict[str, str]
STATUS_ORDER = ("bad", "warning", "repaired", "ok")
# The measures of groups.tsv. Each has its title, and the power of length that it is in.
GROUP_MEASURES = {
    "volume_ml": ("Volume", 3),
    "area_mm2": ("Area", 2),
    "length_mm": ("Length", 1),
    "width_mm": ("Width", 1),
    "thickness_mm": ("Thickness", 1),
    "mean_thickness_mm": ("Mean thickness", 1),
}
# The columns of qc/scans.tsv that say how good a fit is. Each has its title, its format, and the
# function that picks the worst value.
FIT_MEASURES = {
    "dice": ("Dice", ".3f", np.nanmin),
    "mean_surface_mm": ("Mean distance (mm)", ".2f", np.nanmax),
    "reached_share": ("Boundary reached", ".1%", np.nanmin),
}


class Table(NamedTuple):
    """A table whose cells are ready to show. Its first `text_columns` columns are words."""

    titles: list[str]
    rows: list[list[str]]
    text_columns: int


def scans_worst_first(scans: list[Row]) -> list[Row]:
    """Return the rows of qc/scans.tsv by the gravity of their status, and then by their Dice."""
    return sorted(scans, key=lambda r: (STATUS_ORDER.index(r["status"]), float(r.get("dice") or 1)))


def scans_of_organs(results: Results) -> Iterator[tuple[str, list[Row]]]:
    """Yield each organ's name, with the rows of its qc/scans.tsv."""
    for organ in results.organs or [""]:
        path = organ_folder(results.folder, organ).absolute() / "qc/scans.tsv"
        yield organ, results.rows(str(path))


def group_table(results: Results) -> Table | None:
    """Return groups.tsv as a paper's first table, with each measure as "mean (SD)"."""
    groups = results.rows("compare/groups.tsv") if results.has("compare/groups.tsv") else []
    if not groups:
        return None
    words = ["covariate", "group", "organ"] if results.organs else ["covariate", "group"]
    counts = ["patients", "scans"] if results.has_repeat_scans else ["patients"]
    measures = [name for name in GROUP_MEASURES if any(row[f"{name}_mean"] for row in groups)]
    if len(groups) == 1 and not measures:
        return None
    titles = [name.capitalize() for name in [*words, *counts]]
    titles += [_measure_title(name, results.unit) for name in measures]
    rows = [
        [*(row[name] for name in [*words, *counts]), *(_mean_and_sd(row, m) for m in measures)]
        for row in groups
    ]
    return Table(titles, rows, len(words))


def fit_table(results: Results) -> Table | None:
    """Return the median and the worst of each organ's fits; None if no model was fitted."""
    rows = []
    for organ, scans in scans_of_organs(results):
        if fitted := [scan for scan in scans if scan.get("dice") and scan["status"] != "bad"]:
            cells = [_median_and_worst(fitted, name) for name in FIT_MEASURES]
            rows.append([organ, str(len(fitted)), *cells])
    titles = ["Organ", "Scans", *(title for title, _, _ in FIT_MEASURES.values())]
    if results.organs:
        return Table(titles, rows, 1) if rows else None
    return Table(titles[1:], [row[1:] for row in rows], 0) if rows else None


def known_patient_errors(results: Results) -> dict[str, Any] | None:
    """Return the best method's RMS `errors` by the scans known and the components used.

    The result also names the `measure`, and counts the `patients` behind each row.
    """
    if not results.has("lopo/known_patient.tsv"):
        return None
    rows = results.frame("lopo/known_patient.tsv")
    rows = rows[rows.method == results.best]
    measures = ("surface_mm", "spoke_rms_deg", "distance")
    measure = next((name for name in measures if name in rows and rows[name].notna().any()), None)
    if measure is None:
        return None
    squares = (rows[measure] ** 2).groupby([rows.known_scans, rows.components]).mean()
    patients = rows.groupby("known_scans").patient.nunique()
    return {"measure": measure, "errors": squares.unstack() ** 0.5, "patients": patients}


def number(cell: str | float | None, style: str = ".3g") -> str:
    """Return a table's cell in this format, or a dash if it is empty."""
    if cell is None or cell == "" or math.isnan(float(cell)):
        return "–"
    return format(float(cell), style).replace("-", "−")


def fixed_format(cell: str | float, digits: int = 4) -> str:
    """Return the format that gives a number so many digits, to use on the numbers beside it too."""
    decimals = digits - 1 - math.floor(math.log10(abs(float(cell)) or 1))
    return f"z,.{min(max(decimals, 0), 9)}f"


def _measure_title(name: str, unit: str) -> str:
    title, power = GROUP_MEASURES[name]
    units = {1: unit, 2: f"{unit}²", 3: "ml" if unit == "mm" else f"1,000 {unit}³"}
    return f"{title} ({units[power]})"


def _mean_and_sd(row: Row, measure: str) -> str:
    mean, sd = row[f"{measure}_mean"], row[f"{measure}_sd"]
    style = fixed_format(mean or 1, 3)
    return f"{number(mean, style)} ({number(sd, style)})"


def _median_and_worst(scans: list[Row], measure: str) -> str:
    _, style, worst = FIT_MEASURES[measure]
    values = numbers([scan.get(measure, "") for scan in scans])
    if np.isnan(values).all():
        return number(None)
    return f"{np.nanmedian(values):{style}} ({worst(values):{style}})"
