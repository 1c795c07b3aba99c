"""What is said and drawn about single scans. Internal."""

__all__: list[str] = []
