"""Tables that lie among the scans: BIDS's are joined, and any others are offered."""

import os
import shlex
from pathlib import Path

from paa.errors import PaaError
from paa.io.tables.cells import loose_identifier
from paa.io.tables.user_table import TABLE_ENDINGS, open_table
from paa.study.discovery import bids
from paa.study.discovery.covariate_table import (
    MatchedTable,
    NoPatientsError,
    add_values,
    match_table,
)
from paa.study.discovery.draft import DraftScan, SearchLog, first_few
from paa.study.sheet import MAX_SHEET_BYTES

# Only so many tables are opened to see whether they hold covariates.
MOST_TRIED = 10


def join_bids_tables(
    scans: list[DraftScan], files: list[Path], log: SearchLog, given: Path | None
) -> list[MatchedTable]:
    """Add the covariates in participants.tsv and in each patient's sessions.tsv to `scans`.

    `files` are all those in the folder. The table that the user has `given` is joined later.
    Returns the tables of participants, in the order in which each one's values outrank the last.
    """
    joined: list[MatchedTable] = []
    dataset = bids.dataset_folders(log.folder)
    above = [folder / "participants.tsv" for folder in dataset]
    below = [
        file
        for file in files
        if file.name == "participants.tsv"
        and file not in above
        and scans[0].path.is_relative_to(file.parent)
    ]
    # The table that is nearest to the scans comes first, and its values stay.
    for table in filter(Path.is_file, [*reversed(below), *above]):
        if given and given.exists() and table.samefile(given):
            continue
        try:
            matched = match_table(table, scans)
        except NoPatientsError as error:
            log.notes.append(f"No covariates were taken from {error}")
            continue
        log.notes += matched.notes
        joined.insert(0, matched)
        for scan, values in matched.values.items():
            add_values(scan, _without_mirror(values), replace=False)
    for scan in scans:
        _join_sessions(scan, dataset)
    return joined


def offer_tables(scans: list[DraftScan], files: list[Path], log: SearchLog) -> list[Path]:
    """Note how to use those of the skipped `files` that are a sample sheet or hold covariates.

    Returns the other files.
    """
    tables = [file for file in files if file.name.lower().endswith(TABLE_ENDINGS)]
    tables.sort(key=lambda file: (file.suffix.lower() == ".txt", len(file.parts)))
    offers = {table: _offer(table, scans, log) for table in tables[:MOST_TRIED]}
    log.notes += filter(None, offers.values())
    return [file for file in files if not offers.get(file)]


def _offer(table: Path, scans: list[DraftScan], log: SearchLog) -> str | None:
    """The note that offers a table, or None if it has nothing for these scans."""
    name, option = log.relative(table), f"--covariates {shlex.quote(str(table))}"
    if _is_sample_sheet(table):
        return f"{name} is a sample sheet. To use it in place of the draft, set samples: {table}"
    try:
        columns = match_table(table, scans).columns
    except NoPatientsError:
        return None
    except PaaError:
        if table.suffix.lower() == ".txt":
            return None
        return f"{name} cannot be joined as it is. If it holds covariates, {option} says why."
    if not columns:
        return None
    return (
        f"{name} has covariates of these patients: {first_few(columns, 6)}. "
        f"To join them, use `paa join`, or draft the study again with {option}"
    )


def _is_sample_sheet(table: Path) -> bool:
    try:
        open_table(table, ("patient", "path"), MAX_SHEET_BYTES)
    except PaaError:
        return False
    return True


def _join_sessions(scan: DraftScan, dataset: list[Path]) -> None:
    """A session's values replace the participant's, as an age at the scan does a first age.

    So does an n/a, since what a patient had at first is no evidence of what they had later.
    """
    session = loose_identifier(scan.scan.partition("_")[0])
    for root in list(dict.fromkeys([*dataset, *scan.path.parents[:4]]))[::-1]:
        table = root / scan.patient / f"{scan.patient}_sessions.tsv"
        if not os.path.isfile(table):  # noqa: PTH113 (Path.is_file raises for a long name)
            continue
        sessions = bids.read_keyed_table(table, "scan")
        names = [name for name in sessions if loose_identifier(name) == session]
        if len(names) > 1:
            raise PaaError(
                f"{table}: the sessions {' and '.join(names)} could both be {scan.scan}. Keep one."
            )
        if names:
            add_values(scan, _without_mirror(sessions[names[0]]), replace=True)


def _without_mirror(values: dict[str, str | None]) -> dict[str, str | None]:
    """Only a table that the user names may tell us to reflect masks."""
    return {
        f"participant_{name}" if name.lower() == "mirror" else name: value
        for name, value in values.items()
    }
