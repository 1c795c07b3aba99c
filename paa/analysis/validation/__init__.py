"""Leaving patients out, and ranking the methods by their errors. Internal."""

__all__: list[str] = []
