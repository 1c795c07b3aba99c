"""Drafting the sample sheet from the files in a folder. No file is changed."""

import os
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from paa.errors import PaaError
from paa.io.tables.cells import identifier
from paa.io.tables.scan_rows import ScanKey
from paa.study.discovery.covariate_table import MatchedTable, join_table
from paa.study.discovery.draft import DraftScan, SearchLog, SheetCells, sheet_rows
from paa.study.discovery.files import DICOM_DOSE, find_scans, is_description, list_files
from paa.study.discovery.found_tables import join_bids_tables, offer_tables
from paa.study.discovery.images import ImageSettings, add_images, grey_level_files, images_by_name
from paa.study.discovery.layouts import scans_by_layout
from paa.study.discovery.name_patterns import scans_by_pattern
from paa.study.discovery.organ_files import OrganFiles, as_organs
from paa.words import counted


@dataclass(frozen=True)
class Discovery:
    """The scans that were found in a folder.

    Attributes
    ----------
    rows : list of dict
        The rows of the sample sheet. All have `patient`, `scan`, an absolute `path` and the same
        covariates, with None for a missing value.
    notes : list of str
        For the user: what was found, each guess that was made, and what was skipped.
    organs : dict
        Where each organ has a file to itself, the config's key `organs`. Each `path` is then the
        folder of a scan's files.
    images : dict
        The config's key `images`, if scans have images such as a dose. Each of its keys is a
        column of `rows`, with absolute paths.
    tables : list
        The tables of covariates that were joined.
    """

    rows: list[SheetCells]
    notes: list[str]
    organs: OrganFiles = field(default_factory=dict)
    images: ImageSettings = field(default_factory=dict)
    tables: list[MatchedTable] = field(default_factory=list)


def discover_scans(
    folder: str | os.PathLike[str],
    pattern: str | None = None,
    organs: list[str] | None = None,
    covariates: str | os.PathLike[str] | None = None,
    id_column: str | None = None,
) -> Discovery:
    """Find the scans in a folder, and tell whose each is.

    Parameters
    ----------
    folder : str or path
        It is searched with all its subfolders.
    pattern : str, optional
        How to read the files' names, such as "{patient}_{scan}.nii.gz". By default they are read
        by a known layout, such as BIDS, or by what they have in common.
    organs : list of str, optional
        Where each organ has a file to itself, the organs to take.
    covariates : str or path, optional
        A CSV, TSV or Excel table to join, by patient, and by scan if it has such a column.
    id_column : str, optional
        That table's column of patients. By default it is found by its values.

    Returns
    -------
    Discovery
        The rows of a sample sheet, and notes on how they were drafted.

    Raises
    ------
    PaaError
        If there are no scans, or if names or the table's rows can be read in several ways.

    Examples
    --------
    >>> from pathlib import Path
    >>> Path("masks").mkdir()
    >>> for name in ["p1_day1", "p1_day2", "p2_day1"]:
    ...     Path(f"masks/{name}.nii.gz").touch()
    >>> [(row["patient"], row["scan"]) for row in discover_scans("masks").rows]
    [('p1', 'day1'), ('p1', 'day2'), ('p2', 'day1')]
    """
    if not Path(folder).is_dir():
        raise PaaError(f"{folder} is not a folder. Name the folder that holds the scans.")
    log = SearchLog(Path(folder).resolve())
    files = list_files(log.folder)
    scan_files, others = find_scans(files)
    if not scan_files:
        raise PaaError(
            f"{log.folder} holds no masks, meshes, DICOM segmentations or skeletal models "
            f"among its {len(files)} files. Name the folder that holds the scans."
        )
    image_files = grey_level_files(list(scan_files), log)
    for file in image_files:
        del scan_files[file]
    scans = scans_by_pattern(scan_files, pattern, log) if pattern else _guessed(scan_files, log)
    scans, organ_files = _with_organs(_without_copies(scans, log), organs, log)
    images = images_by_name(image_files, scans, log)
    if doses := others.pop(DICOM_DOSE, None):
        from paa.study.discovery.dicom_export import dicom_doses  # pydicom is slow to import.

        images += dicom_doses(doses, scans, log)

    table = None if covariates is None else Path(covariates)
    for reason, skipped in others.items():
        skipped = [file for file in skipped if not is_description(file)]
        if table:
            log.skip([file for file in skipped if file.resolve() != table.resolve()], reason)
        else:
            log.skip(offer_tables(scans, skipped, log), reason)
    tables = join_bids_tables(scans, files, log, table)
    if table:
        tables.append(join_table(table, scans, id_column))
        log.notes += tables[-1].notes
    image_settings = add_images(images, scans, log)
    notes = [*_overview(scans, log), *log.notes]
    return Discovery(sheet_rows(scans), notes, organ_files, image_settings, tables)


def _guessed(scan_files: dict[Path, list[ScanKey]], log: SearchLog) -> list[DraftScan]:
    """The scans that tables list themselves, and those that the other files' names suggest."""
    in_tables = [DraftScan(*key, file) for file, keys in scan_files.items() for key in keys]
    if in_tables:
        log.notes.append("Spoke tables name their own patients and scans.")
    named = scans_by_layout([file for file, keys in scan_files.items() if not keys], log)
    first_files: dict[tuple[str, str, str], Path] = {}
    for scan in named:
        other = first_files.setdefault((scan.patient, scan.scan, scan.organ), scan.path)
        # Files of one format in different folders are not just copies of one scan.
        if other.parent != scan.path.parent and other.suffix == scan.path.suffix:
            raise PaaError(
                f"{log.examples([other, scan.path])} would both be patient {scan.patient}, scan "
                f"{scan.scan}. Name a folder further in, or say how to read the names, as "
                "with --pattern '{group}/{patient}/{scan}.nii.gz'."
            )
    return in_tables + named


def _without_copies(scans: list[DraftScan], log: SearchLog) -> list[DraftScan]:
    """The scans sorted by name. Of several files for one scan, the commonest format is kept."""
    formats = Counter(scan.path.suffix for scan in scans)
    rank = {suffix: place for place, (suffix, _) in enumerate(formats.most_common())}
    kept: dict[tuple[str, str, str], DraftScan] = {}
    copies = set()
    for scan in sorted(scans, key=lambda scan: (rank[scan.path.suffix], len(scan.path.name))):
        scan.patient, scan.scan = identifier(scan.patient), identifier(scan.scan)
        if kept.setdefault((scan.patient, scan.scan, scan.organ), scan) is not scan:
            copies.add(scan.path)
    log.skip(sorted(copies), "another file has the same patient and scan")
    return [kept[key] for key in sorted(kept)]


def _with_organs(
    scans: list[DraftScan], chosen: list[str] | None, log: SearchLog
) -> tuple[list[DraftScan], OrganFiles]:
    """Where each organ has a file to itself, gather the files of each scan."""
    organs = {scan.organ for scan in scans}
    if len(organs) > 1 and "" not in organs:
        return as_organs(scans, chosen, log)
    if chosen:
        raise PaaError(f"--organs picks among files for each organ, and {log.folder} has none.")
    return scans, {}


def _overview(scans: list[DraftScan], log: SearchLog) -> list[str]:
    """The first notes: how many scans and patients there are, with a few examples."""
    scans_of = Counter(scan.patient for scan in scans)
    sizes = sorted(Counter(scans_of.values()).items())
    each = ", ".join(f"{patients} with {counted(size, 'scan')}" for size, patients in sizes)
    return [
        f"Found {counted(len(scans), 'scan')} of {counted(len(scans_of), 'patient')}.",
        f"Patients: {each}. For example:",
        *(
            f"  patient {scan.patient}, scan {scan.scan}"
            # Where all scans' organs have their files in one folder, a scan has no path of its own.
            + ("" if scan.path == log.folder else f": {os.path.relpath(scan.path, log.folder)}")
            for scan in dict.fromkeys([*scans[:2], scans[-1]])
        ),
    ]
