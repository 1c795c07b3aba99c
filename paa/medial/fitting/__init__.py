"""Fitting a skeletal model to a segmented organ."""

from paa.exports import offer

__all__, __getattr__, __dir__ = offer(__name__, fit_spokes="schedule")
