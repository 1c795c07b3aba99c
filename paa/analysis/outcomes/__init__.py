"""Classifiers, which tell groups apart in patients that they have not seen. Internal."""

__all__: list[str] = []
