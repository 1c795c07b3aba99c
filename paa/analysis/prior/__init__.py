"""A study's shapes as a prior: the posterior given part of a boundary, and repairs. Internal."""

__all__: list[str] = []
