"""What is said and drawn about the images inside an organ. Internal."""

__all__: list[str] = []
