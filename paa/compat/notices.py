"""The migration of warnings that earlier releases stored as sentences alone.

This is the only code that reads a warning's words. The words below are those of the releases, so
they stay as they are when a message is reworded.
"""

import re

from paa.notices import ROUTINE_SHARE, Notice

# A scan's warnings were joined by "; ". These words follow a "; " that lies within one warning.
_WITHIN = (
    r"renumbered to agree|left so,|left as it is|spokes \d+° off|usually \d|check for left"
    r"|set masks\.axes|it holds|the sform was used|(?:1 mm|RAS|LPS) was assumed|a mesh is read"
)
# Each code, and the words that marked it. The first that matches counts.
_CODES = {
    "duplicate": "^duplicate of",
    "labels_merged": "labels were taken as one",
    "maybe_misnumbered": "really turned or misnumbered",
    "misnumbered": "repair is off",
    "renumbered_by_pose": "mainly by its pose",
    "renumbered": "renumbered to agree",
    "doubtful_axes": r"set masks\.axes",
    "no_template": "gave no template",
    "mirror_image": "a mirror image",
    "poor_fit": "poor fit",
    "fused_pair": "sides are fused",
    "cut_flat": "cut flat",
    "at_border": "image border",
    "outlier": "outlier",
    "label_absent": "no voxel has label",
    "not_freesurfer": "no FreeSurfer map",
    "probability_map": "probability map",
    "side_guessed": "by its place in the image",
    "no_orientation": "records no orientation",
    "two_orientations": "the sform was used",
    "no_voxel_size": "records no voxel size",
    "no_anatomical_space": "names no anatomical space",
    "unmarked_space": "whether it is in RAS or LPS",
    "mesh_unit": "a mesh is read in",
    "stray_pieces": "stray piece",
    "cavities_filled": "filled cavities",
    "mesh_holes": "in the mesh",
    "contours_cross": "contours cross",
    "stray_contours": "between slices",
    "slices_missing": "have no frame|has no contour",
    "parts_unused": "go unused",
}
_ROUTINE = ("probability_map", "stray_contours")


def notices_from_sentences(text: str) -> list[Notice]:
    """Turn one stored warning, or the `reason` cell of an old qc/scans.tsv, into notices.

    Words that no release is known to have written get the code "other".
    """
    notices = []
    for message in filter(None, re.split(f"; (?!{_WITHIN})", text)):
        code = next((code for code, words in _CODES.items() if re.search(words, message)), "other")
        changed = re.search(r"([\d.e+-]+)% of (?:the mask|its surface)$", message)
        routine = float(changed[1]) / 100 < ROUTINE_SHARE if changed else code in _ROUTINE
        notices.append(Notice(code, message, routine=routine))
    return notices
