"""Choosing how an organ's places are matched, and building its template from a few scans."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from paa.errors import PaaError
from paa.io.kinds import is_mesh
from paa.io.masks.image import MaskImage
from paa.io.masks.read import read_organ
from paa.medial.fitting.frame import parse_axes
from paa.medial.fitting.schedule import parse_grid
from paa.medial.fitting.template import build_template
from paa.notices import Notice
from paa.scans.fitter_choice import Choice, choice_by_shape, choose_fitter
from paa.scans.mask_scan import require_skeletal
from paa.scans.mesh_scan import read_given, triangles_of
from paa.scans.study_template import ASKED, StudyTemplate
from paa.study.reading_settings import MaskSettings, ScanSource
from paa.surfaces.given import correspondence_doubts
from paa.surfaces.mesh import Mesh
from paa.surfaces.pieces import facing_outward
from paa.surfaces.procrustes import procrustes_mean
from paa.surfaces.voxels import VoxelMask
from paa.surfaces.warp.template import build_warp_template

SHARED_TRIANGLES = Notice("shared_triangles", "the meshes share their triangles, and correspond")
GRID_IS_SET = Notice("asked", "the config sets the skeleton's grid or axes")
NAMED = Notice("named_template", "the config names a template of that kind")


def study_template(
    scans: list[ScanSource],
    masks: MaskSettings,
    images: dict[str, MaskImage],
    unmarked_space: str | None,
) -> StudyTemplate:
    """Return the template that `masks` names, or else one built from `scans`.

    `images` holds any masks that are already decoded, by their source. A mask that cannot be used
    is passed over, and the template has no model if that leaves none. A bad setting is an error.
    """
    if masks.template != "auto":
        return _named_template(masks)
    kind, reason = masks.correspondence, ASKED
    if kind == "auto" and (masks.grid or masks.axes):
        kind, reason = "skeleton", GRID_IS_SET
    if kind in ("auto", "given") and (given := _given_template(scans, kind, unmarked_space)):
        return given

    def usable(keep_wall: bool) -> list[VoxelMask]:
        organs = []
        for scan in scans:
            source, label = scan["source"], scan["label"] or masks.label
            with suppress(PaaError):
                image = images.get(source)
                mask, _ = read_organ(source, label, masks.piece, image, unmarked_space, keep_wall)
                organs.append(mask.mirrored() if scan["mirror"] else mask)
        return organs

    if kind != "warp":
        grid, organs, model = parse_grid(masks.grid) if masks.grid else None, usable(True), None
        if masks.axes:
            parse_axes(masks.axes)  # Its error would be suppressed below.
        choice = choice_by_shape(organs) if kind == "auto" else Choice("skeleton", reason)
        if organs and not (choice and choice.kind == "warp"):
            with suppress(PaaError):
                model = build_template(organs, grid, masks.axes)
        kind, reason = choice or choose_fitter(organs, model)
        if kind == "skeleton":
            return StudyTemplate(kind, reason, model=model)
    with suppress(PaaError):
        return StudyTemplate.of_mesh(kind, reason, build_warp_template(usable(False)))
    # Each scan's own fit then says what is wrong with it.
    return StudyTemplate(reason=Notice("no_template", "the masks gave no template"))


def _named_template(masks: MaskSettings) -> StudyTemplate:
    template = StudyTemplate.load(Path(masks.template))
    if masks.correspondence not in ("auto", template.kind):
        raise PaaError(
            f"{masks.template} is a template for the correspondence {template.kind}, and the "
            f"config asks for {masks.correspondence}. Unset one."
        )
    if template.layout is None:
        require_skeletal(template.model, masks.template, masks.grid, masks.axes)
    return replace(template, reason=NAMED)


def _given_template(
    scans: list[ScanSource], kind: str, unmarked_space: str | None
) -> StudyTemplate | None:
    """The meshes' mean, if most share their triangles. For "auto" they must correspond too."""
    by_triangles: dict[bytes, list[Mesh]] = {}
    for scan in scans:
        with suppress(PaaError):
            if is_mesh(scan["source"]):
                mesh = read_given(scan["source"], scan["mirror"], unmarked_space)[0]
                by_triangles.setdefault(triangles_of(mesh), []).append(mesh)
    meshes = max(by_triangles.values(), key=len, default=[])
    if len(meshes) < 2 or 2 * len(meshes) <= len(scans):
        if kind == "given":
            raise PaaError(
                f"correspondence is given, but most of the scans, such as {scans[0]['source']}, "
                "are not meshes that share their triangles. Set it to auto."
            )
        return None
    vertices, faces = np.array([mesh.vertices for mesh in meshes]), meshes[0].faces
    if kind == "auto" and correspondence_doubts(vertices, faces).study_doubtful:
        return None
    vertices -= vertices.mean(axis=1, keepdims=True)
    mean = facing_outward(Mesh(procrustes_mean(vertices), faces))
    return StudyTemplate.of_mesh("given", ASKED if kind == "given" else SHARED_TRIANGLES, mean)
