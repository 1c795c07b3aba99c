"""Where a study's results lie, and the class that reads them."""

from paa.exports import offer

__all__, __getattr__, __dir__ = offer(__name__, Study="finished", open_study="finished")
