"""The plots of a study. Each module's functions take `Results` and yield `Plot`s. Internal."""

__all__: list[str] = []
