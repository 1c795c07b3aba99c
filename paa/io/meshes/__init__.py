"""Triangle surfaces in VTK, PLY, STL, OBJ, GIFTI and FreeSurfer files."""

from paa.exports import offer

__all__, __getattr__, __dir__ = offer(__name__, read_mesh="read", write_mesh="write")
