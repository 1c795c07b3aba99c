"""Finding the scans in a folder, and drafting a sample sheet and settings for them."""

from paa.exports import offer

__all__, __getattr__, __dir__ = offer(__name__, discover_scans="search")
