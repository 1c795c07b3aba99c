"""`paa init`: draft a study's sheet and config. It never overwrites."""

import os
import shlex
from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from paa.atomic import write_text
from paa.commands.arguments import add_study
from paa.errors import PaaError
from paa.io.kinds import is_segmentation
from paa.io.tables.own_table import write_table
from paa.medial.simulation.prostate import SOURCE, default_study
from paa.study.config import CONFIG_PATH, commented_config
from paa.study.organs import organ_source
from paa.study.plan import MANY_PATIENTS, MANY_PATIENTS_FOLDS
from paa.study.visits import in_time_order

SHEET_PATH = Path("config/samples.tsv")
Rows = list[dict[str, Any]]


def init(
    study: Path,
    source: Path | None = None,
    pattern: str | None = None,
    example: str | None = None,
    organs: list[str] | None = None,
) -> list[str]:
    """Write `study`/config, and return what to tell the user."""
    for path in (study / CONFIG_PATH, study / SHEET_PATH):
        if os.path.lexists(path):
            raise PaaError(f"{path} exists, and is left as it is. Choose a new study folder.")
    if pattern and (example or not source):
        raise PaaError("--pattern describes the files in a folder. Give that folder with --from.")
    if source and example not in (None, "prostate"):
        raise PaaError(f"--example {example} makes its own data. Leave out --from.")
    settings: dict[str, Any] = {"samples": SHEET_PATH.as_posix()}
    if source and not example:
        from paa.study.discovery.search import discover_scans

        found = discover_scans(source, pattern, organs)
        rows, notes = list(found.rows), list(found.notes)
        visits = {name: at for at, name in enumerate(in_time_order(r["scan"] for r in rows))}
        rows.sort(key=lambda row: (row["patient"], visits[row["scan"]]))
        settings |= {"organs": found.organs} if found.organs else {}
        notes += _suited(rows, settings)
    else:
        rows, notes = _example(example or "simulated", study / "data", source, settings)

    for row in rows:
        if isinstance(row["path"], Path):
            row["path"] = _from_sheet(row["path"], study)
    names = dict.fromkeys(["patient", "scan", "path", *(name for row in rows for name in row)])
    write_table(study / SHEET_PATH, {name: [row.get(name) for row in rows] for name in names})
    write_text(study / CONFIG_PATH, commented_config(settings))
    patients = len({row["patient"] for row in rows})
    return [
        *notes,
        f"Wrote {study / SHEET_PATH}, with {len(rows)} scans of {patients} patients.",
        f"Wrote {study / CONFIG_PATH}.",
    ]


def _suited(rows: Rows, settings: dict[str, Any]) -> Iterator[str]:
    """Choose the settings that suit these scans, and say why."""
    options: dict[str, Any] = next(iter(settings.get("organs", {}).values()), {})
    if all(
        is_segmentation(organ_source(str(r["path"]), options, r["patient"], r["scan"]))
        for r in rows
    ):
        settings["metric"] = "surface"
        yield "These are segmentations, so error is measured on the boundary (metric: surface)."
    counts = Counter(row["patient"] for row in rows)
    if len(set(counts.values())) > 1:
        settings["weighting"] = "patients"
        yield "Patients differ in their number of scans, so each counts once (weighting: patients)."
    if len(counts) > MANY_PATIENTS:
        settings["validation"] = {"folds": MANY_PATIENTS_FOLDS}
        yield (
            f"With {len(counts)} patients, validation leaves them out in "
            f"{MANY_PATIENTS_FOLDS} folds."
        )


def _example(
    name: str, folder: Path, source: Path | None, settings: dict[str, Any]
) -> tuple[Rows, list[str]]:
    if name == "simulated":
        rows = [{"patient": p, "scan": s, "path": SOURCE} for p, s in default_study()]
        return rows, ["The sheet lists simulated prostates. Put your scans in it, or use --from."]
    if folder.exists() and any(folder.iterdir()):
        raise PaaError(f"{folder} holds files, and is left as it is. Choose a new study folder.")
    if name == "masks":
        from paa.study.examples.masks import write_example_masks

        rows, note = write_example_masks(folder), f"Wrote simulated masks to {folder}."
        tests = {"covariates": ["group"], "adjust_for": ["age"], "reference": {"group": "control"}}
        settings |= {"simulated": True, "metric": "surface", "compare": tests}
    elif name == "organs":
        from paa.study.examples.organs import SETTINGS, write_example_organs

        rows, note = write_example_organs(folder), f"Wrote simulated label maps to {folder}."
        settings |= SETTINGS
    else:
        from paa.study.examples.prostate import CREDIT, write_example_prostate

        rows, note = write_example_prostate(folder, source), CREDIT
    return [row | {"path": folder / row["path"]} for row in rows], [note]


def _from_sheet(path: Path, study: Path) -> str:
    """Relative, so that a study and its data can move together."""
    sheet_folder = (study / SHEET_PATH).absolute().parent.resolve()
    real = path.absolute().parent.resolve() / path.name
    if Path(os.path.commonpath([real, sheet_folder])) == Path(real.anchor):
        return real.as_posix()
    return Path(os.path.relpath(real, sheet_folder)).as_posix()


def add_arguments(parser: ArgumentParser) -> None:
    """The command line."""
    add_study(parser)
    parser.add_argument(
        "--from", dest="source", type=Path, metavar="FOLDER", help="find scans here"
    )
    parser.add_argument("--pattern", help="of file names, such as '{patient}_{scan}.nii.gz'")
    parser.add_argument(
        "--organs",
        type=lambda text: text.split(","),
        help="of a file for each organ, those to take, as in liver,spleen",
    )
    parser.add_argument(
        "--example",
        choices=("simulated", "masks", "organs", "prostate"),
        help="simulated m-reps (the default), masks, or organs on several days; or the paper's "
        "real prostates, which are downloaded unless --from gives SD.mat",
    )


def main(arguments: Namespace) -> None:
    """Run the command."""
    options = {key: getattr(arguments, key) for key in ("source", "pattern", "example", "organs")}
    print(*init(arguments.study, **options), sep="\n")
    print(f"Check both, then: paa run {shlex.quote(str(arguments.study))}")
