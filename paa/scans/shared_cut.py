"""A flat cut that most of a study's scans share, such as the base of the heart's left ventricle.

Such a cut is part of how the organ was defined. So the study gets one warning, and each scan only a
note.
"""

import json
from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path

from paa.io.tables.own_table import read_rows
from paa.notices import Notice
from paa.scans.records import ScanRecord

CUT, SHARED_CUT = "cut_flat", "shared_cut"
FEWEST_SHARING = 3


def note_shared_cut(records: Sequence[ScanRecord]) -> None:
    """Turn the warning of a flat cut into a note, if half of `records` have it on the same side."""
    cuts = [reason for record in records for reason in record.reasons if reason.code == CUT]
    counts = Counter(cut.fields.get("side") for cut in cuts)
    shared = {side for side, n in counts.items() if n >= max(len(records) / 2, FEWEST_SHARING)}
    for record in records:
        note_cut(record, shared)


def note_cut(record: ScanRecord, sides: Collection[object]) -> None:
    """Turn a scan's warning of a flat cut into a note, if the cut is on one of these `sides`."""
    reasons, record.reasons = record.reasons, []
    for reason in reasons:
        if reason.code == CUT and reason.fields.get("side") in sides:
            record.notes.append(Notice(CUT, reason, **reason.fields | {"routine": True}))
        else:
            record.reasons.append(reason)
    if reasons and not record.reasons:
        record.status = "ok"


def shared_sides(results: Path, organ: str) -> list[str]:
    """Return the sides on which a finished study was warned that its `organ` is cut."""
    rows = read_rows(table) if (table := results / "warnings.tsv").is_file() else []
    shared = [row for row in rows if (row["code"], row["organ"]) == (SHARED_CUT, organ)]
    return [side for row in shared for side in json.loads(row["fields"])["sides"]]


def shared_cut_warning(records: Sequence[ScanRecord], organ: str) -> Notice | None:
    """Return the study's warning about the cuts that `note_shared_cut` made notes, if it did."""
    usable = [record for record in records if record.status != "bad"]
    cuts = [[note for note in record.notes if note.code == CUT] for record in usable]
    count = sum(map(bool, cuts))
    if not count:
        return None
    sides = sorted({str(note.fields["side"]) for notes in cuts for note in notes})
    message = (
        f"In {count} of {len(usable)} scans, the {organ or 'organ'} ends in a flat face on its "
        f"{' or '.join(sides)} side. A difference there may show where the cut was made."
    )
    return Notice(SHARED_CUT, message, scans=count, sides=sides)
