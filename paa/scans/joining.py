"""The records of one scan's several organs, joined into one."""

from paa.medial.organs import join
from paa.medial.spokes import Spokes
from paa.scans.records import ScanRecord


def join_records(organs: dict[str, ScanRecord]) -> ScanRecord:
    """One scan's record of all its organs, with the quality of the worst fit."""
    if "" in organs:
        return organs[""]
    records = list(organs.values())
    joint = ScanRecord(records[0].patient, records[0].scan)
    sharing: dict[str, list[str]] = {}
    for name, record in organs.items():
        joint.note(record.status, "")
        sharing.setdefault("; ".join(record.reasons), []).append(name)
        joint.conventions |= record.conventions
    joint.reasons = [f"{', '.join(names)}: {reason}" for reason, names in sharing.items() if reason]
    worst = min(records, key=lambda record: record.quality.get("dice", 2))
    joint.quality = {key: value for key, value in worst.quality.items() if key != "volume_ml"}
    for record in records:
        if joint.status != "bad" and (cause := record.clash(joint.conventions)):
            joint.note("bad", cause)
    if joint.status != "bad":
        joint.model = join([r.model for r in records if isinstance(r.model, Spokes)])
        joint.surfaces = {organ: r.surfaces[0] for organ, r in enumerate(records) if r.surfaces}
    return joint
