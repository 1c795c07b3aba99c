"""Closed surfaces."""

from paa.exports import offer

__all__, __getattr__, __dir__ = offer(__name__, write_mesh="write")
