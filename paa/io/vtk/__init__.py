"""VTK's containers, which hold meshes and s-reps alike. Internal."""

__all__: list[str] = []
