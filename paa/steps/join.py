"""Join the organs of each scan, for the joint model."""

from pathlib import Path

from paa.io.tables.own_table import write_table
from paa.scans.joining import join_records
from paa.scans.records import read_records, record_columns, write_records


def join(organ_records: list[Path], checked: Path, table: Path, organs: list[str]) -> None:
    """Write one record for each scan, and the table of scans, from each organ's checked records.

    A scan is bad here if any of its `organs` is.
    """
    records, hashes = zip(*map(read_records, organ_records), strict=True)
    joint = [
        join_records(dict(zip(organs, scan, strict=True))) for scan in zip(*records, strict=True)
    ]
    write_table(table, record_columns(joint))
    write_records(checked, joint, {file: sha for some in hashes for file, sha in some.items()})
