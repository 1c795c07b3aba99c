"""From labelled voxels to one solid organ."""

from collections.abc import Iterator

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.io.masks.runs import Runs
from paa.medial.anatomy import toward
from paa.medial.voxels import VoxelMask

# A second piece of this share of the largest is another organ, not a stray.
LIKE_SIZE = 1 / 3
# Of the larger one: the least that counts as the other of a pair.
SMALLEST_PARTNER = 0.05
# A fused pair narrows to this share of its smaller lobe's section, or less.
WAIST = 0.65
FUSED = "the label's two sides are fused, and were parted where they are narrowest"
MIN_VOXELS = 27
FILLS_IMAGE = 0.98
# A flat end has this share of the largest section, more with few slices; and this of the next.
FLAT_SHARE, THICK_SLICES, ABRUPT = 0.25, 5.0, 0.86


def one_side(runs: Runs, affine: Array, side: str) -> tuple[Runs, list[str]]:
    """The patient's left or right of two organs that share a label, with the strays near it."""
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
        warnings = [f"the label has one organ, taken for the {side} by its place in the image"]
    return runs.take(((centres > middle) == (side == "right"))[piece]), warnings


def _cut_at_waist(runs: Runs, affine: Array, side: str) -> Runs:
    """One side of a fused pair, such as a horseshoe kidney."""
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
    own = Runs.encode((plane for plane in voxels.T), voxels.shape)
    index = np.array(np.unravel_index(own.start, own.shape, order="F")) + corner[:, None]
    start = np.ravel_multi_index(tuple(index), runs.shape, order="F")
    return Runs(runs.shape, start, own.length, own.value)


def solid_organ(runs: Runs, affine: Array) -> tuple[VoxelMask, list[str]]:
    """The largest piece with its cavities filled, and warnings that say what changed."""
    millilitres = abs(np.linalg.det(affine[:3, :3])) / 1000
    piece = runs.pieces(diagonal=True)
    sizes = np.bincount(piece, runs.length)
    largest, *others = np.sort(sizes)[::-1]
    if others and others[0] >= LIKE_SIZE * largest:
        raise PaaError(
            f"the label covers {len(sizes):,} separate pieces, of which the two largest are of "
            f"like size ({largest * millilitres:.3g} and {others[0] * millilitres:.3g} ml). "
            "Set masks.piece to left or right, or give each organ a label of its own."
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
        warnings.append(
            f"dropped {len(others):,} stray piece(s): {sum(others):,.0f} voxel(s), "
            f"{100 * sum(others) / sizes.sum():.2g}% of the mask"
        )
    if filled := _fill_cavities(voxels):
        warnings.append(
            f"filled cavities: {filled:,} voxel(s), {100 * filled / largest:.2g}% of the mask"
        )
    if largest + filled > FILLS_IMAGE * np.prod(runs.shape):
        raise PaaError("the label fills the image, so it includes the background. Set masks.label.")
    if np.any(corner == 0) or np.any(corner + voxels.shape == runs.shape):
        warnings.append("the organ touches the image border and may be cut off")
    mask = VoxelMask(voxels, corner, runs.shape, affine)
    return mask, warnings + [
        f"the organ may be cut flat on its {side} side" for side in flat_sides(mask)
    ]


def flat_sides(mask: VoxelMask) -> Iterator[str]:
    """The sides, inside the image, on which the organ ends in a face far too large for a tip.

    An ellipsoid that is n slices long has up to 4 / n of its largest section in its last slice.
    """
    for axis in range(3):
        areas = mask.voxels.sum(axis=tuple({0, 1, 2} - {axis}))
        inside = mask.corner[axis] > 0, mask.corner[axis] + len(areas) < mask.image_shape[axis]
        for sign, own, free in zip((-1, 1), (areas, areas[::-1]), inside, strict=True):
            large = own[0] > (FLAT_SHARE + THICK_SLICES / len(own)) * own.max()
            if free and large and own[0] > ABRUPT * own[1] and own[0] >= MIN_VOXELS:
                yield toward(sign * mask.affine[:3, axis])


def _fill_cavities(voxels: Array) -> int:
    """Fill, in place, the background that has no way out; count its voxels."""
    shape = tuple(size + 2 for size in voxels.shape)
    padded = np.pad(voxels, 1)
    background = Runs.encode((~plane for plane in padded.T), shape)
    piece = background.pieces(diagonal=False)
    cavities = background.take(piece != piece[0])
    if len(cavities.start):
        inside, corner = cavities.crop()
        voxels[tuple(map(slice, corner - 1, corner - 1 + inside.shape))] |= inside
    return int(cavities.length.sum())
