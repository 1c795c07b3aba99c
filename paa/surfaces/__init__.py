"""Boundaries of any topology whose vertices correspond, and values on them. Internal."""

__all__: list[str] = []
