"""File formats. The readers and writers are offered by masks, meshes, sreps and tables."""

__all__: list[str] = []
