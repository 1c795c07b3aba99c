"""The closed, smooth surface that a model's spokes imply."""

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.geometry.sphere import dot, normalize
from paa.medial.grid import Grid, RadialGrid, RectangularGrid, atom_ranks, infer_grid, radial_grids
from paa.medial.implied.free_spokes import FreeSpokes
from paa.medial.implied.tip_spline import sphere_mesh, surface_weights
from paa.medial.spokes import Spokes
from paa.surfaces.mesh import Mesh

# A mesh has 4·resolution² + 2 vertices: 4,098 by default and 1,026 for a preview.
DEFAULT_RESOLUTION = 32
PREVIEW_RESOLUTION = 16
# From the middle of a cup, its down face is seen in over this share of all directions.
CUPPED = 0.6
# How a model's spokes are arranged.
Layout = Grid | FreeSpokes


def implied_surface(
    spokes: Spokes, resolution: int = DEFAULT_RESOLUTION, grid: Layout | None = None
) -> Mesh:
    """Return the closed, smooth surface through the tips of one model's spokes.

    Parameters
    ----------
    spokes : Spokes
        One model, with hubs and lengths.
    resolution : int
        The mesh has 4 · resolution² + 2 vertices: 4,098 by default.
    grid : Grid or FreeSpokes, optional
        How the atoms are arranged. By default this is worked out from the spokes. The spokes of a
        warped or given mesh need their study's `layout`, and then give its template's vertices.

    Returns
    -------
    Mesh
        Its `vertices` (v, 3) are in the model's unit, and correspond between models on one grid.
        So do its `faces` (f, 3), except that a mirror image's are reversed, to point outward.

    Examples
    --------
    >>> from paa.medial.simulation import simulate_prostate
    >>> implied_surface(simulate_prostate("patient", "scan")).vertices.shape
    (4098, 3)
    """
    if spokes.hub is None or spokes.length is None:
        raise PaaError("The model has directions only. A surface needs hubs and lengths too.")
    if not np.isfinite(spokes.tip).all():  # type: ignore[arg-type]
        raise PaaError("The model holds a value that is not a finite number. Check its file.")
    spokes = spokes.sorted()
    if grid is None and set(spokes.side) == {"up"}:
        raise PaaError(
            "The model has only up spokes, as those of a warped or given mesh have, so it implies "
            "no surface by itself. Name the template that it was fitted from."
        )
    grid = grid or sheet_grid(spokes)
    if grid is None:
        raise PaaError(
            "The model's atoms form no rectangular or radial grid, so it implies no surface. "
            "Give one figure, with its atoms numbered row by row."
        )
    weights, faces = weights_and_faces(grid, resolution)
    mesh = Mesh(weights @ tips_in_grid_order(spokes, grid), faces)
    return mesh if mesh.volume >= 0 else Mesh(mesh.vertices, faces[:, ::-1])


def weights_and_faces(grid: Layout, resolution: int) -> tuple[Array, Array]:
    """Return the weights (v, m) that give a surface's vertices from its tips, and its faces."""
    if not isinstance(grid, FreeSpokes):
        return surface_weights(grid, resolution), sphere_mesh(resolution).faces
    # Holes and thin parts need twice as many vertices as a sphere does.
    return grid.surface(None if resolution >= DEFAULT_RESOLUTION else 8 * resolution**2)


def is_cup(model: Spokes) -> bool:
    """Whether a model's medial sheet is a cup, whose down face encloses the model's middle."""
    grid = infer_grid(model)
    if model.tip is None or not isinstance(grid, RectangularGrid) or "crest" not in model.side:
        return False
    mesh, sphere = implied_surface(model, 6, grid), sphere_mesh(6)
    down = sphere.vertices[sphere.faces, 2].sum(axis=1) < 0
    inward = mesh.vertices.mean(axis=0) - mesh.vertices[mesh.faces[down]].mean(axis=1)
    solid_angle = np.sum(dot(mesh.face_areas[down], normalize(inward)) / dot(inward, inward))
    return bool(solid_angle > CUPPED * 4 * np.pi)


def sheet_grid(spokes: Spokes) -> Grid | None:
    """Return one model's grid, or None if its atoms form no single sheet.

    Without crest spokes, several grids may have as many atoms. The one whose neighbouring atoms lie
    closest together is then chosen.
    """
    grid = infer_grid(spokes)
    if spokes.hub is None or "crest" in spokes.side:
        return grid
    hub = spokes.hub[np.unique(spokes.atom, return_index=True)[1]]
    radial = [option for option in radial_grids(len(hub)) if option.lines >= 6]

    def long_step(grid: Grid) -> float:
        steps = [np.linalg.norm(np.diff(hub[grid.atoms], axis=a), axis=-1).ravel() for a in (0, 1)]
        return float(np.quantile(np.concatenate(steps), 0.9))

    return min([grid, *radial] if grid else radial, key=long_step, default=None)


def tips_in_grid_order(spokes: Spokes, grid: Layout) -> Array:
    """Return the tips (..., m, 3) of a model or a stack, in grid order.

    That is the up tips by atom, the down tips by atom, then the crest round the rim. A model
    without crest spokes gets crest tips that its rim atoms imply.
    """
    tip, hub = spokes.tip, spokes.hub
    assert tip is not None and hub is not None
    if isinstance(grid, FreeSpokes):
        if len(spokes.atom) != len(grid.sites):
            raise PaaError(f"It has {len(spokes.atom)} spokes, and the template {len(grid.sites)}.")
        return tip
    rank = atom_ranks(spokes)
    up, down, crest = (spokes.side == side for side in ("up", "down", "crest"))
    sheet = np.unique(grid.atoms)
    if not (np.array_equal(rank[up], sheet) and np.array_equal(rank[down], sheet)):
        raise PaaError("A surface needs one up and one down spoke at every atom of the grid.")
    above, below = tip[..., up, :], tip[..., down, :]
    if not crest.any():
        return np.concatenate(
            [above, below, _implied_crest(hub[..., up, :], above, below, grid)], -2
        )
    if not np.array_equal(rank[crest], np.sort(grid.crest_atoms)):
        raise PaaError("A surface needs crest spokes all round the grid's rim, or none.")
    round_the_rim = np.searchsorted(rank[crest], grid.crest_atoms)
    return np.concatenate([above, below, tip[..., np.flatnonzero(crest)[round_the_rim], :]], -2)


def _implied_crest(hub: Array, up_tip: Array, down_tip: Array, grid: Grid) -> Array:
    """Where each rim atom's inscribed sphere ends, midway between its two spokes."""
    rim = grid.atoms[:, -1] if isinstance(grid, RadialGrid) else grid.crest_atoms
    edge = hub[..., rim, :]
    up, down = up_tip[..., rim, :] - edge, down_tip[..., rim, :] - edge
    # The spokes' bisector vanishes where they are opposite, so add some of the rim's normal.
    along_rim = np.roll(edge, -1, axis=-2) - np.roll(edge, 1, axis=-2)
    outward = normalize(np.cross(along_rim, normalize(up) - normalize(down)))
    if np.sum(outward * (edge - hub.mean(axis=-2, keepdims=True))) < 0:
        outward = -outward
    radius = np.linalg.norm([up, down], axis=-1).mean(axis=0)
    return edge + radius[..., None] * normalize(outward / 4 + normalize(up) + normalize(down))
