"""Drawings of skeletal models and of arcs. They show what the package computes."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from scipy.spatial.transform import Rotation
from trimesh import Trimesh
from trimesh.intersections import mesh_plane

from paa import PAA, PGA
from paa.arrays import Array
from paa.geometry.sphere import normalize
from paa.io.masks import read_organ
from paa.io.masks.nifti import write_nifti_mask
from paa.medial.grid import RectangularGrid
from paa.medial.implied.surface import implied_surface, sheet_grid
from paa.medial.implied.true_boundary import true_boundary
from paa.medial.spokes import Spokes
from paa.scans.mask_scan import fit_mask
from paa.study.examples.masks import inside
from paa.surfaces.mesh import Mesh
from paa.surfaces.voxels import VoxelMask

ORANGE, BLUE, GREEN, PURPLE, INK = "#d55e00", "#0072b2", "#009e73", "#b0409a", "#222222"
SPOKE_COLOURS = {"up": ORANGE, "down": BLUE, "crest": GREEN}
GRID = RectangularGrid(3, 7)
# The labelled organ is seen from above and from the patient's right.
VIEW = Rotation.from_euler("zx", [-105, -55], degrees=True)


def skeletal_model() -> Figure:
    """A model that was fitted to a dented mask: from above and to one side, and in section."""
    mask, model = _fitted_organ()
    figure = Figure(figsize=(11, 4), layout="constrained")
    whole, section = figure.subplots(1, 2)
    _draw_model(whole, model, VIEW)
    _label_model(whole, model)
    _draw_section(section, mask, model)
    whole.set(title="The skeletal model", xlim=(-27, 27), ylim=(-17, 18))
    section.set(title="A section along its middle row", xlim=(-27, 27), ylim=(-17, 18))
    return _without_axes(figure)


def _fitted_organ() -> tuple[VoxelMask, Spokes]:
    """A bent, tapered organ with a narrow dent in its upper face, and the model fitted to it."""
    shape, voxel_mm = np.array([49, 81, 41]), 0.7
    affine = np.diag([voxel_mm] * 3 + [1.0])
    affine[:3, 3] = -(shape - 1) / 2 * voxel_mm
    points = np.moveaxis(np.indices(shape), 0, -1) * voxel_mm + affine[:3, 3]
    dent = 2.8 * np.exp(-(((points[..., 1] - 5.5) / 1.8) ** 2) / 2)
    points[..., 2] += dent * np.clip(points[..., 2] / 3, 0, 1)
    with TemporaryDirectory() as folder:
        file = Path(folder, "organ.nii.gz")
        write_nifti_mask(file, inside(points, np.array([14, 24, 8, 0, -3, 0.1])), affine)
        grid = f"{GRID.rows}x{GRID.columns}"
        return read_organ(file)[0], fit_mask(file, grid=grid, axes="AS").spokes


def model_from_above(model: Spokes) -> Figure:
    """Any model on a rectangular grid, without labels."""
    figure = Figure(figsize=(4.5, 3.6), layout="constrained")
    _draw_model(figure.subplots(), model, Rotation.from_euler("x", -20, degrees=True))
    return _without_axes(figure)


def _draw_model(axes: Axes, model: Spokes, view: Rotation) -> None:
    grid, surface = sheet_grid(model), implied_surface(model)
    _shade(axes, Mesh(view.apply(surface.vertices), surface.faces))
    hubs, tips = _seen(model.hub, view), _seen(model.tip, view)
    atoms = hubs[model.side == "up"]
    rows = atoms[grid.atoms]
    _draw_spokes(axes, hubs, tips, model.side, model.side == "down")
    axes.fill(*atoms[grid.crest_atoms].T, color="#f0e442", alpha=0.6, zorder=2)
    axes.add_collection(LineCollection([*rows, *rows.swapaxes(0, 1)], color=INK, lw=0.7))
    _draw_spokes(axes, hubs, tips, model.side, model.side != "down")
    axes.scatter(*atoms.T, s=550 / len(atoms), color=INK, zorder=4)


def _seen(points: Array, view: Rotation = VIEW) -> Array:
    """Where points appear on the page."""
    return view.apply(points)[:, :2]


def _label_model(axes: Axes, model: Spokes) -> None:
    hubs, tips = _seen(model.hub), _seen(model.tip)
    atoms = hubs[model.side == "up"][GRID.atoms]

    def nearest(points: Array, place: tuple[float, float]) -> Array:
        return points[np.linalg.norm(points - place, axis=1).argmin()]

    middles = 0.3 * hubs + 0.7 * tips
    for side, place in (("up", (-17, 15)), ("down", (-11, -16)), ("crest", (22, -13))):
        target = nearest(middles[model.side == side], place)
        _label(axes, f"{side} spoke", target, place, SPOKE_COLOURS[side])
    cells = (atoms[1:, 1:] + atoms[:-1, :-1]).reshape(-1, 2) / 2
    _label(axes, "medial sheet", nearest(cells, (-1, -2)), (5, -16))
    _label(axes, "atom", nearest(hubs, (-27, 0)), (-25, -12))
    outline = _seen(implied_surface(model).vertices)
    _label(axes, "implied surface", nearest(outline, (2, 16)), (4, 15))


def _draw_section(axes: Axes, mask: VoxelMask, model: Spokes) -> None:
    middle = mask.voxels.shape[0] // 2
    corners = np.moveaxis(np.indices(np.add(mask.voxels.shape, 1)), 0, -1)[middle] - 0.5
    _, forward, upward = np.moveaxis(mask.to_world(corners), -1, 0)
    axes.pcolormesh(forward, upward, mask.voxels[middle], cmap="Greys", vmin=0, vmax=5)

    def outline(mesh: Mesh, **style: object) -> Array:
        cut = mesh_plane(Trimesh(mesh.vertices, mesh.faces), [1, 0, 0], [0.01, 0, 0])[..., 1:]
        axes.add_collection(LineCollection(cut, capstyle="round", **style))
        return cut[:, 0]

    implied = outline(implied_surface(model), color=INK, lw=1.2)
    segmented = outline(true_boundary(mask, model, GRID).mesh(0), color=PURPLE, lw=1.8)
    row = np.isin(model.atom, GRID.atoms[GRID.rows // 2])
    hubs, tips = model.hub[:, 1:], model.tip[:, 1:]
    _draw_spokes(axes, hubs, tips, model.side, row)
    up = np.flatnonzero(row & (model.side == "up"))
    axes.plot(*hubs[up].T, "o-", color=INK, lw=0.9, ms=5, zorder=4)

    def top(points: Array, forward_mm: float) -> Array:
        upper = points[points[:, 1] > 2]
        return upper[np.abs(upper[:, 0] - forward_mm).argmin()]

    _label(axes, "hub", hubs[up[1]], (-11, -13))
    _label(axes, "tip", tips[up[1]], (-18, 13))
    _label(axes, "implied surface", top(implied, 4.5), (-3, 15))
    _label(axes, "segmented boundary", top(segmented, 6), (17, 12), PURPLE)
    _label(axes, "mask", np.array([3.0, -4.0]), (8, -13))


def arc_and_geodesic() -> Figure:
    """One spoke's directions in a turning organ, with the first component of PGA and of PAA."""
    random = np.random.default_rng(3)
    longitude = np.radians(np.linspace(-85, 85, 36) + random.normal(0, 3, 36))
    from_axis = np.radians(random.normal(38, 2.2, 36))
    ring = np.sin(from_axis) * [np.sin(longitude), -np.cos(longitude)]
    directions = np.column_stack([*ring, np.cos(from_axis)])[:, None]
    view = Rotation.from_euler("x", -32, degrees=True)
    figure = Figure(figsize=(9, 4.3), layout="constrained")
    methods = {
        "Principal geodesic (PGA)": (PGA(1), BLUE),
        "Principal arc (PAA)": (PAA(1), ORANGE),
    }
    for axes, (title, (model, colour)) in zip(figure.subplots(1, 2), methods.items(), strict=True):
        model.fit(directions)
        _draw_globe(axes, view)
        points, rebuilt, path = (
            view.apply(spheres[:, 0])[:, :2]
            for spheres in (
                directions,
                model.project(directions, 1),
                model.principal_arc(0, np.linspace(-2.1, 2.1, 80)),
            )
        )
        axes.add_collection(LineCollection(np.stack([points, rebuilt], 1), color="0.45", lw=0.8))
        axes.plot(*path.T, color=colour, lw=2.5)
        axes.scatter(*points.T, s=14, color=INK, zorder=3)
        error = np.degrees(np.sqrt(np.mean(model.residual(directions, 1) ** 2)))
        axes.set(title=f"{title}: error {error:.0f}°", xlim=(-1.1, 1.1), ylim=(-1.03, 1.1))
    pole = view.apply([0, 0, 1])[:2]
    axes.plot(*pole, "+", color=INK, ms=10)
    _label(axes, "axis of the turn", pole, (0, 0.8))
    _label(figure.axes[0], "the spoke's direction in one scan", points[17], (0, -0.5))
    return _without_axes(figure)


def _draw_globe(axes: Axes, view: Rotation) -> None:
    """A sphere's outline, and the visible half of its meridians and parallels."""
    turn = np.linspace(0, 2 * np.pi, 361)
    axes.fill(np.cos(turn), np.sin(turn), facecolor="0.97", edgecolor="0.6")
    parallels = [(turn, np.radians(angle) + 0 * turn) for angle in range(30, 180, 30)]
    meridians = [(np.radians(angle) + 0 * turn, turn) for angle in range(0, 180, 30)]
    for longitude, from_pole in parallels + meridians:
        ring = np.sin(from_pole) * [np.cos(longitude), np.sin(longitude)]
        x, y, depth = view.apply(np.column_stack([*ring, np.cos(from_pole)])).T
        axes.plot(x, np.where(depth > 0, y, np.nan), color="0.85", lw=0.6, zorder=1)


def _shade(axes: Axes, mesh: Mesh) -> None:
    """The far half of a surface, in pale grey, as a backdrop for what lies within it."""
    facing = normalize(mesh.face_areas)[:, 2]
    greys = np.repeat(0.8 - 0.17 * facing[facing < 0, None], 3, axis=1)
    triangles = mesh.vertices[mesh.faces[facing < 0], :2]
    axes.add_collection(PolyCollection(triangles, color=greys, lw=0.3, zorder=0))


def _draw_spokes(axes: Axes, hubs: Array, tips: Array, sides: Array, shown: Array) -> None:
    colours = [SPOKE_COLOURS[side] for side in sides[shown]]
    lines = np.stack([hubs[shown], tips[shown]], axis=1)
    axes.add_collection(LineCollection(lines, color=colours, lw=1.5, zorder=2))
    axes.scatter(*tips[shown].T, s=9, color=colours, zorder=3)


def _label(
    axes: Axes, text: str, target: Array, place: tuple[float, float], colour: str = INK
) -> None:
    line = {"arrowstyle": "->", "color": "0.25", "lw": 0.8, "shrinkB": 2}
    axes.annotate(text, target, place, arrowprops=line, color=colour, ha="center", size=12)


def _without_axes(figure: Figure) -> Figure:
    for axes in figure.axes:
        axes.set_aspect("equal")
        axes.set_axis_off()
    return figure
