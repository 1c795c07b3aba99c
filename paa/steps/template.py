"""Build an organ's template from a few patients' masks, or take the one that the config names."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from paa.atomic import write_text
from paa.errors import PaaError
from paa.io.masks.read import read_organ
from paa.io.sreps.spoke_table import write_spoke_table
from paa.medial.fitting.frame import parse_axes
from paa.medial.fitting.schedule import parse_grid
from paa.medial.fitting.template import build_template
from paa.scans.mask_scan import read_template
from paa.scans.voxel_cache import read_voxels


def make_template(
    voxels: list[Path],
    template: Path,
    scans: list[dict[str, Any]],
    masks: dict[str, Any],
    unmarked_space: str | None,
) -> None:
    """Where no mask is usable the file is empty, and ingest says what is wrong with each."""
    grid, axes = masks["grid"], masks["axes"]
    if masks["template"] != "auto":
        write_spoke_table(template, read_template(masks["template"], grid, axes))
        return
    atoms, _ = grid and parse_grid(grid), axes and parse_axes(axes)
    images = {source: image for cache in voxels for source, image in read_voxels(cache).items()}
    usable = []
    for scan in scans:
        with suppress(PaaError):
            source, label = scan["source"], scan["label"] or masks["label"]
            mask = read_organ(source, label, masks["piece"], images.get(source), unmarked_space)[0]
            usable.append(mask.mirrored() if scan["mirror"] else mask)
    write_text(template, "")
    with suppress(PaaError):
        if usable:
            write_spoke_table(template, build_template(usable, atoms, axes))
