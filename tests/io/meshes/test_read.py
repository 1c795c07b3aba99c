import time

import meshio
import numpy as np
import pytest
import trimesh

from paa import PaaError
from paa.io.kinds import is_mesh
from paa.io.masks import read_organ
from paa.io.meshes import write_mesh
from paa.io.meshes.write import TITLE
from paa.scans.mask_scan import fit_mask
from paa.surfaces.mesh import Mesh
from tests.io.samples import VTK_FILES

BALL = trimesh.creation.icosphere(2)
CENTRE = np.array([30.0, -40.0, 55.0])
ORGAN = trimesh.Trimesh(BALL.vertices * [20, 12, 8] + CENTRE, BALL.faces)


@pytest.mark.parametrize("name", ["a.stl", "a.ply", "a.obj", "vtk42.vtk", "vtk.vtk"])
def test_another_librarys_mesh_with_faces_either_way(name, tmp_path):
    faces = np.where(np.arange(len(ORGAN.faces))[:, None] % 3, ORGAN.faces, ORGAN.faces[:, ::-1])
    kind = name[:-4] if name.endswith("vtk") else None
    meshio.write_points_cells(
        tmp_path / name, ORGAN.vertices, [("triangle", faces.astype("i4"))], file_format=kind
    )
    mask, (warning,) = read_organ(tmp_path / name)
    assert mask.volume == pytest.approx(ORGAN.volume, rel=0.005) and "RAS was assumed" in warning
    mask, warnings = read_organ(tmp_path / name, unmarked_space="LPS")
    np.testing.assert_allclose(mask.moments()[0], CENTRE * [-1, -1, 1], atol=0.05)
    assert warnings == []


@pytest.mark.parametrize("ending", [".stl", ".ply", ".obj", ".vtk", ".vtp", ".gii", ".surf"])
def test_our_own_mark_counts_and_damage_is_refused_quickly(ending, tmp_path):
    file, rng = tmp_path / f"a{ending}", np.random.default_rng(0)
    write_mesh(file, Mesh(ORGAN.vertices, ORGAN.faces))
    np.testing.assert_allclose(
        read_organ(file, unmarked_space="LPS")[0].moments()[0], CENTRE, atol=0.05
    )
    whole = file.read_bytes()
    for trial in range(12):
        data = np.frombuffer(whole, np.uint8).copy()
        data[rng.integers(len(data), size=3)] = rng.integers(256, size=3)
        file.write_bytes(data.tobytes() if trial % 2 else whole[: rng.integers(1, len(whole) // 2)])
        start = time.process_time()
        try:
            assert read_organ(file)[0].volume > 0 and trial % 2
        except PaaError as error:
            assert str(error).startswith(str(file))
        assert time.process_time() - start < 10


def test_small_holes_are_closed_and_a_sheet_is_refused(tmp_path):
    height = ORGAN.triangles_center[:, 2] - CENTRE[2]
    write_mesh(tmp_path / "a.stl", Mesh(ORGAN.vertices, ORGAN.faces[np.abs(height) < 7.6]))
    mask, (warning,) = read_organ(tmp_path / "a.stl")
    assert mask.volume == pytest.approx(ORGAN.volume, rel=0.01) and "closed 2 hole(s)" in warning
    write_mesh(tmp_path / "a.stl", Mesh(ORGAN.vertices, ORGAN.faces[height > 0]))
    with pytest.raises(PaaError, match="open sheet"):
        read_organ(tmp_path / "a.stl")


def test_a_real_surface_of_strips_gives_its_masks_model(real_data):
    mask, surface = (
        fit_mask(real_data / f"meshes/t001_img_{name}").spokes
        for name in ("binary.nii.gz", "surface.vtk")
    )
    assert np.linalg.norm(mask.tip - surface.tip, axis=1).max() < 1


def test_shells_that_overlap_are_joined(tmp_path):
    (BALL + BALL.copy().apply_translation([0.6, 0.8, 0])).export(tmp_path / "a.stl")
    # Unit balls a radius apart share 5/16 of one.
    volume = read_organ(tmp_path / "a.stl")[0].volume
    assert volume == pytest.approx(27 / 16 * BALL.volume, rel=0.01)


def test_a_mesh_in_metres_and_a_cut_one_are_named(tmp_path):
    ORGAN.copy().apply_scale(0.001).export(tmp_path / "a.ply", encoding="ascii")
    assert "0.04 mm long" in read_organ(tmp_path / "a.ply")[1][-1]
    lines = (tmp_path / "a.ply").read_text().splitlines()
    (tmp_path / "a.ply").write_text("\n".join(lines[:-3]))
    with pytest.raises(PaaError, match="declares more"):
        read_organ(tmp_path / "a.ply")


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("a.stl", ORGAN.export(file_type="stl") + bytes(2)),
        ("a.obj", ORGAN.export(file_type="obj").replace(" ", "\t").encode("utf-8-sig")),
    ],
    ids=["trailing bytes", "tabs"],
)
def test_harmless_oddities(name, data, tmp_path):
    (tmp_path / name).write_bytes(data)
    assert read_organ(tmp_path / name)[0].volume == pytest.approx(ORGAN.volume, rel=0.005)


@pytest.mark.parametrize("corner", ["{}", "{0}/{0}/{0}", "{0}//{0}"])
def test_negative_indices_count_back_from_their_own_line(corner, tmp_path):
    lines = []
    for part in np.array_split(ORGAN.triangles, 3):
        lines += ["o part", *(f"v {x} {y} {z}" for x, y, z in part.reshape(-1, 3))]
        for face in np.arange(-3 * len(part), 0).reshape(-1, 3):
            lines.append("f " + " ".join(map(corner.format, face)))
    (tmp_path / "a.obj").write_text("\r\n".join(lines))
    assert read_organ(tmp_path / "a.obj")[0].volume == pytest.approx(ORGAN.volume, rel=0.005)


@pytest.mark.parametrize(("ending", "scale"), [(".stl", "10"), (".obj", "1e-03"), (".vtk", "2.5")])
def test_slicers_scale_is_undone(ending, scale, tmp_path):
    file = tmp_path / f"a{ending}"
    write_mesh(file, Mesh(ORGAN.vertices * [-1, -1, 1] * float(scale), ORGAN.faces))
    title = f"SPACE=LPS;SCALE={scale}".ljust(len(TITLE))
    file.write_bytes(file.read_bytes().replace(TITLE.encode(), title.encode()))
    mask, warnings = read_organ(file)
    assert mask.volume == pytest.approx(ORGAN.volume, rel=0.005) and warnings == []
    np.testing.assert_allclose(mask.moments()[0], CENTRE, atol=0.05)


def test_leftover_lines_do_not_hide_a_surface_nor_faces_an_srep(tmp_path):
    write_mesh(file := tmp_path / "a.vtk", Mesh(ORGAN.vertices, ORGAN.faces))
    file.write_text(file.read_text().replace("POLYGONS", "LINES 2 6\n2 0 1\n2 5 9\nPOLYGONS"))
    assert read_organ(file)[0].volume == pytest.approx(ORGAN.volume, rel=0.005)
    spokes = (VTK_FILES / "lines-42-ascii.vtk").read_text()
    file.write_text(spokes.replace("LINES", "POLYGONS 1 4\n3 0 2 4\nLINES"))
    assert not is_mesh(file)
