"""What casts doubt on a finished study, with what to do about each."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from paa.geometry import sphere
from paa.medial.spokes import Spokes
from paa.report.covariate_cautions import covariate_cautions
from paa.results.finished import Study
from paa.words import counted

# The words in a scan's reason that mark the kind; the kind; and the way on.
KINDS = (
    (
        "misnumbered|repair is off|mainly by its pose",
        "perhaps misnumbered",
        "Modes may show numbering, not anatomy. Compare them with other scans",
    ),
    ("set masks.axes|gave no template", "doubtful axes", "Fit them from a template"),
    ("a mirror image", "mirror image", "Check left and right; the sheet can mirror a mask"),
    ("duplicate of", "duplicate", "Keep one of each in the sheet"),
    ("poor fit", "poor fit", "Look at their pictures, under qc/pictures/"),
    ("sides are fused", "fused pair", "Its halves are no usual organs, so consider leaving it out"),
    (
        "cut flat|image border",
        "perhaps cut off",
        "Leave them out, unless all are cut at one landmark",
    ),
    ("outlier", "outlier", "Look at each, and remove it from the sheet if it is wrong"),
    (
        "labels were taken|no voxel has label|probability map|by its place",
        "doubtful label",
        "Name the organ's label in the config",
    ),
    (
        "orientation|qform|was assumed",
        "doubtful header or space",
        "Check sides and size in a viewer. For meshes and s-reps, say whether they are RAS or LPS",
    ),
    ("renumbered to agree", "renumbered", "Look at their models, under mreps/"),
    ("stray piece|filled cavities|in the mesh", "cleaned", "Check those in which much was changed"),
    ("go unused", "parts unused", "Give all scans their hubs and lengths"),
)
MOST_NAMED = 3
# Spokes this far (RMS) from the usual are further than shape and a real turn take them.
ASTRAY_DEGREES = 45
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


def cautions(study: Study) -> Iterator[str]:
    """A sentence or two for each doubt, gravest first."""
    for name in study.organs or [""]:
        yield from _correspondence(study.organ(name) if name else study, name)
    yield from covariate_cautions(study)
    kinds = {
        name: [doubt.kind for doubt in doubts(study.organ(name).frame("qc/scans.tsv"))]
        for name in study.organs
    }
    for kind, scans, advice in doubts(study.frame("qc/scans.tsv")):
        organs = ", ".join(name for name, own in kinds.items() if kind in own)
        where = f"{counted(len(scans), 'scan')} ({some(scans)}){f', in {organs}' * bool(organs)}"
        yield f"{kind.capitalize()}: {where}. {advice}."


def some(names: list[str]) -> str:
    """The first few."""
    return ", ".join(names[:MOST_NAMED]) + " and more" * (len(names) > MOST_NAMED)


def _correspondence(study: Study, organ: str) -> Iterator[str]:
    """For masks, whose numbering is ours. Models from files are checked one by one."""
    cohort = study.cohort
    if not isinstance(cohort.shapes, Spokes) or "dice" not in study.frame("qc/scans.tsv"):
        return
    directions = cohort.shapes.direction
    angles = sphere.distance(directions, sphere.normalize(np.median(directions, axis=0)))
    astray = np.sqrt(np.mean(np.degrees(angles) ** 2, axis=1)) > ASTRAY_DEGREES
    if astray.any():
        names = [
            f"{p}/{s}" for p, s in zip(cohort.patients[astray], cohort.scans[astray], strict=True)
        ]
        alone = study.config["masks"].get("template", "none") == "none"
        way_out = "Fit them from a template" if alone else "Check their side, label and orientation"
        yield (
            f"The models{f' of {organ}' * bool(organ)} do not correspond: in {len(names)} of "
            f"{len(cohort)} scans ({some(names)}) the spokes lie over {ASTRAY_DEGREES}° from the "
            f"usual, so modes and tests may show numbering, not anatomy. {way_out}."
        )
