"""The page: its data, and the templates and scripts that all topics share. Internal."""

__all__: list[str] = []
