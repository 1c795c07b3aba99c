"""The real data as arrays, read with pandas and none of the package's readers."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from tests.support.brute_force import unit
from tests.support.studies import table

DATA = Path(os.environ.get("PAA_TEST_DATA", Path(__file__).parents[3] / "shared/data")).resolve()


def spoke_directions(sheet):
    """Directions (n, m, 3), and each scan's patient."""
    rows = table(sheet)
    spokes = pd.concat(table(sheet.parent / path) for path in rows.path.unique())
    by_scan = spokes.groupby(["patient", "scan"])[["ux", "uy", "uz"]]
    scans = [by_scan.get_group(key).to_numpy() for key in zip(rows.patient, rows.scan, strict=True)]
    return unit(np.stack(scans)), rows.patient.to_numpy(str)


def circle_sets(folder):
    """Each case's points, and the best sum of squares of each (case, kind)."""
    points = table(folder / "points.tsv").groupby("case")[["x", "y", "z"]]
    best = table(folder / "optimum.tsv").set_index(["case", "kind"]).sse
    return {case: unit(x.to_numpy()) for case, x in points}, best
