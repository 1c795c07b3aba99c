"""Join the organs of each scan, for the joint model."""

from paa.io.tables.own_table import write_table
from paa.scans.joining import join_records
from paa.scans.records import read_records, record_columns, write_records
from paa.steps import Files
from paa.study.parameters import Parameters


def run(files: Files, given: Parameters) -> None:
    """Write one record for each scan, and the table of scans. A scan is bad if any organ is."""
    records, hashes = zip(*map(read_records, files.organ_records), strict=True)
    scans = zip(*records, strict=True)
    joint = [join_records(dict(zip(given.organs, scan, strict=True))) for scan in scans]
    write_table(files.table, record_columns(joint))
    write_records(
        files.checked, joint, {file: sha for some in hashes for file, sha in some.items()}
    )
