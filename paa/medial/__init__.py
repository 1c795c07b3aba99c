"""The medial representation of an organ: its spokes, their shape space and their surface."""

from paa.exports import offer

__all__, __getattr__, __dir__ = offer(
    __name__, Spokes="spokes", ShapeSpace="space", implied_surface="implied.surface"
)
