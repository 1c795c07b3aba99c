"""Cleaning labelled voxels into one solid organ, with a record of what was changed."""

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.io.masks.runs import Runs
from paa.notices import ROUTINE_SHARE, Notice
from paa.surfaces.anatomy import toward
from paa.surfaces.voxels import VoxelMask

# A second piece with this share of the largest piece's volume is another organ, not a stray.
LIKE_SIZE = 1 / 3
# The smaller organ of a left and right pair has at least this share of the larger one's volume.
SMALLEST_PARTNER = 0.05
# A fused pair narrows to this share of its smaller lobe's cross-section, or less.
WAIST = 0.65
FUSED = Notice(
    "fused_pair", "the label's two sides are fused, and were parted where they are narrowest"
)
# A piece is a wall, like the bladder's, if one cavity has at least this share of its own volume.
WALL_CAVITY = 0.5
MIN_VOXELS = 27
FILLS_IMAGE = 0.98
# An organ of n slices is cut flat if its last one has over FLAT_SHARE + THICK_SLICES / n of the
# area of its largest, and over ABRUPT of the area of the last but one.
FLAT_SHARE, THICK_SLICES, ABRUPT = 0.25, 5.0, 0.86
# An ellipsoid that is cut where it has this share of its largest section loses 1.3% of its volume.
TIP_SHARE = 0.25
# So many slices, each between two empty ones, show that slices were skipped in drawing.
LONE_SLICES = 3
# An organ whose length in millimetres lies outside this range was probably saved in another unit.
USUAL_MM = 1, 2000


def require_every_slice(runs: Runs) -> None:
    """Refuse a label that was drawn on every other slice, or on fewer, and never filled in."""
    column, row, plane = np.unravel_index(runs.start, runs.shape, order="F")
    size = runs.shape[0] + 1
    in_column = np.bincount(column, minlength=size) - np.bincount(column + runs.length, None, size)
    skipping = []
    for areas in (
        in_column.cumsum(),
        np.bincount(row, runs.length),
        np.bincount(plane, runs.length),
    ):
        drawn = np.pad(areas > 0, 1)
        lone = drawn[1:-1] & ~drawn[:-2] & ~drawn[2:]
        if lone.sum() >= LONE_SLICES and areas[lone].sum() > areas.sum() / 2:
            skipping.append(np.flatnonzero(areas))
    if len(skipping) == 1:  # Gaps along several axes are scattered voxels.
        (slices,) = skipping
        raise PaaError(
            f"the label is drawn on only {len(slices)} of the {np.ptp(slices) + 1} slices that it "
            "spans. Fill in the others, as 3D Slicer's Fill between slices does, and save it again."
        )


def size_warnings(organ: VoxelMask) -> list[Notice]:
    """Warn of an organ too large or too small to be one, as when a header says metres for mm."""
    sides = np.linalg.norm(organ.affine[:3, :3], axis=0)
    length = float(np.max(sides * organ.voxels.shape))
    if USUAL_MM[0] < length < USUAL_MM[1]:
        return []
    message = (
        f"the organ is {length:,.6g} mm long, in voxels of up to {sides.max():,.6g} mm. "
        "Check the voxel size and its unit in the header"
    )
    return [Notice("unlikely_size", message, length_mm=length)]


def one_side(runs: Runs, affine: Array, side: str) -> tuple[Runs, list[Notice]]:
    """Take the patient's "left" or "right" of two organs that share a label.

    Returns its voxels, with the stray pieces on its side, and any warnings.
    """
    piece = runs.pieces(diagonal=True)
    sizes = np.bincount(piece, runs.length)
    index = np.column_stack(np.unravel_index(runs.start, runs.shape, order="F")).astype(float)
    index[:, 0] += (runs.length - 1) / 2
    rightward = index @ affine[0, :3]
    centres = np.bincount(piece, runs.length * rightward) / sizes
    largest = sizes.argmax()
    low, high = rightward[piece == largest].min(), rightward[piece == largest].max()
    partners = np.where((centres < low) | (centres > high), sizes, 0)
    warnings = []
    if partners.max() >= SMALLEST_PARTNER * sizes.max():
        middle = (centres[largest] + centres[partners.argmax()]) / 2
    else:
        middle = (np.array(runs.shape) - 1) / 2 @ affine[0, :3]
        if low <= middle <= high:
            return _cut_at_waist(runs.take(piece == largest), affine, side), [FUSED]
        if (low > middle) != (side == "right"):
            raise PaaError(f"it has no {side} organ: the label's only one is on the other side.")
        message = f"the label has one organ, taken for the {side} by its place in the image"
        warnings = [Notice("side_guessed", message, side=side)]
    return runs.take(((centres > middle) == (side == "right"))[piece]), warnings


def _cut_at_waist(runs: Runs, affine: Array, side: str) -> Runs:
    """Return one side of a fused pair, such as a horseshoe kidney, cut where it is narrowest."""
    voxels, corner = runs.crop()
    axes = np.ogrid[tuple(map(slice, voxels.shape))]
    rightward = affine[0, :3].astype(np.float32)
    place = axes[0] * rightward[0] + axes[1] * rightward[1] + axes[2] * rightward[2]
    inside = place[voxels]
    # Slabs are a whole number of voxels thick, or their counts would alternate.
    step = np.abs(rightward).max() * np.ceil(np.ptp(inside) / np.abs(rightward).max() / 40 + 1e-6)
    counts = np.bincount(((inside - inside.min()) / step + 1e-3).astype(int))
    lobes = np.minimum(np.maximum.accumulate(counts), np.maximum.accumulate(counts[::-1])[::-1])
    share = np.where(lobes >= LIKE_SIZE * counts.max(), counts / lobes, 1)
    if share.min() > WAIST:
        raise PaaError(
            "the label has one organ, across the middle of the image, so its side is unknown. "
            "Give each side a label of its own, or leave this scan out."
        )
    voxels &= (place > inside.min() + step * (share.argmin() + 0.45)) == (side == "right")
    half = Runs.encode((plane for plane in voxels.T), voxels.shape)
    index = np.array(np.unravel_index(half.start, half.shape, order="F")) + corner[:, None]
    start = np.ravel_multi_index(tuple(index), runs.shape, order="F")
    return Runs(runs.shape, start, half.length, half.value)


def solid_organ(
    runs: Runs, affine: Array, keep_wall: bool = False
) -> tuple[VoxelMask, list[Notice]]:
    """Return the largest piece with its cavities filled, and notices that say what changed.

    With `keep_wall`, a piece that is only a wall around a large cavity keeps that cavity.
    """
    millilitres = abs(np.linalg.det(affine[:3, :3])) / 1000
    piece = runs.pieces(diagonal=True)
    sizes = np.bincount(piece, runs.length)
    largest, *others = np.sort(sizes)[::-1]
    if others and others[0] >= LIKE_SIZE * largest:
        raise PaaError(
            f"the label covers {len(sizes):,} separate pieces, of which the two largest are of "
            f"like size ({largest * millilitres:.3g} and {others[0] * millilitres:.3g} ml). "
            "Set masks.piece to left or right, or give each organ a label of its own. "
            "If they are one organ, draw the slices between them."
        )
    if largest < sizes.sum() / 2:
        raise PaaError(
            f"the label is scattered over {len(sizes):,} pieces, none of which holds half of it. "
            "Check the segmentation and masks.label."
        )
    voxels, corner = runs.take(piece == sizes.argmax()).crop()
    if largest < MIN_VOXELS or min(voxels.shape) < 2:
        raise PaaError(
            f"the organ is too small for a shape: {largest:,.0f} voxels in a box of "
            f"{' × '.join(map(str, voxels.shape))}. Check the segmentation and masks.label."
        )
    warnings = []
    if others:
        action = f"dropped {len(others):,} stray piece(s)"
        warnings.append(_cleaned("stray_pieces", action, int(sum(others)), sizes.sum()))
    cavities, cavity_of = _cavities(voxels)
    cavity_sizes = np.bincount(cavity_of, cavities.length, minlength=1)
    in_wall = np.zeros(len(cavity_of), bool)
    if cavity_sizes.max() >= WALL_CAVITY * largest:
        in_wall = cavity_of == cavity_sizes.argmax()
        warnings.append(_closed_wall(cavity_sizes.max() * millilitres, keep_wall))
    _fill(voxels, cavities.take(~in_wall) if keep_wall else cavities)
    if filled := int(cavities.length[~in_wall].sum()):
        warnings.append(_cleaned("cavities_filled", "filled cavities", filled, largest))
    if largest + cavity_sizes.sum() > FILLS_IMAGE * np.prod(runs.shape):
        raise PaaError("the label fills the image, so it includes the background. Set masks.label.")
    mask = VoxelMask(voxels, corner, runs.shape, affine)
    return mask, warnings + _cut_ends(mask)


def _cleaned(code: str, action: str, changed: int, total: float) -> Notice:
    """Record that `action` changed so many voxels of `total`. A small change is routine."""
    share = float(changed / total)
    message = f"{action}: {changed:,} voxel(s), {100 * share:.2g}% of the mask"
    return Notice(code, message, voxels=changed, share=share, routine=share < ROUTINE_SHARE)


def _closed_wall(cavity_ml: float, kept: bool) -> Notice:
    message = f"the label is a closed wall around a cavity of {cavity_ml:.3g} ml, "
    if kept:
        message += (
            "and is measured as a wall. To study the whole organ, add the cavity to the label"
        )
    else:
        message += "which was filled, so that the organ is measured as a solid"
    return Notice("closed_wall", message, cavity_ml=float(cavity_ml), kept=kept)


def _cut_ends(mask: VoxelMask) -> list[Notice]:
    """Warn if the organ ends at the image's border, or inside it in a face too large for a tip.

    An ellipsoid that is n slices long has up to 4 / n of its largest section in its last slice.
    """
    at_border, flat = [], []
    for axis in range(3):
        areas = mask.voxels.sum(axis=tuple({0, 1, 2} - {axis}))
        low, high = mask.corner[axis], mask.corner[axis] + len(areas)
        ends = (-1, areas, low == 0), (1, areas[::-1], high == mask.image_shape[axis])
        for sign, (end, before, *_), touches in ends:
            share = float(end / areas.max())
            large = share > FLAT_SHARE + THICK_SLICES / len(areas) and end >= MIN_VOXELS
            if touches:
                at_border.append(share)
            elif large and end > ABRUPT * before:
                side = toward(sign * mask.affine[:3, axis])
                message = f"the organ may be cut flat on its {side} side"
                flat.append(Notice("cut_flat", message, side=side))
    if not at_border:
        return flat
    only_tip = max(at_border) < TIP_SHARE
    message = "the organ touches the image border " + (
        "with its tip" if only_tip else "and may be cut off"
    )
    return [Notice("at_border", message, section_share=max(at_border), routine=only_tip), *flat]


def _cavities(voxels: Array) -> tuple[Runs, Array]:
    """Return the background that the organ encloses, and the number of each run's cavity.

    The runs lie in the box of `voxels` with a margin of one voxel.
    """
    padded = np.pad(voxels, 1)
    background = Runs.encode((~plane for plane in padded.T), padded.shape)
    piece = background.pieces(diagonal=False)
    enclosed = piece != piece[0]
    return background.take(enclosed), piece[enclosed]


def _fill(voxels: Array, cavities: Runs) -> None:
    """Add some of the runs of `_cavities` to `voxels`, in place."""
    if len(cavities.start):
        inside, corner = cavities.crop()
        voxels[tuple(map(slice, corner - 1, corner - 1 + inside.shape))] |= inside
