"""Checking a study's scan records against each other, and recording what is found."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from paa.geometry import sphere
from paa.geometry.points import Points
from paa.medial.checks.screening import screen, screen_points
from paa.medial.spokes import Spokes
from paa.notices import Notice
from paa.scans.cohort import cohort_of
from paa.scans.records import ScanRecord
from paa.scans.shared_cut import note_shared_cut
from paa.scans.structures import structure_faults
from paa.surfaces.procrustes import match, procrustes_mean

# No change of shape takes a model's spokes this far (RMS) from the usual directions.
ASTRAY_DEGREES = 45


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
    if usable := _usable(records):
        note_astray(usable, cohort_of(usable, []).shapes)


def _usable(records: list[ScanRecord]) -> list[ScanRecord]:
    return [record for record in records if record.status != "bad"]


def _require_one_convention(records: list[ScanRecord]) -> None:
    """Mark as bad each scan whose file has another coordinate convention than most."""
    stated = Counter(item for record in records for item in record.conventions.items())
    usual = dict(item for item, _ in reversed(stated.most_common()))
    for record in records:
        if cause := record.clash(usual):
            record.note("bad", cause)


def note_astray(records: Sequence[ScanRecord], models: Spokes | Points) -> None:
    """Warn of each of the records' fitted `models` that no turn brings near the usual directions.

    Models that come from files have had their numbering checked one by one instead.
    """
    if isinstance(models, Points) or not any("dice" in record.quality for record in records):
        return
    directions = models.direction
    directions = directions @ match(directions, procrustes_mean(directions)).rotation
    angles = sphere.distance(directions, sphere.normalize(np.median(directions, axis=0)))
    for record, degrees in zip(records, np.degrees(np.sqrt(np.mean(angles**2, 1))), strict=True):
        if degrees > ASTRAY_DEGREES:
            message = f"its spokes lie {degrees:.0f}° from the usual directions (RMS)"
            record.note("warning", Notice("no_correspondence", message, degrees=float(degrees)))
