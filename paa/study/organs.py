"""A study's organs. One that is set under `masks` is the case of one, with an empty name."""

from pathlib import Path
from typing import Any

from paa.medial.organs import join
from paa.medial.spokes import Spokes
from paa.study.records import ScanRecord


def organ_options(config: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Each organ's keys, with those under `masks` for its defaults."""
    return {name: config["masks"] | own for name, own in (config.get("organs") or {"": {}}).items()}


def organ_folder(results: Path, organ: str) -> Path:
    """Where an organ's own results lie."""
    return results / "organs" / organ if organ else results


def organ_source(source: str, options: dict[str, Any], patient: str, scan: str) -> str:
    """The organ's file: `source` itself, or the one that `file` names in that folder."""
    if not options.get("file"):
        return source
    return str(Path(source, options["file"].replace("{patient}", patient).replace("{scan}", scan)))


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
    return joint
