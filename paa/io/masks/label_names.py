"""Names for the values of a label map: in its header, in a BIDS table, or FreeSurfer's own."""

import html
import re
from pathlib import Path

from paa.io.masks import bids_label_table
from paa.io.masks.image import Segment
from paa.io.tables.cells import tidy
from paa.io.tables.user_table import open_table
from paa.io.text import MEGABYTE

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


def stated_names(path: Path, extensions: list[bytes]) -> list[Segment]:
    """From the XML that TotalSegmentator puts in a NIfTI extension, or else from a dseg.tsv."""
    text = b"".join(extensions).decode(errors="replace")
    names = [(value, html.unescape(name)) for value, name in _CARET_LABEL.findall(text)]
    for file in [] if names else bids_label_table(path):
        table = open_table(file, ("index", "name"), MEGABYTE)
        index, name = map(table.keys.index, ("index", "name"))
        names = [(tidy(cells[index]), tidy(cells[name])) for _, cells in table.rows]
    return [
        Segment(name, 0, int(value)) for value, name in names if value.isdecimal() and int(value)
    ]
