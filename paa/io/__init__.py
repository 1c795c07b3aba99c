"""File formats. Each of masks, meshes, sreps and tables offers its own way in."""

__all__: list[str] = []
