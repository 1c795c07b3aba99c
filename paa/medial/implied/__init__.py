"""The smooth surface that a model's spokes imply, and what is measured from it. Internal."""

__all__: list[str] = []
