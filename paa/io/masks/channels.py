"""Images with one channel for each label, as neural networks write them: one-hot or softmax."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.io.masks.image import MaskImage
from paa.notices import Notice

MAX_CHANNELS = 256
# How far the channels may be from summing to one, on average over a row of voxels.
SUM_TOLERANCE = 0.02
READ_AS_LABELS = Notice(
    "channels", "its channels were read as labels, counted from 0 for the background", routine=True
)


def image_of_channels(
    shape: tuple[int, ...],
    affine: Array,
    channel_slabs: Callable[[int], Iterator[Array]],
    count: int,
    warnings: list[Notice],
) -> MaskImage:
    """Return the label map of a file with `count` channels, which `channel_slabs` streams."""
    if count == 1:
        return MaskImage(shape, affine, channel_slabs, warnings=warnings)

    def slabs(layer: int) -> Iterator[Array]:
        return label_slabs(map(channel_slabs, range(count)), shape, count)

    return MaskImage(shape, affine, slabs, warnings=[*warnings, READ_AS_LABELS])


def label_slabs(
    channels: Iterable[Iterable[Array]], shape: tuple[int, ...], count: int
) -> Iterator[Array]:
    """Yield each slice of the label map in which a voxel has the number of its largest channel.

    `channels` gives `count` channels in turn, each as slabs (rows, shape[0]). They must sum to one
    and start with the background. Anything else is refused, as it may be a time series.
    """
    refusal = PaaError(
        f"it is a time series, or has {count} channels that are not labels: those would sum to "
        "one, with the background first. Save the one volume that holds the organ."
    )
    if count > MAX_CHANNELS:
        raise refusal
    width, rows = shape[0], shape[1] * shape[2]
    labels, largest = np.zeros((2, rows, width), np.uint8)
    row_means = np.zeros(rows)
    for channel, slabs in enumerate(channels):
        first = 0
        for slab in slabs:
            in_range = slab.min() >= -SUM_TOLERANCE and slab.max() <= 1 + SUM_TOLERANCE
            if not in_range or (channel == first == 0 and slab[0, 0] < 0.5):
                raise refusal
            part = slice(first, first + len(slab))
            level = np.rint(255 * slab.astype(np.float32).clip(0, 1)).astype(np.uint8)
            labels[part][level > largest[part]] = channel
            np.maximum(largest[part], level, out=largest[part])
            row_means[part] += slab.mean(axis=1)
            first += len(slab)
    if np.abs(row_means - 1).max() > SUM_TOLERANCE:
        raise refusal
    yield from labels.reshape(shape[2], shape[1], width)
