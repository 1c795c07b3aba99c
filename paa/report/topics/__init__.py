"""The report's topics. Each folder holds one's sentences, plots, maps and template. Internal."""

__all__: list[str] = []
