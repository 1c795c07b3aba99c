"""The model that all of a study's masks are fitted from."""

from contextlib import suppress

from paa.errors import PaaError
from paa.io.masks.image import MaskImage
from paa.io.masks.read import read_organ
from paa.medial.fitting.frame import parse_axes
from paa.medial.fitting.schedule import parse_grid
from paa.medial.fitting.template import build_template
from paa.medial.spokes import Spokes
from paa.scans.mask_scan import read_template
from paa.study.parameters import ScanSource
from paa.study.settings import MaskSettings


def study_template(
    scans: list[ScanSource],
    masks: MaskSettings,
    images: dict[str, MaskImage],
    unmarked_space: str | None,
) -> Spokes | None:
    """Return the template that `masks` names, or else one built from `scans`.

    `images` holds any masks that are already decoded, by their source. A mask that cannot be used
    is passed over, and the result is None if that leaves no template. A bad setting is an error.
    """
    if masks.template != "auto":
        return read_template(masks.template, masks.grid, masks.axes)
    grid = parse_grid(masks.grid) if masks.grid else None
    if masks.axes:
        parse_axes(masks.axes)  # Its error would be suppressed below.
    usable = []
    for scan in scans:
        source, label = scan["source"], scan["label"] or masks.label
        with suppress(PaaError):
            image = images.get(source)
            mask, _ = read_organ(source, label, masks.piece, image, unmarked_space, keep_wall=True)
            usable.append(mask.mirrored() if scan["mirror"] else mask)
    with suppress(PaaError):
        return build_template(usable, grid, masks.axes) if usable else None
    return None
