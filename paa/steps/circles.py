"""Fit and test both circles on a block of spheres."""

from pathlib import Path

from paa.analysis.circle_results import write_comparison
from paa.analysis.encoding import fit_space
from paa.circles.comparison import compare_circles
from paa.scans.cohort import Cohort
from paa.study.settings import Section


def fit_block(
    cohort: Path, block: Path, spheres: list[int | None], space: Section, estimator: str
) -> None:
    """Write the small and great circles of the spheres from `spheres[0]` up to `spheres[1]`."""
    points = fit_space(Cohort.load(cohort), space)[1]
    x = points.spheres[:, slice(*spheres)].swapaxes(0, 1)
    write_comparison(block, compare_circles(x, estimator))
