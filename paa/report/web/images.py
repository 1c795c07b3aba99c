"""The pictures that the page holds."""

import base64
import io
from collections.abc import Collection
from pathlib import Path
from typing import Any

from PIL import Image

from paa.io.tables.own_table import read_table

# Once the figures take up this much, the rest are only named by their files.
FIGURE_BYTES = 600_000
# A figure is shown at this many pixels of the page to an inch.
PIXELS_PER_INCH = 100


def figure_images(folder: Path, skip: Collection[str]) -> list[dict[str, Any]]:
    """Return the figures in `folder`, but for those of the sections to `skip`.

    Each has its `section`, `name` and `caption`. If there was room, it has an `image` and `width`.
    """
    index = read_table(folder / "captions.tsv")
    figures, spent = [], 0
    for section, name, caption in zip(*index.values(), strict=True):
        if section in skip:
            continue
        figure = {"section": section, "name": name, "caption": caption, "image": None, "width": 0}
        if spent < FIGURE_BYTES:
            with Image.open(folder / f"{name}.png") as full:
                small = _with_palette(full)
                width = round(full.width / full.info["dpi"][0] * PIXELS_PER_INCH)
            spent += len(small)
            figure |= {"image": data_address(small), "width": width}
        figures.append(figure)
    return figures


def _with_palette(picture: Image.Image) -> bytes:
    """Return a picture as a PNG of 256 colours, which is a third of the size."""
    reduced, file = picture.convert("RGB").quantize(256, Image.Quantize.FASTOCTREE), io.BytesIO()
    # White is averaged with the colours near it, and would show as a grey box on the page.
    reduced.putpalette([255 if level >= 250 else level for level in reduced.getpalette() or []])
    reduced.save(file, "PNG")
    return file.getvalue()


def data_address(png: bytes) -> str:
    """Return a picture as the source of an image element."""
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"
