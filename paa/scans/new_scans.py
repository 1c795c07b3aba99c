"""Reading scans that a finished study has not seen, as that study read its own."""

from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import numpy as np

from paa.errors import PaaError
from paa.geometry.points import Points
from paa.io.kinds import is_segmentation
from paa.io.masks.read import decoded_mask
from paa.medial.checks.screening import screen
from paa.medial.spokes import Spokes
from paa.scans.cohort import Cohort
from paa.scans.joining import join_records
from paa.scans.records import ScanRecord
from paa.scans.scan_reader import ScanReader
from paa.study.organs import organ_folder, organ_options, organ_source
from paa.study.sources import source_files

# A new scan's numbering and size are checked against so many of the study's.
REFERENCE_SCANS = 40


@dataclass(frozen=True)
class NewScan:
    """`record` is of all organs. `sources` has each organ's file, with the options to read it."""

    file: Path
    record: ScanRecord
    sources: dict[str, tuple[Path, dict[str, Any]]]


def read_new_scans(
    results: Path, provenance: dict[str, Any], files: list[Path], label: Any, mirror: bool
) -> list[NewScan]:
    """Every scan in `files`, checked beside the study's. A bad one has its cause in its record."""
    config = provenance["config"]
    images: dict[str, Any] = {}
    readers, cohorts = {}, {}
    for name, options in organ_options(config).items():
        template = organ_folder(results, name) / "template.tsv"
        used = options.get("template", "none") != "none" and template.is_file()
        if "label" not in config.get("organs", {}).get(name, {}):
            masks = any(is_segmentation(_source(file, options)) for file in files)
            own = _sheet_label(provenance["mask_labels"]) if label is None and masks else label
            options = options if own is None else options | {"label": own}
        readers[name] = ScanReader(
            options,
            config["columns"],
            0,
            template if used else None,
            images,
            config.get("unmarked_space"),
        )
        cohorts[name] = Cohort.load(template.with_name("cohort.npz"))
    scans = []
    for file in files:
        sources = {name: (_source(file, own.masks), own.masks) for name, own in readers.items()}
        images.clear()
        if len(readers) > 1 and is_segmentation(file):
            with suppress(PaaError):  # Reading the scan records the cause.
                images[str(file)] = decoded_mask(file)
        first = next(iter(readers))
        for key in _keys(readers[first], sources[first][0]):
            organs = {
                name: own.read(*key, str(sources[name][0]), None, mirror)
                for name, own in readers.items()
            }
            for name, record in organs.items():
                _check(record, sources[name][0], cohorts[name], provenance)
            scans.append(NewScan(file, join_records(organs), sources))
    return scans


def input_files(config: dict[str, Any], files: list[Path]) -> list[Path]:
    """All that `read_new_scans` would read."""
    sources = [_source(file, own) for file in files for own in organ_options(config).values()]
    return [part for source in sources for part in source_files(str(source))]


def _source(file: Path, options: dict[str, Any]) -> Path:
    """A new scan has no name in the sheet, so any will do in `file`, if only one does."""
    name = options.get("file") or ""
    pattern = name.replace("{patient}", "*").replace("{scan}", "*")
    if name and file.is_file() and fnmatch(file.name, Path(pattern).name):
        return file
    if "{" in name:
        found = list(file.glob(pattern))
        return found[0] if len(found) == 1 else file / name
    return Path(organ_source(str(file), options, "", ""))


def _keys(reader: ScanReader, file: Path) -> list[tuple[str, str]]:
    with suppress(PaaError):  # Reading the scan records the cause.
        if not is_segmentation(file) and (scans := reader.open(str(file)).scans):
            return scans
    return [("", "")]


def _check(record: ScanRecord, file: Path, cohort: Cohort, provenance: dict[str, Any]) -> None:
    if record.status == "bad":
        return
    try:
        if cause := record.clash(provenance["conventions"]):
            raise PaaError(f"{cause}.")
        _compare_with_study(record, cohort, provenance["config"]["repair"])
    except PaaError as error:
        record.note("bad", f"{file}: {error}")


def _sheet_label(labels: list[str | None]) -> str | None:
    if len(labels) > 1:
        named = ", ".join(label or "none" for label in labels)
        raise PaaError(
            f"The study's sheet gives its masks the labels {named}. Choose with --label."
        )
    return labels[0] if labels else None


def _compare_with_study(record: ScanRecord, cohort: Cohort, repair: bool) -> None:
    """Check one scan beside the study's, so that other new scans have no say in its result."""
    if isinstance(cohort.shapes, Points) != isinstance(record.model, Points):
        raise PaaError("it is not the kind of data that the study holds.")
    if isinstance(cohort.shapes, Points) or not isinstance(record.model, Spokes):
        return
    rows = np.unique(np.linspace(0, len(cohort) - 1, REFERENCE_SCANS).astype(int))
    models = [cohort.shapes.scans(row) for row in rows]
    names = [f"{cohort.patients[row]}/{cohort.scans[row]}" for row in rows]
    screening = screen(
        [*models, record.model], [*names, "new"], [*cohort.patients[rows], ""], repair
    )
    finding, record.model = screening.findings[-1], screening.models[-1]
    if finding.status == "bad":
        raise PaaError(finding.reason)
    record.note(finding.status, finding.reason)
