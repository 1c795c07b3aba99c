"""Decide whether the study goes on, and with which scans."""

from paa.analysis.shape_model.space import count_spheres
from paa.atomic import write_text
from paa.errors import PaaError
from paa.io.tables.user_table import faults_error
from paa.scans.cohort import cohort_of
from paa.scans.records import ScanRecord, read_records
from paa.scans.study_template import StudyTemplate
from paa.steps import Files
from paa.study.parameters import Parameters
from paa.study.sheet import read_sheet

FEWEST_SCANS = 3


def run(files: Files, given: Parameters) -> None:
    """Write the cohort of usable scans, or list every bad scan and stop.

    The number of directions that the study models is written too, since the work on circles is
    split into jobs by it.
    """
    records, sheet = read_records(files.checked)[0], given.sheet
    bad = [record for record in records if record.status == "bad" and not record.is_excluded]
    kept = [record for record in records if record.status != "bad"]
    if bad and (given.on_bad_scan == "stop" or len(kept) < FEWEST_SCANS):
        way_out = "Mend them, and the other scans will not be read again"
        if len(kept) >= FEWEST_SCANS:
            way_out += "; or set on_bad_scan: exclude"
        count = f"{len(bad)} of {len(records)} scans cannot be used (see results/qc/scans.tsv)"
        raise PaaError(f"{_listing(bad, sheet, given.exclude)}\n{count}. {way_out}.")
    if len(kept) < FEWEST_SCANS:
        listed = ", ".join(f"{record.patient}/{record.scan}" for record in kept)
        raise PaaError(f"{sheet}: a study needs {FEWEST_SCANS} scans; it has only {listed}.")
    # Each organ's template lies in the folder that has its name, or else beside the cohort.
    numbers = {name: number for number, name in enumerate(given.organs)}
    layouts = {
        numbers.get(file.parent.name, 0): layout
        for file in files.templates
        if (layout := StudyTemplate.load(file).layout)
    }
    scans = cohort_of(kept, given.names, layouts)
    write_text(files.sphere_count, str(count_spheres(scans, given.space)))
    scans.save(files.cohort)


def _listing(bad: list[ScanRecord], sheet: str, exclude: str | None) -> PaaError:
    """An error with a line for each bad scan, which names its line of the sample sheet."""
    # Line numbers are looked up here, so that a row moving down the sheet reruns nothing.
    lines = {(row.patient, row.scan): row.line for row in read_sheet(sheet, exclude=exclude).rows}
    return faults_error(
        sheet,
        [
            (lines.get((r.patient, r.scan), 0), f"{r.patient}/{r.scan}: {'; '.join(r.reasons)}")
            for r in bad
        ],
    )
