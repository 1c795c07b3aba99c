"""`paa init`: draft a study's sample sheet and config. It overwrites neither."""

import os
import shlex
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from functools import reduce
from pathlib import Path

from paa.atomic import write_text
from paa.commands.arguments import add_study
from paa.errors import PaaError
from paa.io.download import Progress
from paa.io.tables.own_table import write_table
from paa.study.config import CONFIG_PATH, commented_config
from paa.study.discovery.covariate_table import MatchedTable
from paa.study.discovery.draft import DraftStudy, path_from
from paa.study.discovery.join_record import RECORD_PATH, with_table, write_record
from paa.study.discovery.rejoin import record_of
from paa.study.discovery.search import discover_scans
from paa.study.discovery.suggestions import suited_study
from paa.study.examples.catalogue import EXAMPLES, PUBLISHED, example_study
from paa.words import counted

SHEET_PATH = Path("config/samples.tsv")


def init(
    study: Path,
    source: Path | None = None,
    pattern: str | None = None,
    example: str | None = None,
    organs: list[str] | None = None,
    covariates: Path | None = None,
    id_column: str | None = None,
    progress: Progress | None = None,
) -> list[str]:
    """Write the sample sheet and the config of a new study, and return notes for the user.

    The arguments are the command's options, with `source` for --from. `progress` is told how many
    of an example's files have been fetched.
    """
    for path in (study / CONFIG_PATH, study / SHEET_PATH):
        if os.path.lexists(path):
            raise PaaError(
                f"{path} exists, and is left as it is. Choose a new study folder or, to draft "
                f"this study again, delete {path.parent} first. To add a table, or a corrected "
                "one, use `paa join`."
            )
    if id_column and not covariates:
        raise PaaError("--id-column names a column of a table. Give that table with --covariates.")
    if source and not example:
        found = discover_scans(source, pattern, organs, covariates, id_column)
        return _write(study, suited_study(found), found.tables)
    for option, given in (("pattern", pattern), ("organs", organs), ("covariates", covariates)):
        if given:
            raise PaaError(
                f"--{option} applies to your own scans. Give their folder with --from, "
                "and no --example."
            )
    if source and example not in PUBLISHED:
        raise PaaError(f"--example {example} makes its own data. Leave out --from.")
    return _write(study, example_study(example or "simulated", study / "data", source, progress))


def _write(study: Path, draft: DraftStudy, tables: Sequence[MatchedTable] = ()) -> list[str]:
    """Write the draft and the record of its joined `tables`, and return the notes for the user."""
    sheet = study / SHEET_PATH
    columns = {
        name: [
            path_from(sheet.parent, row[name]) if isinstance(row[name], Path) else row[name]
            for row in draft.rows
        ]
        for name in draft.rows[0]
    }
    write_table(sheet, columns)
    settings = {"samples": SHEET_PATH.as_posix(), **draft.settings}
    write_text(study / CONFIG_PATH, commented_config(settings))
    # The record of an earlier draft would describe a sheet that is gone.
    if tables or (study / RECORD_PATH).exists():
        records = [record_of(table, study) for table in tables]
        write_record(study, reduce(with_table, records, []))
    patients = counted(len(set(columns["patient"])), "patient")
    return [
        *draft.notes,
        f"Wrote {sheet}, with {counted(len(draft.rows), 'scan')} of {patients}.",
        f"Wrote {study / CONFIG_PATH}.",
    ]


def _show_progress(done: int, total: int) -> None:
    """On a terminal one line is rewritten. A log gets a line at each quarter of the way."""
    line = f"Fetched and checked {done} of {total} files."
    if sys.stderr.isatty():
        print(line, end="\n" if done == total else "\r", file=sys.stderr, flush=True)
    elif 4 * done // total > 4 * (done - 1) // total:
        print(line, file=sys.stderr, flush=True)


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's arguments."""
    add_study(parser)
    parser.add_argument(
        "--from",
        dest="source",
        type=Path,
        metavar="FOLDER",
        help="the folder to search for scans; with --example, a local copy of the example's files",
    )
    parser.add_argument(
        "--pattern", help="how to read the files' names, such as '{patient}_{scan}.nii.gz'"
    )
    parser.add_argument(
        "--organs",
        type=lambda text: text.split(","),
        help="where each organ has its own file, the organs to take, as in liver,spleen",
    )
    parser.add_argument(
        "--covariates",
        type=Path,
        metavar="TABLE",
        help="a CSV, TSV or Excel table to join to the sample sheet, by patient, and by scan if it "
        "has such a column",
    )
    parser.add_argument(
        "--id-column",
        metavar="NAME",
        help="the column of that table that names the patients, if its values do not show it",
    )
    parser.add_argument(
        "--example",
        choices=EXAMPLES,
        help="; ".join(f"{name}: {summary}" for name, summary in EXAMPLES.items()),
    )


def main(arguments: Namespace) -> None:
    """Run the command."""
    names = ("source", "pattern", "example", "organs", "covariates", "id_column")
    options = {name: getattr(arguments, name) for name in names}
    print(*init(arguments.study, **options, progress=_show_progress), sep="\n")
    print(f"Check both, then: paa run {shlex.quote(str(arguments.study))}")
