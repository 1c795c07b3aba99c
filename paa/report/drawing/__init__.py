"""The style of the figures, and views of a surface. Internal."""

__all__: list[str] = []
