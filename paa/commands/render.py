"""`paa render`: write the surface that a skeletal model implies, as a mesh or as a mask."""

import os
from argparse import ArgumentParser, Namespace
from pathlib import Path

import numpy as np

from paa.atomic import is_among
from paa.commands.arguments import add_output
from paa.errors import PaaError
from paa.io.masks import companion_files
from paa.io.meshes.write import MESH_FORMATS, write_mesh
from paa.io.sreps.formats import read_model
from paa.io.text import PathLike
from paa.medial.implied.free_spokes import FreeSpokes
from paa.medial.implied.surface import implied_surface
from paa.medial.spokes import Spokes
from paa.scans.study_template import StudyTemplate
from paa.study.fingerprints import source_files
from paa.study.inputs import refuse_overwriting
from paa.surfaces.mesh import Mesh
from paa.surfaces.voxels import voxelise


def render(
    spokes: Spokes, out: PathLike, like: PathLike | None = None, layout: FreeSpokes | None = None
) -> None:
    """Write a model's surface to `out`: a mesh, or a NIfTI mask with the voxels of `like`.

    The model of a warped or given mesh needs the `layout` of its template.
    """
    if os.fspath(out).lower().endswith((".nii", ".nii.gz")):
        if like is None:
            raise PaaError(f"{out}: a mask needs a grid of voxels. Name an image with --like.")
        _write_mask(implied_surface(spokes, grid=layout), Path(out), Path(like))
    elif like is not None:
        raise PaaError(f"{out}: --like writes a NIfTI mask. End the name in .nii.gz or .nii.")
    elif Path(out).suffix.lower() in MESH_FORMATS:
        write_mesh(out, implied_surface(spokes, grid=layout))
    else:
        raise PaaError(
            f"{out}: unknown format. End the name in {', '.join(MESH_FORMATS)} for a mesh, "
            "or in .nii.gz, with --like, for a mask."
        )


def _write_mask(surface: Mesh, out: Path, like: Path) -> None:
    # Imported here so that writing a mesh does not load the image libraries.
    from paa.io.masks.nifti import is_unoriented, write_nifti_mask
    from paa.io.masks.read import open_mask

    image = open_mask(like)
    if is_among(out, [like, *companion_files(like)]):
        raise PaaError(f"{out}: this is the mask given with --like. Choose another name.")
    inside = voxelise(surface, image.shape, image.affine)
    if not inside.voxels.any():
        raise PaaError(
            f"{like}: the model lies outside this image, so its mask would be empty. "
            "Give the image that it was fitted to; a mirrored or aligned model has moved."
        )
    voxels = np.zeros(image.shape, bool, order="F")
    voxels[inside.box] = inside.voxels
    write_nifti_mask(out, voxels, image.affine, oriented=not is_unoriented(image))


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("file", type=Path, metavar="MODEL", help="a skeletal model")
    add_output(
        parser, "a mesh (.vtk, .vtp, .ply, .stl, .obj, .surf.gii, .surf) or a mask (.nii.gz)"
    )
    parser.add_argument(
        "--like",
        type=Path,
        metavar="MASK",
        help="an image with the voxels that the written mask should have",
    )
    parser.add_argument(
        "--template",
        type=Path,
        help="the study's results/template.tsv, which the model of a warped or given mesh needs",
    )


def main(arguments: Namespace) -> None:
    """Run the command."""
    refuse_overwriting(arguments.output, source_files(str(arguments.file)))
    model = read_model(arguments.file)
    layout = arguments.template and StudyTemplate.load(arguments.template).layout
    try:
        render(model, arguments.output, arguments.like, layout)
    except PaaError as error:
        raise PaaError(f"cannot render {arguments.file}: {error}") from None
