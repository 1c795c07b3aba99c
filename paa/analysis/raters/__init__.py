"""How well raters agree. Internal."""

__all__: list[str] = []
