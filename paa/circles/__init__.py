"""Circles on spheres: fits, tests, and the charts that flatten along them."""

from paa.exports import offer

__all__, __getattr__, __dir__ = offer(
    __name__,
    Circle="best_fit",
    fit_circle="best_fit",
    radius_ratio="ratio",
    compare_circles="comparison",
)
