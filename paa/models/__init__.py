"""Principal arc and principal geodesic analysis."""

from paa.exports import offer

__all__, __getattr__, __dir__ = offer(
    __name__,
    PAA="paa",
    PGA="paa",
    TwoLevel="two_level",
    load="loading",
    Bodies="bodies",
    Turn="turns",
)
