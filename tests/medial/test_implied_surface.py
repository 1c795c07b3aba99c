"""The surface of a spoke table, as a mesh, a file and voxels."""

import xml.etree.ElementTree as ET
from collections import Counter
from dataclasses import replace

import meshio
import numpy as np
import pytest
from scipy.spatial import Delaunay, KDTree

from paa.errors import PaaError
from paa.geometry.sphere import normalize
from paa.io.meshes.write import write_mesh
from paa.medial.grid import RadialGrid, RectangularGrid
from paa.medial.implied.surface import PREVIEW_RESOLUTION, implied_surface
from paa.medial.implied.tip_spline import sphere_mesh
from paa.medial.spokes import Spokes
from paa.surfaces.mesh import Mesh
from paa.surfaces.voxels import voxelise
from tests.support.shapes import lattice

RADII = np.array([20.0, 11.0, 6.0])
GRIDS = [RectangularGrid(3, 5), RectangularGrid(5, 9), RadialGrid(24, 2), RadialGrid(16, 3)]


def ellipsoid_model(grid):
    """Exact medial spokes, at places that have nothing to do with the spline's own sites."""
    if isinstance(grid, RadialGrid):
        angle = np.linspace(0, 2 * np.pi, grid.lines, endpoint=False)[:, None]
        out = np.linspace(0, 0.9, grid.steps + 1)
        disc = np.empty((grid.atoms.max() + 1, 2))
        disc[grid.atoms] = np.dstack([np.cos(angle) * (0.5 + out / 2), np.sin(angle) * out])
        rim = grid.atoms[:, -1]
    else:
        x, y = np.meshgrid(np.linspace(-1, 1, grid.columns), np.linspace(-1, 1, grid.rows))
        disc = 0.85 * np.dstack([x * np.sqrt(1 - y**2 / 2), y * np.sqrt(1 - x**2 / 2)])
        disc, rim = disc.reshape(-1, 2), grid.crest_atoms
    up = np.column_stack([disc, np.sqrt(1 - np.sum(disc**2, axis=1))])
    tip = RADII * np.vstack([up, up * [1, 1, -1], normalize(up[rim] * [1, 1, 0])])
    hub = np.vstack([up, up, up[rim]]) * (RADII - RADII[2] ** 2 / RADII)
    atom = np.concatenate([np.arange(len(up)), np.arange(len(up)), grid.crest_atoms])
    side = np.repeat(["up", "down", "crest"], [len(up), len(up), len(rim)])
    return Spokes(atom, side, normalize(tip - hub), hub, np.linalg.norm(tip - hub, axis=1)).sorted()


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize(("crest", "tolerance"), [(True, 0.06), (False, 0.1)])
def test_ellipsoid_comes_back(grid, crest, tolerance):
    spokes = ellipsoid_model(grid)
    spokes = spokes if crest else spokes.take(spokes.side != "crest")
    mesh = implied_surface(spokes)
    assert np.abs(np.linalg.norm(mesh.vertices / RADII, axis=1) - 1).max() < tolerance
    assert mesh.volume == pytest.approx(4 / 3 * np.pi * RADII.prod(), rel=tolerance)
    assert KDTree(mesh.vertices).query(spokes.tip)[0].max() < 0.7


def test_surface_is_closed_and_moves_with_the_model():
    spokes = ellipsoid_model(GRIDS[1])
    mesh = implied_surface(spokes, PREVIEW_RESOLUTION)
    edges = Counter((face[i - 1], face[i]) for face in mesh.faces.tolist() for i in range(3))
    assert all(count == 1 and edges[b, a] == 1 for (a, b), count in edges.items())
    assert len(mesh.vertices) == 1026 == 2 + len(edges) // 2 - len(mesh.faces)
    flip = [-1, 1, 1]
    mirrored = replace(spokes, hub=spokes.hub * flip + 5, direction=spokes.direction * flip)
    other = implied_surface(mirrored, PREVIEW_RESOLUTION)
    assert np.allclose(other.vertices, mesh.vertices * flip + 5) and other.volume > 0


def test_models_without_a_surface():
    spokes = ellipsoid_model(GRIDS[0])
    with pytest.raises(PaaError, match="directions only"):
        implied_surface(replace(spokes, hub=None))
    with pytest.raises(PaaError, match="one up and one down"):
        implied_surface(spokes.take(spokes.side != "down"))


@pytest.mark.parametrize("spacing", [(1, 1, 1), (-0.7, 1.3, 3)])
@pytest.mark.parametrize("degrees", [(0, 0, 0), (20, 30, 10)])
def test_voxels_agree_with_a_convex_hull(spacing, degrees):
    sphere = sphere_mesh(6)
    mesh = Mesh(sphere.vertices * (RADII + 0.01), sphere.faces)
    points, affine = lattice((31, 31, 15), spacing, degrees)  # The image cuts the ends off.
    inside, whole = voxelise(mesh, points.shape[:3], affine), np.zeros(points.shape[:3], bool)
    whole[inside.box] = inside.voxels
    assert np.array_equal(whole, Delaunay(mesh.vertices).find_simplex(points) >= 0)


@pytest.mark.filterwarnings("ignore:overflow encountered")  # meshio's test for a binary STL
@pytest.mark.parametrize("ending", ["ply", "stl", "obj"])
def test_meshio_reads_our_files(tmp_path, ending):
    mesh, path = implied_surface(ellipsoid_model(GRIDS[0]), 4), tmp_path / f"m.{ending}"
    write_mesh(path, mesh)
    read = meshio.read(path)
    triangles = read.points[read.cells_dict["triangle"]]
    assert np.allclose(triangles, mesh.vertices[mesh.faces], atol=1e-5)
    assert b"SPACE=RAS" in path.read_bytes()[:80]


def test_vtk_files_hold_the_mesh(tmp_path):
    mesh = implied_surface(ellipsoid_model(GRIDS[0]), 4)
    write_mesh(tmp_path / "m.vtk", mesh)
    lines = (tmp_path / "m.vtk").read_text().splitlines()
    assert "SPACE=RAS" in lines[1] and lines[4] == "POINTS 66 double"
    assert np.allclose(np.loadtxt(lines[5:71]), mesh.vertices)
    assert np.array_equal(np.loadtxt(lines[72:])[:, 1:], mesh.faces)
    write_mesh(tmp_path / "m.vtp", mesh)
    points, faces, _ = (
        item.text.split() for item in ET.parse(tmp_path / "m.vtp").iter("DataArray")
    )
    assert np.allclose(np.array(points, float), mesh.vertices.ravel())
    assert np.array_equal(np.array(faces, int), mesh.faces.ravel())
