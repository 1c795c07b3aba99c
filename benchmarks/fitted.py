"""Real masks as the rows of a sample sheet, and studies of them that are fitted only once."""

import pandas as pd

from paa.scans.cohort import Cohort
from tests.support.real import DATA
from tests.support.studies import paa, write_config, write_sheet


def listed_masks(name, files=("path",), one_each=False, **where):
    """The rows of a set's own sheet that have the values `where`, with whole paths to `files`."""
    folder = DATA / name
    if not (sheets := sorted(folder.glob("*.tsv"))):
        masks = sorted(folder.rglob("*.nii.gz"))
        return [{"patient": mask.name.partition("_")[0], "path": mask} for mask in masks]
    rows = pd.read_csv(sheets[0], sep="\t", dtype=str, keep_default_na=False)
    rows = rows.drop_duplicates("patient") if one_each else rows
    return [
        row | {column: (folder / row[column]).resolve() for column in files}
        for row in rows.to_dict("records")
        if row.items() >= where.items()
    ]


def fitted_study(folder, rows, target="cohort.npz", **config):
    """The cohort of a study of these rows. It is run as far as `target`, unless that exists."""
    if not (folder / "results" / target).exists():
        write_config(folder, on_bad_scan="exclude", **config)
        write_sheet(folder, rows)
        paa("run", folder, f"results/{target}", "--cores", 1)
    return Cohort.load(folder / "results/cohort.npz")
