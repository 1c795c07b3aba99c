"""The spoke model of an organ: its space and its surface."""

from paa.exports import offer

__all__, __getattr__, __dir__ = offer(
    __name__, Spokes="spokes", ShapeSpace="space", implied_surface="surface"
)
