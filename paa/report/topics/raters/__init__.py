"""What is said and drawn about raters. Internal."""

__all__: list[str] = []
