"""A study's plots and its page. Internal."""

__all__: list[str] = []
