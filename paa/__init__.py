"""Principal arc analysis on direct product manifolds (Jung, Foskey and Marron, 2011)."""

__version__ = "0.1.0"
