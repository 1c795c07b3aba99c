"""The new scans that `paa project` is given, each with its covariates."""

import os
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path
from typing import Any

from paa.analysis.sheet.scan_table import voxel_values
from paa.io.tables.header import column_key
from paa.io.text import PathLike
from paa.scans.new_scans import read_new_scans
from paa.scans.records import ScanRecord
from paa.study.organs import organ_source
from paa.study.reading_settings import Label
from paa.study.settings import Settings
from paa.study.sheet import read_sheet


@dataclass(frozen=True)
class Request:
    """One file to read. `name` is the patient and scan that a sample sheet gives it, if any."""

    file: Path
    label: Label
    mirror: bool
    name: tuple[str, str] | None = None
    covariates: Mapping[str, str | None] = field(default_factory=dict)


@dataclass(frozen=True)
class NewPatient:
    """One scan that was read for a `request`. Its `record` says whether it can be used."""

    request: Request
    record: ScanRecord

    def values(self, names: Sequence[str]) -> dict[str, str | None]:
        """Return its value of each covariate, or None. Names may differ in case and spaces."""
        given = voxel_values(self.record.quality) | dict(self.request.covariates)
        by_key = {column_key(name): value for name, value in given.items()}
        return {name: by_key.get(column_key(name)) for name in names}


def requests_for(
    files: Sequence[PathLike] | PathLike,
    sheet: PathLike | None,
    label: Label,
    mirror: bool,
    settings: Settings,
) -> list[Request]:
    """Return what to read: the `files`, or without any the rows of the sample sheet at `sheet`.

    Given both, each file takes its covariates from the rows that name it. `label` serves the rows
    that have none, and `mirror` reflects every scan.
    """
    paths = [Path(files)] if isinstance(files, str | os.PathLike) else list(map(Path, files))
    rows = read_sheet(sheet, settings.missing_values).rows if sheet else []
    listed = [
        Request(r.path, r.label or label, r.mirror or mirror, (r.patient, r.scan), r.covariates)
        for r in rows
    ]
    if not paths:
        return listed
    of_file: dict[Path, list[Request]] = {}
    for request in listed:
        of_file.setdefault(request.file.resolve(), []).append(request)
    return [
        r for file in paths for r in of_file.get(file.resolve(), [Request(file, label, mirror)])
    ]


def read_requests(
    results: Path, provenance: dict[str, Any], requests: list[Request]
) -> Iterator[NewPatient]:
    """Yield the scans of all `requests` in order, read as the study at `results` read its own."""

    def options(request: Request) -> tuple[dict[str, Any], Label, bool]:
        return _with_file_names(provenance, request.name), request.label, request.mirror

    for (record_of_study, label, mirror), alike in groupby(requests, options):
        batch = list(alike)
        files = list(dict.fromkeys(request.file for request in batch))
        records: dict[Path, list[ScanRecord]] = {file: [] for file in files}
        for scan in read_new_scans(results, record_of_study, files, label, mirror):
            records[scan.file].append(scan.record)
        for request in batch:
            for record in _asked_for(request, records[request.file]):
                yield NewPatient(request, deepcopy(record))


def _with_file_names(provenance: dict[str, Any], name: tuple[str, str] | None) -> dict[str, Any]:
    """Return the study's record, with a scan's `name` for {patient} and {scan} in organs' files."""
    config = provenance["config"]
    if name is None or not config.get("organs"):
        return provenance
    organs = {
        organ: keys | {"file": organ_source("", keys, *name)} if keys.get("file") else keys
        for organ, keys in config["organs"].items()
    }
    return provenance | {"config": config | {"organs": organs}}


def _asked_for(request: Request, records: list[ScanRecord]) -> list[ScanRecord]:
    """Return those of a file's records that a request means. A table can hold many scans."""
    if request.name is None:
        return records
    patient, scan = request.name
    if len(records) == 1:
        return [replace(records[0], patient=patient, scan=scan)]
    if named := [record for record in records if (record.patient, record.scan) == request.name]:
        return named
    absent = ScanRecord(patient, scan)
    absent.note("bad", f"{request.file} has no patient {patient}, scan {scan}.")
    return [absent]
