"""Download the public data that the tests use: `make test-data`.

Two sets can be fetched, since their published files are pinned by commit and checksum. Tests on
the other sets skip; see NOT_FETCHED. A second call fetches only what is missing.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.io import loadmat

from paa.errors import PaaError
from paa.study.examples import prostate, real_prostates

NOT_FETCHED = """\
Tests on the other sets will skip. Those sets are public too, but this command cannot fetch them.
The masks, s-reps and point sets were cropped, converted or picked out of larger collections, and
the sample files of other programs come from many repositories, at commits that were not recorded.
docs/benchmarks.md credits the collections."""


def fetch_spokes(folder, url=prostate.URL):
    """SD.mat, and its scans as tables. Tests check paa's conversion, so this does not use it."""
    folder.mkdir(parents=True, exist_ok=True)
    try:
        prostate.SD_MAT.read(folder)
    except PaaError:
        (folder / "SD.mat").write_bytes(prostate.SD_MAT.download(url))
    variables, rows = loadmat(folder / "SD.mat"), []
    patients = map(str, variables["num2read"].ravel())
    for patient, directions in zip(patients, variables["SDcell"].ravel(), strict=True):
        _, spokes, count = directions.shape
        scans = [f"{number + 1:02}" for number in range(count)]
        index = pd.MultiIndex.from_product(
            [[patient], scans, np.arange(spokes // 2), ["up", "down"]],
            names=["patient", "scan", "atom", "spoke"],
        )
        table = pd.DataFrame(directions.T.reshape(-1, 3), index, ["ux", "uy", "uz"])
        table.to_csv(folder / f"{patient}.tsv", sep="\t", float_format="%.12g")
        rows += [(patient, scan, f"{patient}.tsv") for scan in scans]
    sheet = pd.DataFrame(rows, columns=["patient", "scan", "path"])
    sheet.to_csv(folder / "samples-107.tsv", sep="\t", index=False)
    in_paper = sheet[sheet.patient.isin(prostate.PATIENTS)]
    in_paper.to_csv(folder / "samples.tsv", sep="\t", index=False)


def fetch(folder, spokes_url=prostate.URL, masks_url=real_prostates.URL):
    fetch_spokes(folder / "prostate-spokes", spokes_url)
    print(f"Fetched {folder / 'prostate-spokes'}.", prostate.CREDIT, sep="\n", end="\n\n")
    real_prostates.FILES.download(masks_url, folder / "prostate-ages")
    print(f"Fetched {folder / 'prostate-ages'}.", real_prostates.CREDIT, sep="\n", end="\n\n")
    print(NOT_FETCHED)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where to put the data, for PAA_TEST_DATA")
    try:
        fetch(parser.parse_args().folder)
    except PaaError as error:
        sys.exit(f"error: {error}")
