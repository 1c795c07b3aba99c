"""Reading scans that a finished study has not seen, as that study read its own."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import numpy as np

from paa.errors import PaaError
from paa.geometry.points import Points
from paa.io.kinds import is_segmentation
from paa.io.masks.image import MaskImage
from paa.io.masks.read import decoded_mask
from paa.io.tables.own_table import read_table
from paa.medial.checks.screening import Finding, screen
from paa.medial.spokes import Spokes
from paa.notices import Notice
from paa.scans.cohort import Cohort
from paa.scans.joining import join_records
from paa.scans.records import ScanRecord
from paa.scans.scan_reader import ScanReader
from paa.scans.shared_cut import note_cut, shared_sides
from paa.scans.structures import new_scan_fault
from paa.study.fingerprints import source_files
from paa.study.organs import organ_folder, organ_source
from paa.study.reading_settings import Label, MaskSettings, Section
from paa.study.settings import Settings

# A new scan's numbering and size are checked against so many of the study's.
REFERENCE_SCANS = 40


@dataclass(frozen=True)
class NewScan:
    """One scan that was read for a finished study.

    `file` is what the user named, and `record` is of all organs together. `sources` has, by the
    organ's name, the file that it was read from and the settings that it was read with.
    """

    file: Path
    record: ScanRecord
    sources: dict[str, tuple[Path, MaskSettings]]


@dataclass(frozen=True)
class _Organ:
    """One organ of a finished study: how to read it, its cohort, and its scan table's names.

    `cut_sides` are those on which most of the study's scans end in a flat face.
    """

    reader: ScanReader
    cohort: Cohort
    structure_names: list[str]
    cut_sides: list[str]


def read_new_scans(
    results: Path, provenance: Mapping[str, Any], files: list[Path], label: Label, mirror: bool
) -> list[NewScan]:
    """Read every scan in `files`, and check it against the study whose results are in `results`.

    `label` overrides the study's for an organ without a label of its own, and `mirror` reflects
    every segmentation. A scan that cannot be used is "bad", with the cause in its record.
    """
    settings = Settings.of_finished_study(provenance["config"])
    images: dict[str, MaskImage] = {}
    organs = {
        name: _open_organ(results, name, masks, settings, images)
        for name, masks in organ_settings(provenance, files, label).items()
    }
    first = next(iter(organs.values())).reader
    scans = []
    for file in files:
        images.clear()
        if len(organs) > 1 and is_segmentation(file):
            with suppress(PaaError):  # Reading the scan records the cause.
                images[str(file)] = decoded_mask(file)
        for patient, scan in _scans_in(organ_file(file, first.masks), first):
            records, sources = {}, {}
            for name, organ in organs.items():
                source = organ_file(file, organ.reader.masks)
                records[name] = organ.reader.read(patient, scan, str(source), None, mirror)
                sources[name] = source, organ.reader.masks
                _check(records[name], source, organ, provenance["conventions"], settings.repair)
            scans.append(NewScan(file, join_records(records), sources))
    return scans


def organ_settings(
    provenance: Mapping[str, Any], files: list[Path], label: Label
) -> dict[str, MaskSettings]:
    """Return how each of a finished study's organs is taken from new `files`, given any `label`."""
    settings, organs = Settings.of_finished_study(provenance["config"]), {}
    for name, masks in settings.organ_masks.items():
        chosen = None if settings.sets_label_of(name) else label
        is_mask = any(is_segmentation(organ_file(file, masks)) for file in files)
        if label is None and is_mask and not settings.sets_label_of(name):
            chosen = _sheet_label(provenance["mask_labels"])
        organs[name] = masks if chosen is None else replace(masks, label=chosen)
    return organs


def input_files(config: Section, files: list[Path]) -> list[Path]:
    """List every file that `read_new_scans` would read for a study with this `config`."""
    organs = Settings.of_finished_study(config).organ_masks.values()
    sources = [organ_file(file, masks) for file in files for masks in organs]
    return [part for source in sources for part in source_files(str(source))]


def _open_organ(
    results: Path, organ: str, masks: MaskSettings, settings: Settings, images: dict[str, MaskImage]
) -> _Organ:
    folder = organ_folder(results, organ)
    template, cohort = folder / "template.tsv", Cohort.load(folder / "cohort.npz")
    reader = ScanReader(
        masks,
        settings.columns,
        template=template if masks.template != "none" and template.is_file() else None,
        images=images,
        unmarked_space=settings.unmarked_space,
        # A study stored without true boundaries is from a release that knew no shells.
        shells=cohort.find_surfaces is not None,
    )
    names = []
    if (folder / "qc/scans.tsv").is_file():
        table = read_table(folder / "qc/scans.tsv")
        rows = zip(table["status"], table.get("structure", []), strict=False)
        names = [name for status, name in rows if status != "bad"]
    return _Organ(reader, cohort, names, shared_sides(results, organ))


def organ_file(file: Path, masks: MaskSettings) -> Path:
    """Return an organ's file, given the file or folder that the user named.

    A new scan has no names in the sample sheet. So {patient} and {scan} in the organ's `file`
    setting match anything, as long as only one file fits.
    """
    name = masks.file or ""
    pattern = name.replace("{patient}", "*").replace("{scan}", "*")
    if name and file.is_file() and fnmatch(file.name, Path(pattern).name):
        return file
    if "{" in name:
        found = list(file.glob(pattern))
        return found[0] if len(found) == 1 else file / name
    return Path(organ_source(str(file), masks, "", ""))


def _scans_in(file: Path, reader: ScanReader) -> list[tuple[str, str]]:
    """Return the patient and name of each scan in a table. Any other file is one nameless scan."""
    with suppress(PaaError):  # Reading the scan records the cause.
        if not is_segmentation(file) and (scans := reader.open(str(file)).scans):
            return scans
    return [("", "")]


def _sheet_label(labels: list[str | None]) -> str | None:
    """Return the one label that the study's sample sheet gave its masks, if it gave any."""
    if len(labels) > 1:
        named = ", ".join(label or "none" for label in labels)
        raise PaaError(
            f"The study's sample sheet gives its masks the labels {named}. Choose with --label."
        )
    return labels[0] if labels else None


def _check(
    record: ScanRecord, file: Path, organ: _Organ, conventions: dict[str, str], repair: bool
) -> None:
    """Add to a new scan's record what the study's scans show about it."""
    if record.status == "bad":
        return
    note_cut(record, organ.cut_sides)
    fault = record.clash(conventions) or new_scan_fault(record.structure, organ.structure_names)
    if isinstance(organ.cohort.shapes, Points) != isinstance(record.model, Points):
        fault = Notice("other_kind", "it is not the kind of data that the study holds")
    finding = Finding().plus("bad", fault) if fault else _screened(record, organ.cohort, repair)
    for notice in finding.notices:
        if finding.status == "bad":
            notice = Notice(notice.code, f"{file}: {notice}.", **notice.fields)
        record.note(finding.status, notice)


def _screened(record: ScanRecord, cohort: Cohort, repair: bool) -> Finding:
    """Screen one scan with some of the study's, and renumber its model if need be.

    Each new scan is screened alone, so that the other new scans have no say in its result.
    """
    if isinstance(cohort.shapes, Points) or not isinstance(record.model, Spokes):
        return Finding()
    rows = np.unique(np.linspace(0, len(cohort) - 1, REFERENCE_SCANS).astype(int))
    models = [cohort.shapes.scans(row) for row in rows]
    names = [f"{cohort.patients[row]}/{cohort.scans[row]}" for row in rows]
    screening = screen(
        [*models, record.model], [*names, "new"], [*cohort.patients[rows], ""], repair
    )
    record.model = screening.models[-1]
    return screening.findings[-1]
