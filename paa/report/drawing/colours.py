"""Colours for methods, circles, covariates and maps, the same in the figures and on the page."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from paa.analysis.sheet.scan_table import as_numbers_or_none
from paa.arrays import Array
from paa.report.drawing import style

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
# The scale of a map, from its most negative value through zero to its most positive, as RGB.
MAP_COLOURS = ((33, 102, 172), (133, 186, 217), (240, 240, 240), (240, 155, 122), (178, 24, 43))
# Where no finding supports a map, its colours keep only this share of their strength.
PALE_STRENGTH = 0.3
PALE_NOTE = "Faded colours are estimates that no finding supports, and that chance could give."
PEAK_NOTE = (
    "The colours can go beyond the figure that a finding states, since that allows for the luck in "
    "picking a peak, and may be measured from the surroundings."
)


@dataclass(frozen=True, eq=False)
class Colouring:
    """How `n` scans are coloured by one column of the sample sheet.

    Attributes
    ----------
    amounts : ndarray of shape (n,), or None
        The values for a continuous scale, with NaN where one is missing. None for groups.
    names : list of str
        The column's distinct values.
    group : ndarray of shape (n,), int
        The position of each scan's value in `names`.
    """

    amounts: Array | None
    names: list[str]
    group: Array

    @classmethod
    def of(cls, name: str, values: Array) -> "Colouring":
        """Return the colouring by the column `name`. A few distinct numbers count as groups."""
        text = np.array(["(missing)" if value is None else value for value in values])
        if name == "patient" and len(set(text)) > LARGEST_LEGEND:
            text = np.full(len(text), "too many to show")
        names, group = np.unique(text, return_inverse=True)
        many = name != "patient" and len(names) > len(style.PALETTE)
        return cls(as_numbers_or_none(values) if many else None, names.tolist(), group)


def group_style(number: int) -> tuple[int, int]:
    """Return a group's positions in the palette and among the markers. They repeat after 49."""
    turn, colour = divmod(number, len(style.PALETTE))
    return colour, (colour + turn) % len(style.MARKERS)


def map_colours(shares: Array, pale: Array | bool = False) -> Array:
    """Return RGB colours (n, 3) from 0 to 1, for values given as `shares` (n,) of the limit."""
    stops, scale = np.linspace(-1, 1, len(MAP_COLOURS)), np.array(MAP_COLOURS) / 255
    colours = np.column_stack([np.interp(shares, stops, channel) for channel in scale.T])
    neutral = scale[len(scale) // 2]
    return neutral + (colours - neutral) * np.where(pale, PALE_STRENGTH, 1.0)[..., None]


def shortened(text: str, most: int = 24) -> str:
    """Return `text` on one line of at `most` so many characters, cut in the middle if need be."""
    line = " ".join(text.split())
    return line if len(line) <= most else f"{line[: most // 2]}…{line[1 - most // 2 :]}"
