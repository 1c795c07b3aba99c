"""The picture of a model over its mask.

Drawn with Pillow, with few colours: a study has hundreds, and its report embeds them all.
"""

import os
from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont

from paa.arrays import Array
from paa.atomic import atomic_path
from paa.medial.fitting.views import PIXELS, View

CAPTION = (
    "Sections along the sheet, its middle row and its middle column. Grey: the mask in that plane, "
    "and paler, its shadow. Black: the model's surface. Spokes, projected onto the plane: up in "
    "orange, down in blue, crest in green. Letters give the nearest anatomical directions."
)
# Okabe and Ito's colours, which colour-blind readers can tell apart.
SPOKE_COLOURS = {"up": "#D55E00", "down": "#0072B2", "crest": "#009E73"}
SHADOW, SECTION = "#ECECEC", "#C8C8C8"
OVERSAMPLING = 3
SIDE = PIXELS * OVERSAMPLING


def draw_mask_picture(views: Sequence[View], path: str | os.PathLike[str]) -> None:
    """Write the views side by side as a PNG."""
    picture = Image.new("RGB", (PIXELS * len(views), PIXELS))
    for place, view in enumerate(views):
        picture.paste(_panel(view).reduce(OVERSAMPLING), (PIXELS * place, 0))
    with atomic_path(path) as partial:
        picture.quantize(palette=_palette(), dither=Image.Dither.NONE).save(partial, "PNG")


def _palette() -> Image.Image:
    """Every ink, and its blends with every background for smooth edges."""
    inks, grounds = (
        np.array([ImageColor.getrgb(colour) for colour in colours])
        for colours in (["black", *SPOKE_COLOURS.values()], ["white", SHADOW, SECTION])
    )
    shares = np.linspace(0, 1, 5)[:, None, None, None]
    blends = (shares * inks[:, None] + (1 - shares) * grounds).reshape(-1, 3).astype(np.uint8)
    palette = Image.new("P", (1, 1))
    palette.putpalette(np.unique(blends, axis=0).tobytes())
    return palette


def _panel(view: View) -> Image.Image:
    panel = Image.new("RGB", (PIXELS, PIXELS), "white")
    for colour, region in ((SHADOW, view.shadow), (SECTION, view.section)):
        stencil = Image.fromarray(255 * region.T[::-1].astype(np.uint8))
        panel.paste(colour, mask=stencil.resize(panel.size, Image.Resampling.BILINEAR))
    panel = panel.resize((SIDE, SIDE), Image.Resampling.NEAREST)
    draw = ImageDraw.Draw(panel)
    for segment in view.outline:
        draw.line(_pixels(segment), "black", width=4)
    for spoke, side in zip(view.spokes, view.sides, strict=True):
        draw.line(_pixels(spoke), SPOKE_COLOURS[side], width=4)
    for x, y in _pixels(view.spokes[:, 0]):
        draw.ellipse((x - 5, y - 5, x + 5, y + 5), "black")
    font = ImageFont.load_default(11 * OVERSAMPLING)
    draw.text((SIDE - 8, SIDE / 2), view.letters[0], "black", font, anchor="rm")
    draw.text((SIDE / 2, 8), view.letters[1], "black", font, anchor="mt")
    bar = 10 ** np.floor(np.log10(view.width / 2.5))
    end = 20 + SIDE * bar / view.width
    draw.line((20, SIDE - 20, end, SIDE - 20), "black", width=5)
    draw.text((end + 10, SIDE - 20), f"{bar:g} mm", "black", font, anchor="lm")
    return panel


def _pixels(points: Array) -> list[tuple[float, float]]:
    return [(SIDE * right, SIDE * (1 - up)) for right, up in points.tolist()]
