"""Fit and test both circles on a block of spheres."""

from paa.analysis.shape_model.circles import FORMAT
from paa.analysis.shape_model.space import fit_space
from paa.circles.comparison import compare_circles
from paa.scans.cohort import Cohort
from paa.steps import Files
from paa.study.parameters import Parameters


def run(files: Files, given: Parameters) -> None:
    """Write the small and the great circle of some of the spheres."""
    points = fit_space(Cohort.load(files.cohort), given.space)[1]
    x = points.spheres[:, slice(*given.spheres)].swapaxes(0, 1)
    FORMAT.save(files.block, compare_circles(x, given.estimator))
