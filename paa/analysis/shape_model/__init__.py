"""Fitting shape models, their tables, and predicting from them. Internal."""

__all__: list[str] = []
