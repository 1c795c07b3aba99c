"""Organs that are a wall round a cavity, such as the heart's wall, and the cup that fits them.

No bent ellipsoid comes near such a *shell*. Its medial sheet is a cup in the middle of the wall,
with the up spokes pointing outward, the down spokes into the cavity, and the crest round the
opening. The cup is traced by rays from the middle of the cavity.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import ndimage
from scipy.spatial import ConvexHull, KDTree

from paa.arrays import Array
from paa.geometry.sphere import dot, normalize
from paa.medial.fitting.frame import Frame, parse_axes
from paa.medial.fitting.target import FitTarget
from paa.medial.grid import RectangularGrid
from paa.medial.implied.tip_spline import sphere_mesh, tip_sites
from paa.surfaces.voxels import VoxelMask

CUP_GRID = RectangularGrid(7, 8)
# The cavity is sought among this many points along each side of the organ's box.
PROBES = 16
# From the middle of its cavity, a shell's wall is seen in at least this share of all directions.
ENCLOSING = 0.65
# In a study of shells, a scan still gets a cup if its wall is seen in this share.
BARELY_ENCLOSING = 0.45
# The cavity is at least this share of the wall and cavity together. In the heart walls tried it is
# 0.10 or more, and a kidney's sinus is 0.05 or less.
HOLLOW = 0.075
# A wall with gaps in less than this share of directions has no opening to be oriented by.
CLOSED = 0.03
# Rays pass through the same gap if the cosine between them is over this.
SAME_GAP = 0.4
# A gap that faces away from the usual opening must be this many times as large to be taken for it.
USUAL_OPENING = 4.0
# Rounds in which the opening's direction moves to the middle of its gap.
CENTRING_ROUNDS = 10
BEARINGS, LATITUDES, RAY_STEPS = 24, 36, 120
# The cup of a closed wall ends this far from its bottom.
WIDEST_CUP = np.radians(170)
# The sheet's outermost atoms start at this share of the way from the cup's bottom to its rim.
SHEET_REACH = 0.8


@dataclass(frozen=True, eq=False)
class Cavity:
    """The hollow of a shell, in world coordinates.

    `centre` is its middle, and `opening` the unit vector from there to the gap in the wall, or None
    if the wall is closed. No part of the wall is further than `reach` millimetres from the centre.
    `makes_a_shell` is false for a mere cleft or a shallow bowl in a solid organ.
    """

    centre: Array
    opening: Array | None
    reach: float
    makes_a_shell: bool


def find_cavity(
    mask: VoxelMask, frame: Frame, boundary: FitTarget, usual_opening: Array | None = None
) -> Cavity | None:
    """Return the hollow that the organ mostly encloses, or None if it has none.

    `boundary` is the mask's, sampled in `frame`. Of two gaps in the wall, as in a heart whose apex
    was not segmented, the larger is the opening; but one toward `usual_opening` is preferred.
    """
    wall = boundary.size * boundary.points
    sides = np.linspace(wall.min(axis=0), wall.max(axis=0), PROBES + 2)[1:-1].T
    probes, hull = np.array(list(product(*sides))), ConvexHull(wall).equations
    probes = probes[~mask.contains(frame.centre + probes @ frame.axes)]
    probes = probes[(probes @ hull[:, :3].T + hull[:, 3] < 0).all(axis=1)]
    if not len(probes):
        return None
    # Shallow hollows in the outer face have little say.
    middle = np.average(probes, axis=0, weights=KDTree(wall).query(probes)[0] ** 3)
    centre = frame.centre + middle @ frame.axes
    reach = 1.05 * float(np.linalg.norm(wall - middle, axis=1).max())
    directions = sphere_mesh(10).vertices
    hit, entry, leaving = _rays(mask, centre, directions, reach)
    if mask.contains(centre) or hit.mean() < BARELY_ENCLOSING:
        return None
    share = np.sum(entry[hit] ** 3) / np.sum(leaving[hit] ** 3)
    makes_a_shell = bool(share > HOLLOW and hit.mean() >= ENCLOSING)
    if 1 - hit.mean() < CLOSED:
        return Cavity(centre, None, reach, makes_a_shell)
    gaps = directions[~hit]
    # Each ray stands for an area on the convex hull, which grows as the square of its distance.
    nearness = (gaps @ frame.axes.T @ hull[:, :3].T / -(hull[:, :3] @ middle + hull[:, 3])).max(
        axis=1
    )
    areas, same_gap = nearness**-2, gaps @ gaps.T > SAME_GAP
    sizes = same_gap @ areas
    if usual_opening is not None:
        sizes *= USUAL_OPENING ** (gaps @ usual_opening / 2)
    opening = gaps[sizes.argmax()]
    for _ in range(CENTRING_ROUNDS):
        opening = normalize((areas * (gaps @ opening > SAME_GAP)) @ gaps)
    return Cavity(centre, opening, reach, makes_a_shell)


def assumed_cavity(
    mask: VoxelMask, frame: Frame, boundary: FitTarget, opening: Array
) -> Cavity | None:
    """Return a cavity with this `opening`, in the middle of the ball that lies nearest the wall.

    That holds however much of the wall is missing. The result is None if the middle is solid.
    """
    wall = boundary.size * boundary.points
    terms = np.column_stack([2 * wall, np.ones(len(wall))])
    middle = np.linalg.lstsq(terms, dot(wall, wall))[0][:3]
    centre = frame.centre + middle @ frame.axes
    reach = 1.05 * float(np.linalg.norm(wall - middle, axis=1).max())
    return None if mask.contains(centre) else Cavity(centre, opening, reach, makes_a_shell=True)


def usual_cup_axes(openings: list[Array | None], axes: str | None) -> Array:
    """Return the axes (3, 3) of a cup that suits cavities with these `openings`.

    `axes` are the two letters of masks.axes, if any. The first fixes the turn about the cup's axis.
    The second counts only for closed walls, whose cups are by default open toward the feet.
    """
    long, up = parse_axes(axes or "RS")
    if 2 * len(known := [opening for opening in openings if opening is not None]) > len(openings):
        up = -normalize(np.sum(known, axis=0))
    if abs(long @ up) > 0.8:
        long = np.roll(long, 1)
    long = normalize(long - (long @ up) * up)
    return np.array([long, np.cross(up, long), up])


def cup_axes(cavity: Cavity, usual: Array) -> Array:
    """Return the axes (3, 3) whose last points from the cavity's opening to the bottom of the cup.

    A cup is too nearly symmetric to show how it is turned about that axis. So these are the
    `usual` axes, turned as little as possible.
    """
    long, _, usual_up = usual
    up = usual_up if cavity.opening is None else -cavity.opening
    # This reflection does to `long` what the shortest turn does. The small term settles which
    # way a cup that is exactly upside down is turned.
    halfway = normalize(up + usual_up + 1e-6 * long)
    long = long - 2 * (long @ halfway) * halfway
    long = normalize(long - (long @ up) * up)
    return np.array([long, np.cross(up, long), up])


def cup(mask: VoxelMask, cavity: Cavity, axes: Array, grid: RectangularGrid) -> Array:
    """Return the tips, then the hubs, of a cup in the wall, in world coordinates.

    `axes` are those of `cup_axes`. Atoms are spaced evenly along the wall from bottom to rim.
    """
    middle, half = _meridians(mask, cavity, axes)
    sites, count = tip_sites(grid), grid.atoms.size
    along = np.arccos(np.abs(sites[:, 2]))
    along = np.where(sites[:, 2] == 0, 1, SHEET_REACH * along / along[:count].max())
    bearing = np.arctan2(sites[:, 1], sites[:, 0]) % (2 * np.pi)
    index = [bearing / (2 * np.pi) * BEARINGS, along * (LATITUDES - 1)]

    def at_sites(values: Array) -> Array:
        closed_round = np.concatenate([values, values[:1]])
        parts = (
            ndimage.map_coordinates(v, index, order=1) for v in np.moveaxis(closed_round, 2, 0)
        )
        return np.column_stack(list(parts))

    sheet = cavity.centre + at_sites(middle) @ axes
    tips = sheet + np.sign(sites[:, 2:]) * at_sites(half) @ axes
    return np.vstack([tips, sheet[:count]])


def _rays(mask: VoxelMask, centre: Array, directions: Array, reach: float) -> tuple[Array, ...]:
    """For each direction (..., 3): whether its ray hits the organ, and at what distances it first
    enters and last leaves."""
    distances, step = np.linspace(0, reach, RAY_STEPS, retstep=True)
    inside = mask.contains(centre + distances[:, None] * directions[..., None, :])
    entry, leaving = (
        distances[inside.argmax(axis=-1)],
        reach - distances[inside[..., ::-1].argmax(-1)],
    )
    return inside.max(axis=-1), entry - step / 2, leaving + step / 2


def _meridians(mask: VoxelMask, cavity: Cavity, axes: Array) -> tuple[Array, Array]:
    """Points in the middle of the wall, and vectors from them to its outer face.

    Both are (BEARINGS, LATITUDES, 3), about the cavity's centre and along `axes`. Each meridian
    runs in even steps from the bottom of the cup to its rim.
    """
    angles = np.linspace(0, WIDEST_CUP, LATITUDES)
    bearings = 2 * np.pi * np.arange(BEARINGS) / BEARINGS
    outward = np.column_stack([np.cos(bearings), np.sin(bearings), np.zeros(BEARINGS)])[:, None]
    directions = np.sin(angles)[:, None] * outward + np.outer(np.cos(angles), [0, 0, 1])
    hit, entry, leaving = _rays(mask, cavity.centre, directions @ axes, cavity.reach)
    # A ray through a hole, such as a heart's missing apex, takes the wall of the nearest hit.
    nearest = tuple(ndimage.distance_transform_edt(~hit, (3, 1), False, True))
    distance, depth = (
        ndimage.gaussian_filter(values[nearest], 1, mode=("wrap", "nearest"))
        for values in ((leaving + entry) / 2, (leaving - entry) / 2)
    )
    last_hit = LATITUDES - 1 - hit[:, ::-1].argmax(axis=1)
    rims = ndimage.gaussian_filter(
        np.where(hit.any(axis=1), last_hit, LATITUDES / 2), 1, mode="wrap"
    )

    middle = distance[..., None] * directions
    tangents = np.gradient(middle, axis=1)
    normals = normalize(np.cross(tangents, np.cross([0, 0, 1], outward)))
    half = (depth * dot(normals, directions))[..., None] * normals
    lengths = np.linalg.norm(tangents, axis=-1).cumsum(axis=1)
    even = np.empty((2, *middle.shape))
    for line, (length, rim) in enumerate(zip(lengths, rims, strict=True)):
        wanted = np.linspace(length[0], np.interp(rim, np.arange(LATITUDES), length), LATITUDES)
        for part, axis in product(range(2), range(3)):
            even[part, line, :, axis] = np.interp(
                wanted, length, (middle, half)[part][line, :, axis]
            )
    return even[0], even[1]
