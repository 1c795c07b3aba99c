"""Checks of a study's scans against each other."""

from paa.exports import offer

__all__, __getattr__, __dir__ = offer(__name__, screen="screening")
