"""`paa convert`: write a skeletal model, or a mesh with its values, in another format."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from paa.commands.arguments import add_output, add_space
from paa.io.kinds import is_mesh
from paa.io.meshes.read import read_stored_mesh
from paa.io.meshes.write import mesh_files, write_mesh
from paa.io.sreps.formats import convert
from paa.notices import Notice
from paa.study.inputs import refuse_overwriting
from paa.surfaces.mesh import Mesh


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("file", type=Path, metavar="FILE", help="a skeletal model or a mesh")
    add_output(
        parser,
        "for a skeletal model: .tsv, .csv, .srep.json, .vtp or .xml; "
        "for a mesh: .vtk, .vtp, .ply, .stl, .obj, .surf.gii (GIFTI) or .surf (FreeSurfer)",
    )
    add_space(parser)


def main(arguments: Namespace) -> None:
    """Run the command."""
    files = arguments.file, arguments.output, arguments.unmarked_space
    warnings = _convert_mesh(*files) if is_mesh(arguments.file) else [convert(*files)]
    for warning in filter(None, warnings):
        print(f"warning: {arguments.file}: {warning}", file=sys.stderr)


def _convert_mesh(source: Path, out: Path, unmarked_space: str | None) -> list[Notice]:
    """Write the mesh in `source`, with its values, to `out`. Return the reader's warnings."""
    stored = read_stored_mesh(source, unmarked_space)
    for target in mesh_files(out, stored.values):
        refuse_overwriting(target, [source])
    written = write_mesh(out, Mesh(stored.vertices, stored.faces), stored.values)
    print(f"Wrote {', '.join(map(str, written))}.")
    return stored.warnings
