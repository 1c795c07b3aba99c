"""A study's warnings in a few sentences: one for each kind, with what to do about it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from paa.results.warning_list import LEFT_OUT, FinishedStudy, StudyWarning, warnings_of
from paa.words import counted


class Kind(NamedTuple):
    """The `codes` of warnings about scans that are told together, under one title."""

    title: str
    codes: tuple[str, ...]
    advice: str


# The gravest comes first.
KINDS = (
    Kind(
        "Skeletal models that do not correspond",
        ("no_correspondence",),
        "Modes and tests may show numbering, not anatomy. Check their side, label and orientation, "
        "and fit them from a template",
    ),
    Kind(
        "Perhaps another structure",
        ("other_structure", "other_side"),
        "See the names in qc/scans.tsv. Give the label as a name, and mirror one side's organs",
    ),
    Kind(
        "Perhaps misnumbered",
        ("maybe_misnumbered", "misnumbered", "renumbered_by_pose"),
        "Modes may show numbering, not anatomy. Compare them with other scans",
    ),
    Kind("Doubtful axes", ("doubtful_axes", "no_template"), "Fit them from a template"),
    Kind(
        "Mirror image",
        ("mirror_image",),
        "Check left and right. The sample sheet can mirror a mask",
    ),
    Kind("Duplicate", ("duplicate",), "Keep one of each in the sample sheet"),
    Kind(
        "Perhaps the wrong size",
        ("identity_geometry", "no_voxel_size", "mesh_unit"),
        "Check their size in a viewer, and restore their voxel size or unit if it was lost",
    ),
    Kind("Poor fit", ("poor_fit",), "Look at their pictures, under qc/pictures/"),
    Kind(
        "Boundary not reached",
        ("boundary_missed",),
        "There the implied surface stands in for the segmentation. Look at their pictures",
    ),
    Kind("Fused pair", ("fused_pair",), "Its halves are not usual organs, so consider removing it"),
    Kind(
        "Closed wall",
        ("closed_wall",),
        "A wall has no landmarks, so its places are matched by their direction in the scanner",
    ),
    Kind(
        "Perhaps cut off",
        ("cut_flat", "at_border"),
        "Remove them from the sample sheet, unless all are cut at one landmark",
    ),
    Kind(
        "Missing slices",
        ("slices_missing", "slices_filled"),
        "Check in a viewer that each organ is whole",
    ),
    Kind(
        "Outlier", ("outlier",), "Look at each, and remove it from the sample sheet if it is wrong"
    ),
    Kind(
        "Doubtful label",
        ("labels_merged", "label_absent", "not_freesurfer", "side_guessed"),
        "Name the organ's label in the config",
    ),
    Kind(
        "Doubtful orientation or position",
        ("no_orientation", "no_anatomical_space", "two_orientations", "no_scanner_offset"),
        "Check their sides and their place in a viewer",
    ),
    Kind("Neither RAS nor LPS stated", ("unmarked_space",), "Say which it is, with unmarked_space"),
    Kind("Renumbered", ("renumbered",), "Look at their skeletal models, under mreps/"),
    Kind(
        "Much changed by cleaning",
        ("stray_pieces", "cavities_filled", "mesh_holes", "contours_cross"),
        "Check their segmentations",
    ),
    Kind("Parts unused", ("parts_unused",), "Give all scans their hubs and lengths"),
)
OTHER = Kind("Other warning", (), "Read them in warnings.tsv")
MOST_NAMED = 3


def cautions(study: FinishedStudy) -> Iterator[str]:
    """Yield a sentence or two for each kind of warning that a finished study has."""
    yield from caution_sentences(warnings_of(study))


def caution_sentences(warnings: Sequence[StudyWarning]) -> Iterator[str]:
    """Yield each warning about the whole study, and then a summary of each kind about scans.

    Scans that were left out are not mentioned, since they have no part in the results.
    """
    kind_of = {code: kind for kind in KINDS for code in kind.codes}
    by_kind: dict[Kind, list[StudyWarning]] = {kind: [] for kind in (*KINDS, OTHER)}
    for warning in warnings:
        if not warning.patient:
            yield str(warning.notice)
        elif warning.notice.code != LEFT_OUT:
            by_kind[kind_of.get(warning.notice.code, OTHER)].append(warning)
    for kind, found in by_kind.items():
        if found:
            yield f"{kind.title}: {_where(found)}. {kind.advice}."


def some(names: list[str]) -> str:
    """List the first few of `names`, and say if there are more."""
    first = ", ".join(names[:MOST_NAMED])
    return f"{first} and more" if len(names) > MOST_NAMED else first


def _where(warnings: list[StudyWarning]) -> str:
    """Name the scans and the organs, as in "2 scans (a/1, b/1), in liver"."""
    scans = list(dict.fromkeys(f"{warning.patient}/{warning.scan}" for warning in warnings))
    where = f"{counted(len(scans), 'scan')} ({some(scans)})"
    organs = ", ".join(dict.fromkeys(warning.organ for warning in warnings if warning.organ))
    return f"{where}, in {organs}" if organs else where
