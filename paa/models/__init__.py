"""Principal arc and principal geodesic analysis."""
