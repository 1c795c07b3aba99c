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
        Segment(f"{side}-{name}", 0, own[i])
        for name, own in _SIDED.items()
        for i, side in enumerate(("Left", "Right"))
    ),
    *(Segment(name, 0, value) for name, value in _MIDLINE.items()),
    *(Segment(f"CC_{name}", 0, value) for value, name in enumerate(_CALLOSUM, start=251)),
]
# Values that no aseg holds, though most other label maps with as many do.
NOT_FREESURFER = [1, 6, 19, 20, 21, 22, 23, 33, 34, 35]


def stated_names(path: Path, extensions: list[bytes]) -> list[Segment]:
    """From the XML that TotalSegmentator puts in a NIfTI extension, or else from a table."""
    text = b"".join(extensions).decode(errors="replace")
    names = [(value, html.unescape(name)) for value, name in _CARET_LABEL.findall(text)]
    for file in [] if names else label_tables(path):
        names = _of_nnunet(file) if file.suffix == ".json" else _of_bids(file)
    numbered = [(re.fullmatch(r"0*([1-9]\d*)(?:\.0*)?", value), name) for value, name in names]
    return [Segment(name, 0, int(value[1])) for value, name in numbered if value]


def _of_bids(file: Path) -> list[tuple[str, str]]:
    table = open_table(file, ("index",), MEGABYTE)
    columns = [table.keys.index(key) for key in ("name", "label") if key in table.keys]
    index = table.keys.index("index")
    return [(tidy(cells[index]), tidy(cells[at])) for at in columns[:1] for _, cells in table.rows]


def _of_nnunet(file: Path) -> list[tuple[str, str]]:
    """Its first version maps values to names, and its second names to values."""
    try:
        labels = json.loads(read_bytes(file, 64 * MEGABYTE))["labels"].items()
    except (ValueError, KeyError, TypeError, AttributeError):
        return []  # Labels by number need no names.
    return [(key, str(own)) if key.isdecimal() else (str(own), key) for key, own in labels]
