"""Simulated studies, in which the truth is known."""

from paa.exports import offer

# A path in the sample sheet that starts with this names a simulator, and not a file.
SIMULATED = "simulated:"

__all__, __getattr__, __dir__ = offer(
    __name__, simulate_prostate="prostate", simulate_directions="directions"
)
