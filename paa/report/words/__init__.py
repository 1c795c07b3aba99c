"""What the report and the terminal say, apart from any one topic. Internal."""

__all__: list[str] = []
