"""The study of Jung et al. (2011), §5.3: the spoke directions of five patients' prostates."""

import os
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat

from paa.atomic import write_text
from paa.errors import PaaError
from paa.io.download import PinnedFile
from paa.io.sreps.spoke_table import write_scans_table
from paa.medial.spokes import Spokes

REPOSITORY = "sungkyujung/EMvsNLM"
COMMIT = "8aa87d819cbaa7cece8c3ea899070b2ba594aeb6"
URL = f"https://raw.githubusercontent.com/{REPOSITORY}/{COMMIT}/SD.mat"
SD_MAT = PinnedFile(
    "SD.mat", 294_607, "9ba9f17ea3087e702fb11deec4b942561b269a324a01bfe27066a0cc324a29bc"
)
# The file holds two more patients, whom the paper does not use.
PATIENTS = ("3106", "3107", "3109", "3112", "3115")
CREDIT_FILE = "CREDIT.txt"
CREDIT = f"""\
These spoke directions of prostate m-reps from CT were published by Sungkyu Jung as SD.mat in
https://github.com/{REPOSITORY} (commit {COMMIT[:7]}),
under the MIT licence, Copyright (c) 2020 Sungkyu Jung. If you use them, cite:
Jung, S., Foskey, M. and Marron, J. S. (2011). Principal arc analysis on direct product manifolds.
The Annals of Applied Statistics 5(1), 578-603. doi:10.1214/10-AOAS370"""


def write_example_prostate(
    folder: Path, source: Path | None = None, url: str = URL
) -> list[dict[str, Any]]:
    """Write a spoke table for each patient, and the credit. After a failure, no file is left.

    `source` is a copy of SD.mat or a folder that holds one; without it, `url` is downloaded.
    Returns the sample sheet's rows, with paths relative to `folder`.
    """
    tables = {patient: folder / f"{patient}.tsv" for patient in PATIENTS}
    paths = [*tables.values(), folder / CREDIT_FILE]
    if taken := next((path for path in paths if os.path.lexists(path)), None):
        raise PaaError(f"{taken} exists already. Choose an empty folder for the example.")
    scans = _scans_by_patient(SD_MAT.download(url) if source is None else SD_MAT.read(source))
    try:
        for patient, path in tables.items():
            write_scans_table(path, scans[patient])
        write_text(folder / CREDIT_FILE, CREDIT + "\n")
    except BaseException as error:
        for path in paths:
            with suppress(OSError):
                path.unlink()
        if isinstance(error, OSError):
            raise PaaError(
                f"{folder} cannot be written: {error.strerror}. Choose another folder."
            ) from None
        raise
    return [
        {"patient": patient, "scan": scan, "path": path.name}
        for patient, path in tables.items()
        for _, scan in scans[patient]
    ]


def _scans_by_patient(content: bytes) -> dict[str, dict[tuple[str, str], Spokes]]:
    """Each patient's scans in the content of SD.mat, by (patient, scan).

    Its variable SDcell has an array of shape (3, spokes, scans) for each patient in num2read. The
    spokes are in the order of their atoms, with the up spoke before the down spoke.
    """
    variables = loadmat(BytesIO(content), variable_names=("num2read", "SDcell"))
    scans = {}
    for code, cell in zip(variables["num2read"].ravel(), variables["SDcell"].ravel(), strict=True):
        atoms = cell.shape[1] // 2
        atom, side = np.repeat(np.arange(atoms), 2), np.tile(["up", "down"], atoms)
        scans[str(code)] = {
            (str(code), f"{number:02}"): Spokes(atom, side, direction)
            for number, direction in enumerate(cell.T, start=1)
        }
    return scans
