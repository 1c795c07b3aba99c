"""`paa project`: score new scans against a finished study, and map where they are unusual."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from paa.commands.arguments import add_organ, add_output, add_study
from paa.errors import PaaError
from paa.io.tables.own_table import write_table
from paa.results.finished import Study
from paa.results.new_patients import requests_for
from paa.results.projection import Scored, score_scans
from paa.scans.new_scans import input_files
from paa.scans.records import ScanRecord
from paa.study.sources import refuse_overwriting
from paa.words import counted

MOST_WARNINGS = 10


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
    scans = _project(study, files, out, method, components, label, mirror, sheet, maps)
    return [scan.record for scan in scans]


def _project(
    study: Path,
    files: list[Path],
    out: Path,
    method: str | None,
    components: int | None,
    label: str | None,
    mirror: bool,
    sheet: Path | None,
    maps: Path | None,
) -> list[Scored]:
    results = Study(study)
    requests = requests_for(files, sheet, label, mirror, results.settings)
    inputs = input_files(results.config, [request.file for request in requests])
    inputs += [sheet] if sheet else []
    refuse_overwriting(out, inputs)
    if maps and (maps.is_file() or maps.resolve() == out.resolve()):
        raise PaaError(f"--maps names a folder to write into, and {maps} is a file.")
    options = results.method(method), components, maps is not None
    columns, scans = score_scans(results, results.provenance, requests, *options)
    if maps:
        from paa.report.scan_maps import write_scan_maps

        of_masks, simulated = results.provenance["mask_labels"], results.provenance["simulated"]
        unit = "mm" if of_masks or simulated else results.settings.report.unit or "model units"
        columns["map"] = write_scan_maps(maps, scans, inputs, unit, simulated)
    write_table(out, columns)
    return scans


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
        "--maps", type=Path, metavar="DIR", help="a folder for each scan's map of z-scores"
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
    keys = "study", "files", "output", "method", "components", "label", "mirror", "sheet", "maps"
    scans = _project(*(getattr(arguments, key) for key in keys))
    warnings = [f"{scan.file}: {warning}." for scan in scans for warning in scan.warnings]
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
            f"Wrote {counted(len(mapped), 'map')} to {arguments.maps}. With this many usual "
            f"patients, peak_p cannot be below {mapped[0].least_p:.2g}. Maps are for research, and "
            "are no diagnosis."
        )
    return int(bool(bad))
