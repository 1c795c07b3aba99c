"""Principal arc analysis: statistics on products of spheres, and on the shape of organs."""

from typing import TYPE_CHECKING

from paa.compat import paths
from paa.exports import offer

if TYPE_CHECKING:
    from paa.circles.best_fit import Circle as Circle
    from paa.circles.best_fit import fit_circle as fit_circle
    from paa.circles.ratio import radius_ratio as radius_ratio
    from paa.errors import PaaError as PaaError
    from paa.geometry.points import Points as Points
    from paa.models.loading import load as load
    from paa.models.paa import PAA as PAA
    from paa.models.paa import PGA as PGA
    from paa.models.two_level import TwoLevel as TwoLevel
    from paa.results.finished import open_study as open_study

__version__ = "0.4.0"
__all__, __getattr__, __dir__ = offer(
    __name__,
    PAA="models.paa",
    PGA="models.paa",
    TwoLevel="models.two_level",
    Circle="circles.best_fit",
    PaaError="errors",
    Points="geometry.points",
    fit_circle="circles.best_fit",
    load="models.loading",
    open_study="results.finished",
    radius_ratio="circles.ratio",
)
paths.install()
