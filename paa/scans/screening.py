"""Checking a study's scan records against each other, and recording what is found."""

from collections import Counter
from typing import Any

from paa.geometry.points import Points
from paa.medial.checks.screening import screen, screen_points
from paa.scans.records import ScanRecord
from paa.scans.shared_cut import note_shared_cut
from paa.scans.structures import structure_faults


def screen_records(records: list[ScanRecord], repair: bool, has_raters: bool = False) -> None:
    """Add to each record what only the other scans can show. With `repair`, renumber its model.

    If the study `has_raters`, a patient's scans are ratings of one image, and so may be equal.
    """
    note_shared_cut(_usable(records))
    _require_one_convention(_usable(records))
    usable = _usable(records)
    for scan, status, notice in structure_faults([record.structure for record in usable]):
        usable[scan].note(status, notice)
    if not (usable := _usable(records)):
        return
    shapes: list[Any] = [record.model for record in usable]
    names = [f"{record.patient}/{record.scan}" for record in usable]
    patients = [record.patient for record in usable]
    if isinstance(shapes[0], Points):
        findings = screen_points(Points.concatenate(shapes), names, patients, has_raters)
    else:
        screening = screen(shapes, names, patients, repair, has_raters)
        shapes, findings = screening.models, screening.findings
    for record, shape, finding in zip(usable, shapes, findings, strict=True):
        record.model = shape
        for notice in finding.notices:
            record.note(finding.status, notice)


def _usable(records: list[ScanRecord]) -> list[ScanRecord]:
    return [record for record in records if record.status != "bad"]


def _require_one_convention(records: list[ScanRecord]) -> None:
    """Mark as bad each scan whose file has another coordinate convention than most."""
    stated = Counter(item for record in records for item in record.conventions.items())
    usual = dict(item for item, _ in reversed(stated.most_common()))
    for record in records:
        if cause := record.clash(usual):
            record.note("bad", cause)
