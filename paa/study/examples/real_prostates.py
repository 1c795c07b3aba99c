"""A real study: 100 prostate masks and a clinical table from the PI-CAI challenge."""

from pathlib import Path

from paa.atomic import write_text
from paa.io.download import PinnedFolder, Progress
from paa.study.discovery.covariate_table import join_table
from paa.study.discovery.draft import DraftScan, SheetCells, sheet_rows
from paa.study.reading_settings import Section

REPOSITORY = "DIAGNijmegen/picai_labels"
COMMIT = "ce4a4723d7c46d882a6cbaacb40ed6c4be86282f"
URL = f"https://raw.githubusercontent.com/{REPOSITORY}/{COMMIT}"
TABLE = "clinical_information/marksheet.csv"
MASK_FOLDER = "anatomical_delineations/whole_gland/AI/Bosma22b"
# The first scans of the first 100 patients, whose files are numbered in step.
MASKS = [f"{MASK_FOLDER}/{10_000 + n}_{1_000_000 + n}.nii.gz" for n in range(100)]
_CHECKSUM_STARTS = """
23ea 7c05 a29a a097 5bc7 e6a8 8d51 ce25 42ba b970 d95a c49e 4403 de59 6b70 4d7d 3282 3d9e 5e2e ff78
04c3 72d1 a3f1 f2c0 9314 84b2 b3c1 aaa6 3a9b bad0 f220 fdda 887f 5145 b69c 1ede 49e7 d6a3 548f 0390
53e0 3093 1293 7997 e0f6 1093 a1e9 d1f6 6bae 6f80 293c ffdd b032 7e36 3fd4 1a3a 4b22 f659 6957 0083
b7ed cf85 d234 0e46 8145 bba8 01a9 f5af b451 e07c fb0b 575e da1e 671a c263 1378 67cb 87e8 3d33 16cf
d8c2 3a68 face 2133 5743 5269 5ce2 2416 ebf1 e7dd 35fc bd98 f240 8f82 6c94 a4a5 0535 3d96 2373 ea0b
56a5
"""
FILES = PinnedFolder(
    dict(zip([TABLE, *MASKS], _CHECKSUM_STARTS.split(), strict=True)),
    "f0b7caa39ed0dc3ff26a5a691f6ad51d1d82109b55d9852382c5d7d551e43b2e",
    largest=200_000,
)
SETTINGS: Section = {
    "metric": "surface",
    "validation": {"folds": 10},
    "compare": {
        "covariates": ["case_csPCa"],
        "adjust_for": ["patient_age"],
        "reference": {"case_csPCa": "NO"},
    },
}
CREDIT_FILE = "CREDIT.txt"
CREDIT = f"""\
These prostate masks and their clinical table are from the PI-CAI challenge. The masks were drawn
by a program, on MRI. The Diagnostic Image Analysis Group of Radboud University Medical Center
published them in https://github.com/{REPOSITORY} (commit {COMMIT[:7]}).
Their licence is CC BY-NC 4.0, for non-commercial use only:
https://creativecommons.org/licenses/by-nc/4.0/
If you use them, cite: Saha, A., Bosma, J. S., Twilt, J. J. et al. (2024). Artificial intelligence
and radiologists in prostate cancer detection on MRI (PI-CAI): an international, paired,
non-inferiority, confirmatory study. The Lancet Oncology 25(7), 879-887.
doi:10.1016/S1470-2045(24)00220-1"""
QUESTION = (
    "The config asks whether the gland differs with clinically significant cancer (case_csPCa), "
    "adjusted for age (patient_age)."
)


def write_real_prostates(
    folder: Path, source: Path | None = None, progress: Progress | None = None
) -> list[SheetCells]:
    """Put the masks, the clinical table and the credit in `folder`, and return the sheet's rows.

    `source` is a copy of the repository; without it, the files are downloaded. Those that `folder`
    has already are kept, so a second call resumes. The rows' paths are relative to `folder`.
    """
    if source is None:
        FILES.download(URL, folder, progress)
    else:
        FILES.copy(source, folder, progress)
    write_text(folder / CREDIT_FILE, CREDIT + "\n")
    scans = []
    for mask in (Path(name) for name in FILES.files if name != TABLE):
        patient, scan = mask.name.removesuffix(".nii.gz").split("_")
        scans.append(DraftScan(patient, scan, mask))
    join_table(folder / TABLE, scans)
    return sheet_rows(scans)
