"""The tables that say how well the scans were fitted, and how well they are predicted."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from paa.report.results import Results, numbers
from paa.report.web.images import data_address
from paa.report.words.numbers import Table, number
from paa.study.organs import organ_folder

STATUS_ORDER = ("bad", "warning", "repaired", "ok")
# The columns of qc/scans.tsv that say how good a fit is. Each has its title, its format, and the
# function that picks the worst value.
FIT_MEASURES = {
    "dice": ("Dice", ".3f", np.nanmin),
    "mean_surface_mm": ("Mean distance (mm)", ".2f", np.nanmax),
    "reached_share": ("Boundary reached", ".1%", np.nanmin),
}
# So many of the worst fits are pictured, or so many if they all have a warning.
WORST_FITS, WARNED_FITS = 8, 16


def scans_worst_first(scans: list[dict[str, str]]) -> list[dict[str, str]]:
    """Return the rows of qc/scans.tsv by the gravity of their status, and then by their Dice."""
    return sorted(scans, key=lambda r: (STATUS_ORDER.index(r["status"]), float(r.get("dice") or 1)))


def scans_of_organs(results: Results) -> Iterator[tuple[str, list[dict[str, str]]]]:
    """Yield each organ's name, with the rows of its qc/scans.tsv."""
    for organ in results.organs or [""]:
        path = organ_folder(results.folder, organ).absolute() / "qc/scans.tsv"
        yield organ, results.rows(str(path))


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


def _median_and_worst(scans: list[dict[str, str]], measure: str) -> str:
    _, style, worst = FIT_MEASURES[measure]
    values = numbers([scan.get(measure, "") for scan in scans])
    if np.isnan(values).all():
        return number(None)
    return f"{np.nanmedian(values):{style}} ({worst(values):{style}})"


def worst_fits(results: Results) -> list[dict[str, str]]:
    """Return the scans with a warning, and then the lowest Dice, with their `organ` and `image`."""
    rows = [
        scan | {"organ": organ}
        for organ, scans in scans_of_organs(results)
        for scan in scans
        if scan.get("picture")
    ]
    warned = sum(row["status"] != "ok" for row in rows)
    rows.sort(key=lambda row: (row["status"] == "ok", float(row["dice"])))
    worst = rows[: np.clip(warned, WORST_FITS, WARNED_FITS)]
    for row in worst:
        picture = organ_folder(results.folder, row["organ"]) / "qc/pictures" / row["picture"]
        row["image"] = data_address(picture.read_bytes())
    return worst
