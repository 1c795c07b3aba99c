"""Internal parsers of VTK's file formats, which hold both meshes and s-reps."""

__all__: list[str] = []
