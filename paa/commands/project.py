"""`paa project`: score new scans against a finished study."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from paa.commands.arguments import add_organ, add_output, add_study
from paa.io.tables.own_table import write_table
from paa.results.finished import Study
from paa.results.projection import score_files
from paa.scans.new_scans import input_files
from paa.scans.records import ScanRecord
from paa.study.sources import refuse_overwriting


def project(
    study: Path,
    files: list[Path],
    out: Path,
    method: str | None = None,
    components: int | None = None,
    label: str | None = None,
    mirror: bool = False,
) -> list[ScanRecord]:
    """Write one row for each scan in `files`, and return their records. Bad ones have no scores.

    By default it uses the verdict's method, and the components worth keeping.
    """
    results = Study(study)
    refuse_overwriting(out, input_files(results.config, files))
    options = results.method(method), components, label, mirror
    columns, records = score_files(results, results.provenance, files, *options)
    write_table(out, columns)
    return records


def add_arguments(parser: ArgumentParser) -> None:
    """The command line."""
    add_study(parser)
    parser.add_argument("files", type=Path, nargs="+", metavar="FILE", help="masks or models")
    add_output(parser, "a table (.tsv)")
    add_organ(parser)
    parser.add_argument("--method", help="default: the one that the verdict names")
    parser.add_argument("--components", type=int, help="default: those worth keeping")


def main(arguments: Namespace) -> int:
    """Run the command."""
    options = {key: getattr(arguments, key) for key in ("method", "components", "label", "mirror")}
    records = project(arguments.study, arguments.files, arguments.output, **options)
    bad = [record for record in records if record.status == "bad"]
    for record in bad:
        print(f"error: {'; '.join(record.reasons)}", file=sys.stderr)
    print(f"Wrote {arguments.output}: {len(records) - len(bad)} of {len(records)} scans scored.")
    return int(bool(bad))
