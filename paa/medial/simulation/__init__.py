"""Simulated studies, in which the truth is known."""

from paa.exports import offer

# A sheet's path that starts so names a simulator.
SIMULATED = "simulated:"

__all__, __getattr__, __dir__ = offer(
    __name__, simulate_prostate="prostate", simulate_directions="directions"
)
