"""GIFTI and FreeSurfer surfaces, and values at vertices. nibabel is the reference."""

import base64
import re
import time
import zlib

import meshio
import nibabel
import numpy as np
import pandas as pd
import pytest
import trimesh
from nibabel import freesurfer
from nibabel.affines import apply_affine
from nibabel.gifti import GiftiCoordSystem, GiftiDataArray, GiftiImage
from scipy.spatial.transform import Rotation

from paa import PaaError
from paa.cli import main
from paa.io.kinds import is_mesh
from paa.io.meshes import read_mesh, write_mesh
from paa.io.meshes.read import read_stored_mesh
from paa.medial.implied.tip_spline import sphere_mesh
from paa.surfaces.mesh import Mesh

ORGAN = Mesh(sphere_mesh(4).vertices * [20, 12, 8] + [30, -40, 55], sphere_mesh(4).faces)
MAPS = {"effect": ORGAN.vertices[:, 2] - 55, 'q <"µ">': np.linspace(0, 1, len(ORGAN.vertices))}
MAPS["effect"][3] = np.nan


def image(tilt):
    """The header of an image off the origin, and ORGAN's vertices in its surface RAS."""
    affine = np.array([[-0.8, 0, 0, 110], [0, 0, 1.2, -90], [0, -1, 0, 140], [0, 0, 0, 1]])
    affine[:3] = Rotation.from_rotvec([tilt, 0, tilt], True).as_matrix() @ affine[:3]
    header = nibabel.MGHImage(np.zeros((20, 31, 40), "u1"), affine).header
    to_surface = header.get_vox2ras_tkr() @ np.linalg.inv(header.get_vox2ras())
    return header, apply_affine(to_surface, ORGAN.vertices), np.linalg.inv(to_surface)


def save_freesurfer(path, vertices, header, head=(2, 0, 20)):
    info = {"head": head, "valid": "1  # volume info valid", "filename": "a=b/orig.mgz"}
    info |= {"volume": header["dims"][:3], "voxelsize": header["delta"], "cras": header["Pxyz_c"]}
    info |= dict(zip(["xras", "yras", "zras"], header["Mdc"], strict=True))
    freesurfer.write_geometry(path, vertices, ORGAN.faces, "simulated", info)
    return path


def save_gifti(path, vertices, meta=None, coordsys=None, **storage):
    points = GiftiDataArray(
        vertices.astype("f4"), "pointset", meta=meta, coordsys=coordsys, **storage
    )
    faces = GiftiDataArray(ORGAN.faces.astype("i4"), "triangle", **storage)
    GiftiImage(darrays=[points, faces]).to_filename(path)
    return path


def assert_is_the_organ(path):
    stored = read_stored_mesh(path)
    np.testing.assert_allclose(stored.vertices, ORGAN.vertices, atol=1e-3)
    assert is_mesh(path) and np.array_equal(stored.faces, ORGAN.faces) and stored.warnings == []


@pytest.mark.parametrize("tilt", [0, 15])
@pytest.mark.parametrize("head", [(2, 0, 20), (20,)])
def test_a_freesurfer_surface_lies_where_its_image_does(tilt, head, tmp_path):
    header, vertices, _ = image(tilt)
    assert_is_the_organ(save_freesurfer(tmp_path / "lh.hippocampus", vertices, header, head))


@pytest.mark.filterwarnings("ignore:Unknown extension code")
def test_scanner_coordinates_get_no_offset_and_a_missing_one_is_warned_of(tmp_path):
    file = save_freesurfer(tmp_path / "lh.pial", ORGAN.vertices, image(0)[0], (2, 1, 20))
    assert_is_the_organ(file)
    freesurfer.write_geometry(file, ORGAN.vertices, ORGAN.faces, "simulated")
    assert [warning.code for warning in read_mesh(file)[1]] == ["no_scanner_offset"]


def test_freesurfers_quadrilaterals(tmp_path):
    corners = 10.0 * np.array(list(np.ndindex(2, 2, 2)))
    quads = [0, 1, 3, 2, 4, 6, 7, 5, 0, 4, 5, 1, 2, 3, 7, 6, 0, 2, 6, 4, 1, 5, 7, 3]
    head, faces = (b"".join(n.to_bytes(3) for n in part) for part in ([0xFFFFFD, 8, 6], quads))
    (file := tmp_path / "lh.orig.nofix").write_bytes(head + corners.astype(">f4").tobytes() + faces)
    stored = read_stored_mesh(file)
    assert Mesh(stored.vertices, stored.faces).volume == pytest.approx(1000)
    assert Mesh(*freesurfer.read_geometry(file)).volume == pytest.approx(1000)


@pytest.mark.parametrize("encoding", ["ASCII", "B64BIN", "B64GZ"])
def test_gifti_in_every_encoding(encoding, tmp_path):
    assert_is_the_organ(save_gifti(tmp_path / "a.gii", ORGAN.vertices, encoding=encoding))


def test_gifti_stored_by_column(tmp_path):
    assert_is_the_organ(save_gifti(tmp_path / "a.gii", ORGAN.vertices, ordering="F"))


@pytest.mark.parametrize("tilt", [0, 15])
def test_freesurfers_offset_in_gifti_is_added_once(tilt, tmp_path):
    header, vertices, to_scanner = image(tilt)
    rows = dict(zip("XYZC", [*header["Mdc"], header["Pxyz_c"]], strict=True))
    meta = {f"VolGeom{r}_{a}": str(rows[r][i]) for r in rows for i, a in enumerate("RAS")}
    file, unknown, scanner, talairach = tmp_path / "a.surf.gii", 0, 1, 3
    for stored, system in [
        (vertices, GiftiCoordSystem(unknown, talairach, np.diag([1.1, 1, 0.9, 1]))),
        (vertices, GiftiCoordSystem(unknown, scanner, to_scanner)),
        (ORGAN.vertices, GiftiCoordSystem(scanner, unknown, np.linalg.inv(to_scanner))),
        (ORGAN.vertices, GiftiCoordSystem(talairach, talairach, np.eye(4))),
    ]:
        assert_is_the_organ(save_gifti(file, stored, meta, system))


def test_oversized_and_truncated_files_are_refused_quickly(tmp_path):
    gifti = save_gifti(tmp_path / "a.gii", ORGAN.vertices).read_bytes()
    surface = save_freesurfer(tmp_path / "a.surf", ORGAN.vertices, image(0)[0]).read_bytes()
    counts = surface.index(b"\n\n") + 2
    swollen = b"<Data>" + base64.b64encode(zlib.compress(bytes(2**25), 1))
    cases = [
        ("a.gii", re.sub(rb'Dim0="\d+"', b'Dim0="2000000000"', gifti), "over the limit"),
        ("a.gii", re.sub(rb'Dim0="\d+"', b'Dim0="3000000"', gifti), "does not hold"),
        ("a.gii", re.sub(rb"<Data>[^<]*", swollen, gifti), "not of the size"),
        ("a.gii", gifti.replace(b"GZipBase64Binary", b"ExternalFileBinary"), "as one file"),
        ("a.gii", gifti[:-200], "XML is broken"),
        ("a.surf", surface[:counts] + b"\x7f" * 8 + surface[counts + 8 :], "over the limit"),
        *(("a.surf", surface[:end], "cut short") for end in (8, counts + 3, 900, -60, -3)),
    ]
    for name, data, cause in cases:
        (tmp_path / name).write_bytes(data)
        start = time.process_time()
        with pytest.raises(PaaError, match=f"{name}.*{cause}"):
            read_mesh(tmp_path / name)
        assert time.process_time() - start < 1


@pytest.fixture
def converted(tmp_path):
    """converted(name) takes a map from .vtp, through .vtk, to that name with `paa convert`."""

    def convert(name):
        write_mesh(tmp_path / "map.vtp", ORGAN, MAPS)
        for source, target in (("map.vtp", "map.vtk"), ("map.vtk", name)):
            assert main(["convert", str(tmp_path / source), "-o", str(tmp_path / target)]) == 0
        return tmp_path / name

    return convert


def test_a_map_in_gifti(converted, tmp_path):
    vertices, faces = nibabel.load(converted("a.surf.gii")).agg_data()
    np.testing.assert_allclose(vertices, ORGAN.vertices, atol=1e-4)
    assert np.array_equal(faces, ORGAN.faces)
    maps = nibabel.load(tmp_path / "a.shape.gii").darrays
    assert [array.meta["Name"] for array in maps] == list(MAPS)
    np.testing.assert_allclose([array.data for array in maps], list(MAPS.values()), atol=1e-5)
    (tmp_path / "a.shape.gii").rename(tmp_path / "values.gii")
    assert not is_mesh(tmp_path / "values.gii")


def test_a_map_for_freesurfer(converted, tmp_path):
    vertices, faces, info = freesurfer.read_geometry(converted("a.surf"), read_metadata=True)
    np.testing.assert_allclose(vertices + info["cras"], ORGAN.vertices, atol=1e-4)
    assert np.array_equal(faces, ORGAN.faces) and len(list(tmp_path.glob("a.*.curv"))) == 2
    effect = freesurfer.read_morph_data(tmp_path / "a.effect.curv")
    np.testing.assert_allclose(effect, MAPS["effect"], atol=1e-5)
    assert not is_mesh(tmp_path / "a.effect.curv")


def test_a_map_in_the_general_formats(converted, tmp_path):
    effect = meshio.read(converted("a.ply")).point_data["effect"]
    np.testing.assert_allclose(effect, MAPS["effect"], atol=1e-5)
    vertices = trimesh.load_mesh(converted("a.obj"), process=False).vertices
    values = pd.read_csv(tmp_path / "a.values.tsv", sep="\t")
    np.testing.assert_allclose(values[["x", "y", "z"]], vertices, atol=1e-5)
    np.testing.assert_allclose(values.iloc[:, 3:].T, list(MAPS.values()), atol=1e-5)


@pytest.mark.parametrize("binary", [False, True])
def test_values_in_another_librarys_vtk_file(binary, tmp_path):
    mesh = meshio.Mesh(ORGAN.vertices, [("triangle", ORGAN.faces)], {"effect": MAPS["effect"]})
    mesh.write(tmp_path / "a.vtk", binary=binary)
    np.testing.assert_allclose(
        read_stored_mesh(tmp_path / "a.vtk").values["effect"], MAPS["effect"]
    )


def test_convert_never_replaces_its_input(tmp_path, capsys):
    write_mesh(file := tmp_path / "a.vtp", ORGAN, MAPS)
    before = file.read_bytes()
    assert main(["convert", str(file), "-o", str(file)]) != 0
    assert "is an input" in capsys.readouterr().err and file.read_bytes() == before
