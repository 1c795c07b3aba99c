"""The plain values that a rule passes to its step, besides sections of the config."""

from typing import TypedDict


class ScanSource(TypedDict):
    """One scan of one organ to read: the arguments of `ScanReader.read`."""

    patient: str
    scan: str
    label: str | None
    mirror: bool
    source: str


class Covariates(TypedDict):
    """Columns of the sample sheet, as a rule passes them to its step.

    `scans` has the [patient, scan] of each row. `columns` has each column's text in those rows,
    with None for a missing value.
    """

    scans: list[list[str]]
    columns: dict[str, list[str | None]]


class Labels(TypedDict):
    """Whether any of the data are simulated, and their unit of length."""

    simulated: bool
    unit: str
