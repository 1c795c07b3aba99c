"""What the checks found in a study's scans, by kind, with what to do about each."""

from typing import NamedTuple

import pandas as pd

# The words in a scan's reason that mark the kind; the kind; and the way on.
KINDS = (
    (
        "renumbered to agree",
        "renumbered",
        "Look at their models under mreps/, or set repair: false",
    ),
    (
        "misnumbered|repair is off|mainly by its pose",
        "perhaps misnumbered",
        "Modes may show numbering, not anatomy. Compare them with other scans before you go on",
    ),
    ("set masks.axes", "doubtful axes", "Use masks.template: auto, or set masks.axes"),
    ("a mirror image", "mirror image", "Check left and right; the sheet's column mirror reflects"),
    ("duplicate of", "duplicate", "Keep one of each in the sheet"),
    ("outlier", "outlier", "Look at each, and remove it from the sheet if it is wrong"),
    ("poor fit", "poor fit", "Look at the pictures under qc/pictures/"),
    ("image border", "at the image's border", "Leave out organs that are cut off"),
    ("stray piece|filled cavities", "cleaned", "Check the segmentation where much was changed"),
    (
        "labels were taken as one|no voxel has label|probability map",
        "doubtful label",
        "Set masks.label",
    ),
    (
        "orientation|qform|was assumed",
        "doubtful header",
        "Check the direction and size in a viewer",
    ),
    ("go unused", "parts unused", "Give all scans their hubs and lengths"),
)
OTHER = "other warning", "Read the reasons in qc/scans.tsv"


class Doubt(NamedTuple):
    """`scans` are the names, as patient/scan, of those with this kind of finding."""

    kind: str
    scans: list[str]
    advice: str


def doubts(checks: pd.DataFrame) -> list[Doubt]:
    """The kinds of finding among the usable scans of qc/scans.tsv, gravest first."""
    flagged = checks[checks.status.isin(["warning", "repaired"])]
    names = flagged.patient + "/" + flagged.scan
    marks = pd.DataFrame({own[1:]: flagged.reason.str.contains(own[0]) for own in KINDS})
    marks[OTHER] = ~marks.any(axis=1)
    return [
        Doubt(kind, names[found].tolist(), advice)
        for (kind, advice), found in marks.items()
        if found.any()
    ]
