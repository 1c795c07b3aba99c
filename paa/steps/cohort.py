"""Decide whether the study goes on, and with which scans."""

from pathlib import Path

from paa.analysis.encoding import count_spheres
from paa.atomic import write_text
from paa.errors import PaaError
from paa.io.tables.user_table import faults_error
from paa.scans.cohort import cohort_of
from paa.scans.records import ScanRecord, read_records
from paa.study.settings import Section
from paa.study.sheet import read_sheet

FEWEST_SCANS = 3


def admit(
    checked: Path,
    cohort: Path,
    sphere_count: Path,
    sheet: str,
    on_bad_scan: str,
    names: list[str],
    space: Section,
) -> None:
    """Write the cohort of usable scans, or list every bad scan and stop.

    `sphere_count` gets the number of directions that the shape `space` models, by which the work
    on circles is split into jobs. `names` are those of a plain table's factors.
    """
    records, _ = read_records(checked)
    bad = [record for record in records if record.status == "bad"]
    kept = [record for record in records if record.status != "bad"]
    if bad and (on_bad_scan == "stop" or len(kept) < FEWEST_SCANS):
        way_out = "Mend them, and the other scans will not be read again"
        if len(kept) >= FEWEST_SCANS:
            way_out += "; or set on_bad_scan: exclude"
        count = f"{len(bad)} of {len(records)} scans cannot be used (see results/qc/scans.tsv)"
        raise PaaError(f"{_listing(bad, sheet)}\n{count}. {way_out}.")
    if len(kept) < FEWEST_SCANS:
        listed = ", ".join(f"{record.patient}/{record.scan}" for record in kept)
        raise PaaError(f"{sheet}: a study needs {FEWEST_SCANS} scans; it has only {listed}.")
    scans = cohort_of(kept, names)
    write_text(sphere_count, str(count_spheres(scans, space)))
    scans.save(cohort)


def _listing(bad: list[ScanRecord], sheet: str) -> PaaError:
    """An error with a line for each bad scan, which names its line of the sample sheet."""
    # Line numbers are looked up here, so that a row moving down the sheet reruns nothing.
    lines = {(row.patient, row.scan): row.line for row in read_sheet(sheet).rows}
    return faults_error(
        sheet,
        [
            (lines.get((r.patient, r.scan), 0), f"{r.patient}/{r.scan}: {'; '.join(r.reasons)}")
            for r in bad
        ],
    )
