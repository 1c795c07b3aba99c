"""The examples of `paa init --example`, by name."""

from pathlib import Path

from paa.errors import PaaError
from paa.io.download import Progress
from paa.medial.simulation.prostate import SOURCE, default_study
from paa.study.discovery.draft import DraftStudy, SheetCells
from paa.study.examples import real_prostates

EXAMPLES = {
    "simulated": "simulated skeletal models of prostates (the default)",
    "masks": "simulated masks of two groups",
    "organs": "simulated label maps of three organs over four weeks",
    "dose": "simulated glands with their dose, and a side effect",
    "real-prostates": "100 real prostate masks and their clinical table, for non-commercial use",
    "prostate": "the real spoke directions of the paper's five patients",
}
# These are downloaded, unless the user has a copy.
PUBLISHED = ("real-prostates", "prostate")


def example_study(
    name: str, folder: Path, source: Path | None, progress: Progress | None
) -> DraftStudy:
    """Write an example's files into `folder`, and return its study.

    `source` is a local copy of a published example, and `progress` follows a long download.
    """
    if name == "simulated":
        rows = [{"patient": p, "scan": s, "path": SOURCE} for p, s in default_study()]
        note = "The sample sheet lists simulated prostates. Put your scans in it, or use --from."
        return DraftStudy(rows, {}, [note])
    if name == "real-prostates":  # Its folder may hold the files of a download that was cut off.
        rows = real_prostates.write_real_prostates(folder, source, progress)
        notes = [real_prostates.CREDIT, real_prostates.QUESTION]
        return DraftStudy(_within(folder, rows), real_prostates.SETTINGS, notes)
    if folder.exists() and any(folder.iterdir()):
        raise PaaError(f"{folder} holds files, and is left as it is. Choose a new study folder.")

    # These load SciPy and nibabel, which drafting a study does not otherwise need.
    from paa.study.examples import dose, masks, organs, prostate

    if name == "masks":
        rows = _within(folder, masks.write_example_masks(folder))
        return DraftStudy(rows, masks.SETTINGS, [f"Wrote simulated masks to {folder}."])
    if name == "dose":
        rows = [row | {"dose": folder / row["dose"]} for row in dose.write_example_dose(folder)]
        note = f"Wrote simulated masks and doses to {folder}."
        return DraftStudy(_within(folder, rows), dose.SETTINGS, [note])
    if name == "organs":
        rows = _within(folder, organs.write_example_organs(folder))
        return DraftStudy(rows, organs.SETTINGS, [f"Wrote simulated label maps to {folder}."])
    rows = _within(folder, prostate.write_example_prostate(folder, source))
    return DraftStudy(rows, {}, [prostate.CREDIT])


def _within(folder: Path, rows: list[SheetCells]) -> list[SheetCells]:
    return [row | {"path": folder / row["path"]} for row in rows]
