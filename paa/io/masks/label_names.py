"""Names for the values of a label map: in its header, in a table beside it, or FreeSurfer's own."""

import html
import json
import re
from pathlib import Path

from paa.io.masks import label_tables
from paa.io.masks.image import Segment
from paa.io.tables.cells import tidy
from paa.io.tables.user_table import open_table
from paa.io.text import MEGABYTE, read_bytes

_CARET_LABEL = re.compile(
    r"""<Label\b[^>]*?\bKey=["'](\d{1,9})["'][^>]*>"""
    r"""\s*(?:<!\[CDATA\[)?([^<]*?)(?:\]\]>)?\s*</Label>"""
)
# What tables of labels call the value 0, in lower case and without separators.
_BACKGROUND = re.compile(
    "|.*(?:background|unknown|unlabell?ed).*|bg|bkg|clear(?:label)?|nolabel|none|null|na|empty|"
    "undefined|unassigned|unclassified|outside|exterior|air|void|nonbrain|medialwall"
)
_SIDED = {
    "Cerebral-White-Matter": (2, 41),
    "Cerebral-Cortex": (3, 42),
    "Lateral-Ventricle": (4, 43),
    "Inf-Lat-Vent": (5, 44),
    "Cerebellum-White-Matter": (7, 46),
    "Cerebellum-Cortex": (8, 47),
    "Thalamus": (10, 49),
    "Thalamus-Proper": (10, 49),
    "Caudate": (11, 50),
    "Putamen": (12, 51),
    "Pallidum": (13, 52),
    "Hippocampus": (17, 53),
    "Amygdala": (18, 54),
    "Accumbens-area": (26, 58),
    "VentralDC": (28, 60),
    "choroid-plexus": (31, 63),
}
_MIDLINE = {"3rd-Ventricle": 14, "4th-Ventricle": 15, "Brain-Stem": 16, "Optic-Chiasm": 85}
_CALLOSUM = ("Posterior", "Mid_Posterior", "Central", "Mid_Anterior", "Anterior")
FREESURFER = [
    *(
        Segment(f"{side}-{name}", 0, value)
        for name, values in _SIDED.items()
        for side, value in zip(("Left", "Right"), values, strict=True)
    ),
    *(Segment(name, 0, value) for name, value in _MIDLINE.items()),
    *(Segment(f"CC_{name}", 0, value) for value, name in enumerate(_CALLOSUM, start=251)),
]
# Values that FreeSurfer's aseg never holds, but that a map numbered 1, 2, 3 and so on does.
NOT_FREESURFER = [1, 6, 19, 20, 21, 22, 23, 33, 34, 35]


def stated_names(path: Path, extensions: list[bytes]) -> list[Segment]:
    """Return the segments that are named for the label map `path`.

    The names come from the XML that TotalSegmentator puts in a NIfTI header's `extensions`, or else
    from a table of labels near the file. A segment has the value 0 only if its table gives that
    value to a structure, and not to the background.
    """
    text = b"".join(extensions).decode(errors="replace")
    names = [(html.unescape(name), [value]) for value, name in _CARET_LABEL.findall(text)]
    segments = []
    for file in [] if names else label_tables(path):
        if file.suffix == ".json":
            names = _of_nnunet(file)
        else:
            names = _of_bids(file)
            segments = _structures_at_zero(names)
    for name, texts in names:
        numbers = (re.fullmatch(r"0*([1-9]\d{0,14})(?:\.0*)?", text) for text in texts)
        values = tuple(int(number[1]) for number in numbers if number)
        if len(values) == 1:
            segments.append(Segment(name, 0, values[0]))
        elif values:
            segments.append(Segment(name, 0, None, values))
    return segments


def _structures_at_zero(names: list[tuple[str, list[str]]]) -> list[Segment]:
    return [
        Segment(name, 0, 0)
        for name, (index,) in names
        if re.fullmatch(r"0+(?:\.0*)?", index)
        and not _BACKGROUND.fullmatch(re.sub(r"[\W\d_]", "", name.casefold()))
    ]


def _of_bids(file: Path) -> list[tuple[str, list[str]]]:
    """Read each name, and its value as text, from a dseg.tsv."""
    table = open_table(file, ("index",), MEGABYTE)
    columns = [table.keys.index(key) for key in ("name", "label") if key in table.keys]
    if not columns:
        return []
    index = table.keys.index("index")
    return [(tidy(cells[columns[0]]), [tidy(cells[index])]) for _, cells in table.rows]


def _of_nnunet(file: Path) -> list[tuple[str, list[str]]]:
    """Read each name, and its values as text, from a dataset.json.

    The first version of nnU-Net maps values to names. The second maps a name to a value, or to a
    list of values whose union is that region.
    """
    try:
        labels = json.loads(read_bytes(file, 64 * MEGABYTE))["labels"].items()
    except (ValueError, KeyError, TypeError, AttributeError):
        return []  # A label that is given by its value needs no name.
    names = []
    for key, entry in labels:
        if key.isdecimal() and isinstance(entry, str):
            names.append((entry, [key]))
        else:
            names.append((key, [*map(str, entry if isinstance(entry, list) else [entry])]))
    return names
