"""Colours for methods, charts and covariates, the same in the figures and on the page."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from paa.analysis.covariates import as_numbers_or_none
from paa.arrays import Array
from paa.report import style

METHOD_STYLES: dict[str, dict[str, Any]] = {
    method: {"color": colour, "marker": marker, "markersize": 4}
    for method, colour, marker in zip(
        ("pga", "paa", "auto", "great", "small", "calibrated", "blend"),
        style.PALETTE,
        style.MARKERS,
        strict=True,
    )
}
KIND_COLOURS = {
    "small": style.VERMILION,
    "great": style.BLUE,
    "blend": style.PURPLE,
    "tangent": "#BBBBBB",
}
LARGEST_LEGEND = 14


@dataclass(frozen=True, eq=False)
class Colouring:
    """Either `amounts`, with NaN where missing, or each scan's `group` among the `names`."""

    amounts: Array | None
    names: list[str]
    group: Array

    @classmethod
    def of(cls, name: str, values: Array) -> "Colouring":
        """A few distinct numbers are shown as groups."""
        text = np.array(["(missing)" if value is None else value for value in values])
        if name == "patient" and len(set(text)) > LARGEST_LEGEND:
            text = np.full(len(text), "too many to tell by colour")
        names, group = np.unique(text, return_inverse=True)
        many = name != "patient" and len(names) > len(style.PALETTE)
        return cls(as_numbers_or_none(values) if many else None, names.tolist(), group)


def group_style(number: int) -> tuple[int, int]:
    """Positions in the palette and among the markers; pairs repeat after 49 groups."""
    turn, colour = divmod(number, len(style.PALETTE))
    return colour, (colour + turn) % len(style.MARKERS)


def shortened(text: str, most: int = 24) -> str:
    """`text` on one line, cut in the middle to fit a legend."""
    line = " ".join(text.split())
    return line if len(line) <= most else f"{line[: most // 2]}…{line[1 - most // 2 :]}"
