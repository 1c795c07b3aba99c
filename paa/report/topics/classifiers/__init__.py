"""What is said and drawn about classifiers. Internal."""

__all__: list[str] = []
