"""Whether to trust a study: its fits, its validation and its circles. Internal."""

__all__: list[str] = []
