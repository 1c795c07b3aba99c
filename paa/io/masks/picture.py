"""The picture of a model over its mask.

A study has hundreds of these, and its report embeds them all. So they are drawn with Pillow, in a
few inks, at twice their size; each block of four pixels then becomes one colour of a palette.
"""

import os
from collections.abc import Sequence
from functools import cache

import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont

from paa.arrays import Array
from paa.atomic import atomic_path
from paa.medial.fitting.views import PIXELS, View

CAPTION = (
    "Sections along the medial sheet, its middle row and its middle column. Grey: the mask in that "
    "plane, and paler, its shadow. Black: the model's surface. Spokes, projected onto the plane: "
    "up in orange, down in blue, crest in green. Letters give the nearest anatomical directions."
)
# Okabe and Ito's colours, which colour-blind readers can tell apart.
SPOKE_COLOURS = {"up": "#D55E00", "down": "#0072B2", "crest": "#009E73"}
SHADOW, SECTION = "#ECECEC", "#C8C8C8"
# A panel's pixels are positions in this list.
INKS = ["white", SHADOW, SECTION, "black", *SPOKE_COLOURS.values()]
BLACK = INKS.index("black")
OVERSAMPLING = 2
SIDE = PIXELS * OVERSAMPLING


def draw_mask_picture(views: Sequence[View], path: str | os.PathLike[str]) -> None:
    """Write the views side by side as a PNG file."""
    inks = np.hstack([np.asarray(_panel(view)) for view in views])
    pairs = inks[::2] * np.uint8(len(INKS)) + inks[1::2]
    blocks = pairs[:, ::2].astype(np.uint16) * len(INKS) ** 2 + pairs[:, 1::2]
    palette, colour_of_block = _blends()
    picture = Image.fromarray(colour_of_block.take(blocks))
    picture.putpalette(palette)
    with atomic_path(path) as partial:
        picture.save(partial, "PNG")


@cache
def _blends() -> tuple[bytes, Array]:
    """The mean colours of all blocks of four inks, as a palette; and each block's place in it."""
    colours = np.array([ImageColor.getrgb(ink) for ink in INKS])
    blocks = np.indices([len(INKS)] * 4).reshape(4, -1)
    means = colours[blocks].mean(axis=0).astype(np.uint8)
    palette, places = np.unique(means, axis=0, return_inverse=True)
    return palette.tobytes(), places.ravel().astype(np.uint8)


@cache
def _font() -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(11 * OVERSAMPLING)


def _panel(view: View) -> Image.Image:
    """One view at twice its size, with the number of an ink in each pixel."""
    shadow, section = (
        Image.fromarray(region.T[::-1] * np.uint8(255)) for region in (view.shadow, view.section)
    )
    in_shadow = np.asarray(shadow.resize(section.size, Image.Resampling.BILINEAR)) > 127
    ground = np.maximum(in_shadow, np.asarray(section) // 255 * INKS.index(SECTION))
    panel = Image.fromarray(ground).resize((SIDE, SIDE), Image.Resampling.NEAREST)
    draw = ImageDraw.Draw(panel)
    draw.fontmode = "1"  # Smoothed letters would blend the inks' numbers.
    for segment in _pixels(view.outline):
        draw.line(segment, BLACK, width=3)
    for spoke, side in zip(_pixels(view.spokes), view.sides, strict=True):
        draw.line(spoke, INKS.index(SPOKE_COLOURS[side]), width=3)
    for x, y in _pixels(view.spokes[:, :1]):
        draw.ellipse((x - 3, y - 3, x + 3, y + 3), BLACK)
    draw.text((SIDE - 6, SIDE / 2), view.letters[0], BLACK, _font(), anchor="rm")
    draw.text((SIDE / 2, 6), view.letters[1], BLACK, _font(), anchor="mt")
    bar = 10 ** np.floor(np.log10(view.width / 2.5))
    end = 14 + SIDE * bar / view.width
    draw.line((14, SIDE - 14, end, SIDE - 14), BLACK, width=3)
    draw.text((end + 7, SIDE - 14), f"{bar:g} mm", BLACK, _font(), anchor="lm")
    return panel


def _pixels(lines: Array) -> list[list[float]]:
    """Each of the `lines` (k, points, 2) of a view as a flat list of a panel's coordinates."""
    return (SIDE * (lines * [1, -1] + [0, 1])).reshape(-1, 2 * lines.shape[1]).tolist()
