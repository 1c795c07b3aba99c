"""Closed surfaces."""

from paa.exports import offer

__all__, __getattr__, __dir__ = offer(__name__, read_mesh="read", write_mesh="write")
