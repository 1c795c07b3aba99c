"""Joining the records of one scan's several organs into one record."""

from paa.medial.organs import join
from paa.medial.spokes import Spokes
from paa.notices import Notice
from paa.scans.records import ScanRecord


def join_records(organs: dict[str, ScanRecord]) -> ScanRecord:
    """Return one record for all the `organs` of a scan, which are given by name.

    It has their gravest status, all their notices, and the quality figures of the worst fit.
    """
    records = list(organs.values())
    if "" in organs or records[0].is_excluded:
        return records[0]
    joint = ScanRecord(records[0].patient, records[0].scan)
    for record in records:
        joint.note(record.status, "")
        joint.conventions |= record.conventions
    joint.reasons = _with_organ_names({name: record.reasons for name, record in organs.items()})
    joint.notes = _with_organ_names({name: record.notes for name, record in organs.items()})
    worst = min(records, key=lambda record: record.quality.get("dice", 2))
    joint.quality = {key: value for key, value in worst.quality.items() if key != "volume_ml"}
    joint.correspondence = ", ".join(
        dict.fromkeys(filter(None, (r.correspondence for r in records)))
    )
    for record in records:
        if joint.status != "bad" and (cause := record.clash(joint.conventions)):
            joint.note("bad", cause)
    if joint.status != "bad":
        joint.model = join([r.model for r in records if isinstance(r.model, Spokes)])
        joint.surfaces = {organ: r.surfaces[0] for organ, r in enumerate(records) if r.surfaces}
        joint.layouts = {organ: r.layouts[0] for organ, r in enumerate(records) if r.layouts}
    return joint


def _with_organ_names(notices: dict[str, list[Notice]]) -> list[Notice]:
    """Start each notice with its organ's name. One that several organs share is given once."""
    sharing: dict[tuple[str, Notice], list[str]] = {}
    for name, organ_notices in notices.items():
        for notice in organ_notices:
            sharing.setdefault((notice.code, notice), []).append(name)
    return [
        Notice(code, f"{', '.join(names)}: {notice}", **notice.fields, organs=names)
        for (code, notice), names in sharing.items()
    ]
