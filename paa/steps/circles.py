"""Fit and test both circles on a block of spheres."""

from pathlib import Path
from typing import Any

from paa.analysis.encoding import fit_space
from paa.circles.comparison import compare_circles
from paa.models.archive import write_archive
from paa.scans.cohort import Cohort


def fit_block(
    cohort: Path, block: Path, spheres: list[int | None], space: dict[str, Any], estimator: str
) -> None:
    """Both circles and their tests for the slice `spheres`. No rule is applied yet."""
    points = fit_space(Cohort.load(cohort), space)[1]
    comparison = compare_circles(points.spheres[:, slice(*spheres)].swapaxes(0, 1), estimator)
    arrays = {"ratio": comparison.ratio, "gof_p": comparison.gof_p}
    for kind in ("small", "great"):
        arrays |= {f"{kind}.{k}": v for k, v in vars(getattr(comparison, kind)).items()}
    write_archive(block, {}, arrays)
