"""The sample sheet as numbers, and the checks of its columns. Internal."""

__all__: list[str] = []
