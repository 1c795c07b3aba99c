"""The warning that a new scan's voxels are unlike those of a study's own scans."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from paa.analysis.sheet.scan_table import voxel_values
from paa.notices import Notice
from paa.study.covariate_names import PIXEL_SIZE, SLICE_THICKNESS

# Two sizes are alike within this factor. At least this share of a study's scans must be alike.
ALIKE, LEAST_SHARE = 1.4, 0.05
WORDS = {SLICE_THICKNESS: "slices are {:g} mm thick", PIXEL_SIZE: "pixels are {:g} mm wide"}


def unlike_voxels(
    quality: Mapping[str, Any], study: Sequence[Mapping[str, Any]]
) -> Iterator[Notice]:
    """Warn if hardly any of the `study`'s scans has voxels like those in a new scan's `quality`."""
    of_study = [voxel_values(row) for row in study]
    for column, text in voxel_values(quality).items():
        sizes = np.array([row[column] for row in of_study if row[column]], float)
        if text is None or not len(sizes):
            continue
        size, usual = float(text), float(np.median(sizes))
        if np.mean(np.abs(np.log(sizes / size)) <= np.log(ALIKE)) < LEAST_SHARE:
            message = (
                f"its {WORDS[column].format(size)}, against a median of {usual:g} mm in the study. "
                "Voxels change a shape, so it may seem unusual, or like one group, for that alone"
            )
            yield Notice("unlike_voxels", message, column=column, value=size, usual=usual)
