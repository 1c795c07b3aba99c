"""The geometry of maps, and their data for the page, on spheres with known answers."""

import base64

import numpy as np
import pytest

from paa.report.drawing.surface_maps import Layer, SurfaceMap, inner_surface, outline
from paa.report.drawing.surface_views import map_figure
from paa.report.web.packing import size_on_page
from paa.report.web.surface_data import map_data
from paa.surfaces.mesh import Mesh
from tests.support.pictures import pixels
from tests.support.round_meshes import BALL, X, Y, Z, bowl


def numbers_in(data):
    kind = {1: "i1", 2: "<i2"}[data["bytes"]]
    return data["step"] * np.frombuffer(base64.b64decode(data["text"]), kind)


def test_the_first_view_is_not_one_in_which_another_organ_hides_the_effect():
    flat = Mesh(BALL.vertices * [1, 1.5, 0.6], BALL.faces)
    lid = Mesh(BALL.vertices * [2, 2, 1] + [0, 0, 3], BALL.faces)
    values = 1 + 0.1 * Z
    alone = SurfaceMap("", {"flat": flat}, [Layer("", values, "mm")])
    hidden = SurfaceMap("", {"flat": flat, "lid": lid}, [Layer("", np.append(values, 0 * Z), "mm")])
    assert alone.best_view() == ("Above", False)
    assert hidden.best_view() == ("Below", False)


def test_an_outline_is_a_closed_line_of_the_right_length():
    segments, normals = outline(BALL, X > 0.8)
    length = np.linalg.norm(segments[:, 0] - segments[:, 1], axis=1).sum()
    assert length == pytest.approx(2 * np.pi * 0.6, rel=0.05)
    assert np.all(np.unique(segments.reshape(-1, 3).round(9), axis=0, return_counts=True)[1] == 2)
    assert np.allclose(normals, segments.mean(axis=1), atol=0.05)
    assert len(outline(BALL, np.isclose(X, 1))[0]) > 0
    assert len(outline(BALL, X > 2)[0]) == 0


def test_a_shell_has_an_inner_surface_and_a_bent_solid_has_none():
    shell = bowl()
    assert shell.volume > 0
    lining = inner_surface(shell)
    middles = lining.vertices[lining.faces].mean(axis=1)
    assert len(middles) == len(shell.faces) / 2 and np.linalg.norm(middles, axis=1).max() < 25
    assert np.all(np.sum(lining.face_areas * middles, axis=1) > 0)
    bent = Mesh(np.column_stack([20 * X, 8 * Y, 4 * Z + 8 * X**2]), BALL.faces)
    assert len(inner_surface(bent).faces) == 0


def test_a_region_inside_a_shell_can_be_seen():
    shell = bowl()
    inside = (Z > 0.3) & (shell.vertices[:, 1] > 17)
    found = SurfaceMap("", {"": shell}, [Layer("Shape", 1.0 * inside, "mm")], inside)
    assert found.best_view() == ("Front", True)
    picture = pixels(map_figure(found, found.layers[0], "mm"))
    red = picture[..., 0] - picture[..., 2] > 80
    height, width = red.shape
    # The front view is the first of each block of six: of the whole wall, and of its lining.
    assert not red[: height // 4, : width // 4].any()
    assert red[height // 2 : 3 * height // 4, : width // 4].sum() > 100


@pytest.mark.parametrize(("organs", "contrasts"), [(1, 3), (3, 24), (16, 12)])
def test_maps_keep_to_their_room_on_the_page_and_keep_their_values(organs, contrasts):
    meshes = {str(k): Mesh(10 * BALL.vertices + [30 * k, 0, 0], BALL.faces) for k in range(organs)}
    layers = [Layer("", np.tile(values, organs), "mm") for values in (X, Y, Z)]
    maps = [SurfaceMap("", meshes, layers, np.tile(X > 0.9, organs))] * contrasts
    data = map_data(maps, "mm", 900_000)
    assert size_on_page(data) < 900_000
    assert len(data["maps"]) + data["dropped"] == contrasts and len(data["maps"]) >= 3
    points = numbers_in(data["organs"][-1]["points"]).reshape(-1, 3)
    points = points + data["organs"][-1]["middle"]
    assert len(points) == (4098 if organs == 1 else 1024)
    assert np.allclose(
        numbers_in(data["maps"][-1]["layers"][1]["values"][-1]), points[:, 1] / 10, atol=0.005
    )
    faces = np.frombuffer(
        base64.b64decode(data["faces"][data["organs"][-1]["faces"]]), "<i2"
    ).reshape(-1, 3)
    assert Mesh(points, faces).volume == pytest.approx(4000 * np.pi / 3, rel=0.02)
