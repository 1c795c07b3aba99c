"""Every kind of warning, and the commonest errors, with what to do about each.

The terminal, the report and the manual's page on troubleshooting are all written from these lists.
In advice, {masks} and {pictures} stand for the config's section and the folder of a study's organ.
"""

from typing import NamedTuple


class Kind(NamedTuple):
    """The `codes` of warnings that are told together, under one title."""

    title: str
    codes: tuple[str, ...]
    advice: str


def _kind(title: str, codes: str, advice: str) -> Kind:
    return Kind(title, tuple(codes.split()), advice)


# Warnings about single scans. The gravest comes first.
KINDS = (
    _kind(
        "Places that do not correspond",
        "no_correspondence vertices_slide",
        "Maps and tests may not compare like with like. Check their side and label, or try "
        "{masks}.correspondence: warp",
    ),
    _kind(
        "Hole covered", "hole_covered", "If the hole is real, set {masks}.correspondence to warp"
    ),
    _kind(
        "Perhaps another structure",
        "other_structure other_side names_shifted",
        "See the names in qc/scans.tsv. Give the label as a name, and mirror one side's organs",
    ),
    _kind(
        "Turned",
        "turned",
        "They were turned to match the rest. Check their orientation in a viewer: a half turn "
        "often means that LPS was read as RAS",
    ),
    _kind(
        "Perhaps misnumbered",
        "maybe_misnumbered misnumbered renumbered_by_pose",
        "Modes may show numbering, not anatomy. Compare them with other scans",
    ),
    _kind(
        "Doubtful axes",
        "doubtful_axes no_template",
        "Set {masks}.axes, or let them start from a template",
    ),
    _kind(
        "Mirror image", "mirror_image", "Check left and right. The sample sheet can mirror a mask"
    ),
    _kind("Duplicate", "duplicate", "Keep one of each in the sample sheet"),
    _kind(
        "Perhaps the wrong size",
        "identity_geometry no_voxel_size mesh_unit two_voxel_sizes unlikely_size",
        "Check their size in a viewer, and restore their voxel size or unit if it was lost",
    ),
    _kind("Poor fit", "poor_fit", "See the pictures under {pictures}"),
    _kind(
        "Boundary not reached",
        "boundary_missed",
        "There the fitted surface stands in for the segmentation. See the pictures",
    ),
    _kind("Fused pair", "fused_pair", "Its halves are not usual organs, so consider removing it"),
    _kind(
        "Closed wall",
        "closed_wall",
        "A wall has no landmarks, so its places are matched by their direction in the scanner",
    ),
    _kind(
        "Perhaps cut off",
        "cut_flat at_border",
        "Unless all are cut at one landmark, leave them out, or complete them with paa repair",
    ),
    _kind(
        "Missing slices",
        "slices_missing slices_filled",
        "Check in a viewer that each organ is whole",
    ),
    _kind("Outlier", "outlier", "Look at each, and remove it from the sample sheet if it is wrong"),
    _kind(
        "Doubtful label",
        "labels_merged label_absent not_freesurfer side_guessed",
        "Name the right label in the config",
    ),
    _kind(
        "Boundary left out",
        "boundary_label",
        "Use FSL FIRST's corrected file, or add the boundary's value to {masks}.label",
    ),
    _kind(
        "Doubtful orientation or position",
        "no_orientation no_anatomical_space two_orientations no_scanner_offset",
        "Check their sides and their place in a viewer",
    ),
    _kind("Neither RAS nor LPS stated", "unmarked_space", "Say which it is, with unmarked_space"),
    _kind("Renumbered", "renumbered", "Their skeletal models are named in qc/scans.tsv"),
    _kind(
        "Much changed by cleaning",
        "stray_pieces cavities_filled mesh_holes contours_cross",
        "Check each segmentation",
    ),
    _kind("Parts unused", "parts_unused", "Give all scans their hubs and lengths"),
    _kind(
        "Unusable image",
        "image_missed",
        "They are left out of that image's tests; warnings.tsv says why",
    ),
    _kind(
        "Doubtful dose",
        "partial_dose relative_dose other_frame",
        "Export the whole plan's dose in Gy, with the contours that it was planned on",
    ),
    _kind(
        "Image covers only part of the organ",
        "image_coverage",
        "Places that it misses count as missing. Export a larger grid",
    ),
    _kind("No image", "no_image", "They are left out of that image's tests alone"),
    _kind(
        "Landmarks not used",
        "landmarks_unused",
        "Check their names, and whether they are in RAS or LPS",
    ),
)
# Warnings about a whole study. Each is shown as its own message, so this advice is the manual's.
STUDY_KINDS = (
    _kind(
        "The organ ends in a flat face",
        "shared_cut",
        "Do not read a difference on that face as anatomy",
    ),
    _kind(
        "Landmarks land no closer than after an affine alignment",
        "no_better_than_affine",
        "Try correspondence: warp, and read the maps with care",
    ),
    _kind(
        "A column was not read as it is written",
        "merged_spellings ambiguous_dates commas_as_text hidden_rows",
        "Check that column in the sample sheet. Rows that Excel hides are used",
    ),
    _kind(
        "A number may be a code",
        "missing_code numbered_groups",
        "List the value under missing_values, or the column under compare.categorical",
    ),
    _kind("A few patients dominate an amount", "skewed_amount", "Test its logarithm, or its rank"),
    _kind(
        "One cluster holds many patients",
        "catch_all_cluster",
        "Empty the cell of each patient who belongs to no cluster",
    ),
    _kind(
        "The groups' follow-up differs",
        "unequal_follow_up",
        "Compare them visit by visit, as with arm:visit",
    ),
    _kind(
        "The scans may have no common scale",
        "unlike_scales",
        "Give the image its unit or, for MR, a scale",
    ),
    _kind("The joined table has changed", "table_changed", "Run paa join"),
    _kind(
        "A new scan is unlike the study's",
        "unlike_voxels covariate_missing covariate_unknown covariate_out_of_range "
        "peak_not_reached scored_without_mask lengths_averaged",
        "Its scores may be off. Segment it as the study's scans were, and give its covariates "
        "with --sheet",
    ),
)
# The words of an error, and what to do about it.
ERRORS = {
    "scans cannot be used": (
        "Each is listed with its cause. Mend them, or exclude a scan in one of two ways: set "
        "on_bad_scan: exclude, or write a reason in a column that the config's exclude names"
    ),
    "damaged, or not in the format that its name says": (
        "The file is damaged, most often by a download or a copy that was cut short. Copy or "
        "export it again"
    ),
    "has no voxel with": (
        "The message lists the labels that the file holds. Set masks.label or, with several "
        "organs, that organ's label"
    ),
    "separate pieces, of which the two largest": (
        "If the label holds a left and a right organ, set masks.piece. If slices were skipped, "
        "draw them"
    ),
    "is a grey-level image": (
        "The path must be the segmentation. To compare a dose or an MR image, name its column "
        "under images"
    ),
    "lies apart from the organ": (
        "An image and its mask must be of one scan, and in the same coordinates"
    ),
    "cannot be tested": (
        "The covariate has too few patients or values, or a column of adjust_for restates it"
    ),
    "unknown key": "Check the key's spelling, and that it is indented under its section",
    "is not from the last run that finished": (
        "A result was remade with other settings, or edited. Run the study again"
    ),
    "ended early, perhaps out of memory or time": (
        "Run with fewer --cores, or on a cluster ask for more memory"
    ),
}
