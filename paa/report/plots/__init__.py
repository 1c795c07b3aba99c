"""The plots of a study. Each function yields `Plot`s. Internal."""

__all__: list[str] = []
