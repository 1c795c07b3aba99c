"""What a simulated mesh keeps through `paa convert`: its size, place, side and values."""

import meshio
import nibabel
import numpy as np
import pytest
import trimesh
from nibabel.freesurfer import write_geometry

from paa.cli import main
from paa.errors import PaaError
from paa.io.meshes import write_mesh
from paa.io.meshes.read import read_stored_mesh
from paa.surfaces.mesh import Mesh
from tests.io.samples import saved

_SPHERE = trimesh.creation.icosphere(1)
ORGAN = Mesh(np.array(_SPHERE.vertices) * [20, 12, 8] + [30, -40, 55], np.array(_SPHERE.faces))
COUNT = len(ORGAN.vertices)


def converted(source, ending=".vtp"):
    out = source.with_name(f"converted{ending}")
    assert main(["convert", str(source), "-o", str(out)]) == 0
    return out


def test_an_obj_file_is_read_in_the_unit_that_it_states(tmp_path):
    (path,) = write_mesh(tmp_path / "a.obj", Mesh(ORGAN.vertices / 10, ORGAN.faces))
    text = "# vertex coordinates are measured in units, where 1 unit = {}\r\n" + path.read_text()
    stored = read_stored_mesh(saved(path, text.format("10.000000 mm")))
    np.testing.assert_allclose(stored.vertices, ORGAN.vertices, atol=1e-5)
    for unit in ("1 inch", "0 mm"):
        with pytest.raises(PaaError, match="not a positive number of mm"):
            read_stored_mesh(saved(path, text.format(unit)))


@pytest.mark.parametrize("in_scanner", [0, 1])
def test_a_tessellated_surface_of_a_ras_image_is_in_place_and_faces_out(tmp_path, in_scanner):
    header = nibabel.MGHImage(np.zeros((20, 30, 40), "u1"), np.eye(4)).header
    to_surface = header.get_vox2ras_tkr() @ np.linalg.inv(header.get_vox2ras())
    stored = trimesh.Trimesh(ORGAN.vertices, ORGAN.faces, process=False)
    stored.apply_transform(np.eye(4) if in_scanner else to_surface)
    assert stored.volume > 0
    image = dict(zip(("xras", "yras", "zras"), header["Mdc"], strict=True))
    image |= {"head": [20], "valid": "1", "filename": "a.mgz", "cras": header["Pxyz_c"]}
    image |= {"volume": [20, 30, 40], "voxelsize": [1, 1, 1]}
    path = tmp_path / "lh.tessellated"
    write_geometry(path, stored.vertices, stored.faces, "simulated", image)
    tag = (4).to_bytes(4) + (4).to_bytes(8) + in_scanner.to_bytes(4)
    saved(path, path.read_bytes().replace(b"\0\0\0\x14valid", tag + b"\0\0\0\x14valid"))
    written = trimesh.load_mesh(converted(path, ".ply"), process=False)
    np.testing.assert_allclose(written.vertices, ORGAN.vertices, atol=1e-4)
    assert written.volume == pytest.approx(stored.volume, rel=1e-4)


@pytest.mark.parametrize("order", [1, -1])
def test_freesurfers_quadrilaterals_face_out_whichever_way_they_were_stored(tmp_path, order):
    corners = np.indices((2, 2, 2)).reshape(3, -1).T.astype(">f4")
    sides = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
    faces = b"".join(corner.to_bytes(3) for side in sides for corner in side[::order])
    content = b"\xff\xff\xfd" + (8).to_bytes(3) + (6).to_bytes(3) + corners.tobytes() + faces
    written = converted(saved(tmp_path / "lh.cube", content), ".ply")
    assert trimesh.load_mesh(written, process=False).volume == pytest.approx(1)


def test_a_gifti_file_has_all_the_keys_that_freesurfer_needs(tmp_path):
    (path,) = write_mesh(tmp_path / "a.surf.gii", ORGAN)
    keys = [key for key in nibabel.load(path).darrays[0].meta if key.startswith("VolGeom")]
    assert len(keys) == 19 and "VolGeomFname" in keys


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("version", ["vtk42", "vtk51"])
def test_arrays_of_whole_numbers_are_kept(tmp_path, binary, version):
    types = ["u1", "i1", "i2", "u2", "u4", "i8", "u8"]
    arrays = {kind: (np.arange(COUNT) - 9 * (kind[0] == "i")).astype(kind) for kind in types}
    mesh = meshio.Mesh(ORGAN.vertices, [("triangle", ORGAN.faces)], dict(arrays))
    mesh.write(tmp_path / "a.vtk", version, binary=binary)
    np.testing.assert_equal(read_stored_mesh(converted(tmp_path / "a.vtk")).values, arrays)


def test_bytes_that_vtk_wrote_as_colours_are_kept(tmp_path):
    (path,) = write_mesh(tmp_path / "a.vtk", ORGAN)
    shares = " ".join(f"{value / 255:g}" for value in range(COUNT))
    saved(path, f"{path.read_text()}POINT_DATA {COUNT}\nCOLOR_SCALARS part 1\n{shares}\n")
    assert read_stored_mesh(path).values["part"].tolist() == list(range(COUNT))


def test_an_stl_files_triangles_are_connected(tmp_path):
    (path,) = write_mesh(tmp_path / "a.stl", ORGAN)
    written = trimesh.load_mesh(converted(path, ".ply"), process=False)
    assert len(written.vertices) == COUNT and written.is_watertight
    assert written.volume == pytest.approx(ORGAN.volume, rel=1e-5)


def test_a_vtk_file_with_a_missing_value_is_binary(tmp_path):
    values = {"effect": np.r_[np.nan, 1:COUNT], "p value": np.linspace(0, 1, COUNT)}
    (path,) = write_mesh(tmp_path / "a.vtk", ORGAN, values)
    assert path.read_bytes().splitlines()[2] == b"BINARY"
    np.testing.assert_equal(read_stored_mesh(converted(path)).values, values)
