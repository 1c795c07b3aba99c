"""`paa project`: score new scans against a finished study, and map where they are unusual."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from paa.commands.arguments import add_organ, add_output, add_study
from paa.errors import PaaError
from paa.io.tables.own_table import write_table
from paa.report.topics.normative.scan_words import organs_in_words, verdict_in_words
from paa.results.finished import Study
from paa.results.new_patients import requests_for
from paa.results.projection import Scored, most_suspect_first, score_scans
from paa.scans.new_scans import input_files
from paa.scans.records import ScanRecord
from paa.study.inputs import refuse_overwriting
from paa.words import counted

MOST_WARNINGS, MOST_VERDICTS = 10, 5


def project(
    study: Path,
    files: list[Path],
    out: Path,
    method: str | None = None,
    components: int | None = None,
    label: str | None = None,
    mirror: bool = False,
    sheet: Path | None = None,
    maps: Path | None = None,
) -> list[ScanRecord]:
    """Write the table `out`, with a row for each new scan, and return the scans' records.

    The arguments are those of the command. A scan that cannot be used has a reason and no scores.
    """
    scans = _project(Study(study), files, out, method, components, label, mirror, sheet, maps)
    return [scan.record for scan in scans]


def _project(
    results: Study,
    files: list[Path],
    out: Path,
    method: str | None,
    components: int | None,
    label: str | None,
    mirror: bool,
    sheet: Path | None,
    maps: Path | None,
) -> list[Scored]:
    requests = requests_for(files, sheet, label, mirror, results.settings)
    inputs = input_files(results.config, [request.file for request in requests])
    inputs += [sheet] if sheet else []
    refuse_overwriting(out, inputs, [results.path])
    if maps and (maps.is_file() or maps.resolve() == out.resolve()):
        raise PaaError(f"--maps names a folder to write into, and {maps} is a file.")
    options = results.method(method), components, maps is not None
    columns, scans = score_scans(results, results.provenance, requests, *options)
    if maps:
        from paa.report.topics.normative.scan_maps import ScanPages

        pages = ScanPages(maps, inputs, results.unit, results.provenance["simulated"])
        columns["map"] = pages.write(scans)
    write_table(out, columns)
    return scans


def _print_verdicts(scans: list[Scored], unit: str) -> None:
    """Print the verdicts on the most suspect few scans, and count those on all."""
    verdicts = [(scan.label, scan.verdict) for scan in most_suspect_first(scans) if scan.verdict]
    for label, verdict in verdicts[:MOST_VERDICTS]:
        print(f"{label}: {verdict_in_words(verdict)}", *organs_in_words(verdict, unit), sep="\n  ")
    if verdicts[MOST_VERDICTS:]:
        unusual = sum(verdict.unusual for _, verdict in verdicts)
        print(f"In all, {unusual} of {len(verdicts)} scans are unusual; see the column unusual.")


def add_arguments(parser: ArgumentParser) -> None:
    """Add the command's arguments to `parser`."""
    add_study(parser)
    parser.add_argument(
        "files",
        type=Path,
        nargs="*",
        metavar="FILE",
        help="the new scans: segmentations or skeletal models",
    )
    add_output(parser, "a table (.tsv)")
    parser.add_argument(
        "--sheet", type=Path, help="a sample sheet of the new scans: patient, path and covariates"
    )
    parser.add_argument(
        "--maps",
        type=Path,
        metavar="DIR",
        help="a folder for each scan's page and map, with an index",
    )
    add_organ(parser)
    parser.add_argument(
        "--method", help="the shape model; default: the one that did best on patients left out"
    )
    parser.add_argument(
        "--components", type=int, help="how many to score; default: those worth keeping"
    )


def main(arguments: Namespace) -> int:
    """Run the command. The exit status is 1 if any scan could not be used."""
    if not (arguments.files or arguments.sheet):
        raise PaaError("No scan was given. Name its file, or give a sample sheet with --sheet.")
    keys = "files", "output", "method", "components", "label", "mirror", "sheet", "maps"
    results = Study(arguments.study)
    scans = _project(results, *(getattr(arguments, key) for key in keys))
    _print_verdicts(scans, results.unit)
    warned = [scan for scan in scans if scan.record.status == "warning"]
    warnings = [f"{scan.file}: {reason}." for scan in warned for reason in scan.record.reasons]
    for warning in warnings[:MOST_WARNINGS]:
        print(f"warning: {warning}", file=sys.stderr)
    if further := warnings[MOST_WARNINGS:]:
        print(f"The column reason has {counted(len(further), 'more warning')}.", file=sys.stderr)
    bad = [scan.record for scan in scans if scan.record.status == "bad"]
    for record in bad:
        print(f"error: {'; '.join(record.reasons)}", file=sys.stderr)
    print(f"Wrote {arguments.output}: {len(scans) - len(bad)} of {len(scans)} scans scored.")
    if mapped := [scan.map for scan in scans if scan.map]:
        print(
            f"Wrote {counted(len(mapped), 'map')} to {arguments.maps}; open its index.html. With "
            f"this many usual patients, peak_p cannot be below {mapped[0].least_p:.2g}. Maps are "
            "for research, and are no diagnosis."
        )
    return int(bool(bad))
