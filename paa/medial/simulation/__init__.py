"""Simulated studies, in which the truth is known."""

from paa.exports import offer

__all__, __getattr__, __dir__ = offer(
    __name__, simulate_prostate="prostate", simulate_directions="directions"
)
