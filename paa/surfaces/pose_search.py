"""The search for the pose in which a template lies best on an organ, for every kind of fit."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from paa.arrays import Array
from paa.geometry.sphere import dot, normalize
from paa.surfaces.mesh import Mesh
from paa.surfaces.procrustes import rotation_angle

# Organs lie this differently from one patient to the next, and a smaller turn is not reported. A
# round organ's axes show its own shape more than its pose, so its fit can turn further by chance.
USUAL_DEGREES, USUAL_DEGREES_IF_ROUND = 40.0, 75.0
# A template is round up to the first ratio of length to thickness, and long from the second.
ROUND_TO_LONG = (1.5, 2.0)
# Another start replaces the scanner's pose only if it lowers the cost to this share, for a round
# and for a long organ. A round organ's proportions can halve the cost by chance.
CLEARLY_BETTER = (0.25, 0.5)
# The half turn that comes of reading LPS as RAS is far likelier than any other, so it needs less.
CLEARLY_BETTER_AS_LPS = (0.5, 0.65)
# Weights of the squared turn from the scanner's pose, for a round and for a long organ, and of the
# squared log stretch, against 1 for the log of the cost. So a round organ does not drift, and
# unusual proportions are not mistaken for a turn.
TURN, STRETCH = (4.0, 0.5), 3.0
# Lengths are in units of a cloud's size. A gap this small is as good as none, so halving it means
# nothing. That keeps the pose of smooth, symmetric organs, which fit closely every way round.
NEGLIGIBLE_GAP = 0.03
# The weight of the normal when points are paired, which keeps the faces of a thin part distinct.
FACING = 0.15
# The weight of a pair's whole distance, against 1 for its distance along the normal.
SLIDING = 0.05
# So many points of each cloud can be found by the other, and so many look for a partner.
FOUND, SEEKING, GLANCING = 800, 200, 60
# So many of the most promising starts are followed, for so many rounds.
RIVALS, ROUNDS = 4, 8
# A quick search goes on only if a distant start's first cost is under this share of a near one's,
# for a round and for a long organ.
PROMISING = (0.55, 0.7)
HALF_TURNS = np.array([np.diag(signs) for signs in 2 * np.eye(3) - 1])
QUARTER_TURNS = Rotation.create_group("O").as_matrix()


@dataclass(frozen=True, eq=False)
class Cloud:
    """Points (p, 3) on a surface, with their outward unit normals.

    Each stands for the same area, and the first few, however many, are spread evenly too.
    """

    points: Array
    normals: Array

    @classmethod
    def drawn(cls, points: Array, normals: Array, areas: Array, count: int) -> "Cloud":
        """Return an even sample of `count` of the `points`, which stand for unequal `areas`."""
        chosen = even_sample(points, areas, count)
        return cls(points[chosen], normals[chosen])

    @classmethod
    def on(cls, mesh: Mesh, count: int = FOUND) -> "Cloud":
        """Return an even sample of the centres of a mesh's faces."""
        areas, centres = mesh.face_areas, mesh.vertices[mesh.faces].mean(axis=1)
        return cls.drawn(centres, normalize(areas), np.linalg.norm(areas, axis=1), count)

    @cached_property
    def centre(self) -> Array:
        """The mean of the points."""
        return self.points.mean(axis=0)

    @cached_property
    def size(self) -> float:
        """The root mean square distance of the points from their centre."""
        return float(np.sqrt(self.points.var(axis=0).sum()))

    @cached_property
    def axes(self) -> Array:
        """The principal axes, as the rows of a rotation."""
        axes = np.linalg.eigh(np.cov(self.points.T))[1].T
        return axes * np.sign(np.linalg.det(axes))


class Pose(NamedTuple):
    """The map `points @ linear + shift` that lays a template on an organ.

    `turn` (3, 3) is the rotation in `linear`, without the stretch. `gap` is the root mean square
    distance that is left between the surfaces, as a share of their size.
    """

    linear: Array
    shift: Array
    turn: Array
    gap: float

    @property
    def turned_degrees(self) -> float:
        """The angle of the turn, or 0 if the organ lies much as the template does."""
        return unusual_degrees(self.turn)


def even_sample(points: Array, areas: Array, count: int) -> Array:
    """Return the numbers of `count` points, drawn by area, of which any first few are even too."""
    # A k-d tree lists neighbours together, and multiples of the golden ratio never bunch.
    order = KDTree(points, leafsize=4).indices
    shares = np.cumsum(areas[order])
    return order[np.searchsorted(shares, (np.arange(count) + 0.5) * 0.6180339887 % 1 * shares[-1])]


def search_pose(template: Cloud, organ: Cloud) -> Pose:
    """Return the pose of `template` on `organ`: the scanner's, unless another is far better."""
    return ranked_poses(template, organ)[0]


def ranked_poses(template: Cloud, organ: Cloud) -> list[Pose]:
    """Return a few unlike poses of `template` on `organ`, with the likeliest first.

    The starts are the scanner's pose, half turns about its axes, and all 24 ways to lay the
    principal axes on each other. A free choice among them would flip round and symmetric organs by
    chance, so each has a handicap against the scanner's pose.
    """
    pairing = _Pairing(template, organ)
    # The scanner's pose as the header gives it, and as it would be if RAS and LPS were confused.
    stated = np.array([pairing.unturned, pairing.half_turns[2]])
    others = np.concatenate([pairing.half_turns[:2], QUARTER_TURNS])
    rivals = others[np.argsort(pairing.first_costs(others), kind="stable")[:RIVALS]]
    starts = np.concatenate([stated, rivals])
    held, as_lps, as_rival = map(pairing.by_length, (TURN, CLEARLY_BETTER_AS_LPS, CLEARLY_BETTER))
    state = _State.at(starts)
    for _ in range(ROUNDS):
        state, costs = pairing.step(state, starts, np.array([held, held] + [0] * RIVALS))
    poses: list[Pose] = []
    for best in np.argsort(costs / np.array([1, as_lps] + [as_rival] * RIVALS), kind="stable"):
        turn = template.axes.T @ state.turn[best] @ organ.axes
        stretch = template.axes.T * state.stretch[best] @ template.axes
        linear = stretch @ turn * organ.size / template.size
        centre = organ.centre + organ.size * state.shift[best] @ organ.axes
        if not any(alike(turn, pose.turn) for pose in poses):
            poses.append(Pose(linear, centre - template.centre @ linear, turn, costs[best] ** 0.5))
    return poses


def unusual_degrees(turn: Array, elongation: float = np.inf) -> float:
    """Return the angle of a rotation (3, 3), or 0 if organs usually differ by as much.

    `elongation` is the ratio of the organ's length to its thickness.
    """
    degrees = float(np.degrees(rotation_angle(turn)))
    usual = np.interp(elongation, ROUND_TO_LONG, (USUAL_DEGREES_IF_ROUND, USUAL_DEGREES))
    return degrees if degrees > usual else 0.0


def may_be_turned(template: Cloud, organ: Cloud) -> bool:
    """Whether `search_pose` is worth its time, from a glance that takes a tenth as long."""
    pairing = _Pairing(template, organ)
    starts = np.concatenate([[pairing.unturned, np.eye(3)], pairing.half_turns, HALF_TURNS])
    near, costs = alike(starts, pairing.unturned), pairing.first_costs(starts)
    return bool(costs[~near].min() < pairing.by_length(PROMISING) * costs[near].min())


def alike(turns: Array, others: Array, degrees: float = USUAL_DEGREES) -> Array:
    """Whether rotations (..., 3, 3) differ by no more than so many `degrees`."""
    return np.degrees(rotation_angle(turns @ others.mT)) <= degrees


def commonest_pose(turns: Array, degrees: float = USUAL_DEGREES) -> Array:
    """Return which of `turns` (n, 3, 3) are like the one that most are like; the first in a tie."""
    near = alike(turns[:, None], turns, degrees)
    return near[near.sum(axis=1).argmax()]


class _State(NamedTuple):
    """Several maps `(points * stretch) @ turn + shift`, between the clouds' principal axes."""

    turn: Array
    stretch: Array
    shift: Array

    @classmethod
    def at(cls, turns: Array) -> "_State":
        return cls(turns, np.ones((len(turns), 3)), np.zeros((len(turns), 3)))


class _Pairing:
    """Pairs points of two clouds both ways, in several poses at once."""

    def __init__(self, template: Cloud, organ: Cloud) -> None:
        self.unturned = template.axes @ organ.axes.T
        self.half_turns = template.axes @ HALF_TURNS @ organ.axes.T
        clouds = template, organ
        self.points = [(c.points[:FOUND] - c.centre) @ c.axes.T / c.size for c in clouds]
        self.normals = [c.normals[:FOUND] @ c.axes.T for c in clouds]
        self.trees = [
            KDTree(np.hstack([points, FACING * normals]), balanced_tree=False)
            for points, normals in zip(self.points, self.normals, strict=True)
        ]

    def by_length(self, values: tuple[float, float]) -> float:
        """The first value for a round template, the second for a long one, or one in between."""
        thin, _, long = self.points[0].std(axis=0)
        return float(np.interp(long / thin, ROUND_TO_LONG, values))

    def first_costs(self, turns: Array) -> Array:
        """The rough cost of each turn, before any fitting."""
        return _costs(*self._pairs(_State.at(turns), GLANCING)[1:])

    def step(self, now: _State, starts: Array, turn_weights: Array) -> tuple[_State, Array]:
        """One Gauss–Newton step in the turn, log stretch and shift; and the costs before it.

        Each pose is held near its turn in `starts`, as firmly as `turn_weights` say.
        """
        stretched, gaps, across = self._pairs(now, SEEKING)
        costs = _costs(gaps, across)
        # How each paired point moves with each of the nine numbers: (poses, 9, pairs, 3).
        moves = np.empty((len(costs), 9, *gaps.shape[1:]))
        moves[:, :3] = np.cross(np.eye(3)[:, None], (stretched @ now.turn)[:, None])
        moves[:, 3:6] = stretched.swapaxes(1, 2)[..., None] * now.turn[:, :, None]
        moves[:, 6:] = np.eye(3)[:, None]
        rows = np.concatenate([moves, gaps[:, None]], axis=1)
        along, whole = np.einsum("spka,ska->spk", rows, across), rows.reshape(len(costs), 10, -1)
        products = (along @ along.mT + SLIDING * whole @ whole.mT) / gaps.shape[1]
        weights = np.column_stack([turn_weights, np.tile([STRETCH, 0], (len(costs), 1))])
        weights = (costs - NEGLIGIBLE_GAP**2)[:, None] * weights.repeat(3, axis=1)
        turned = Rotation.from_matrix(now.turn.mT @ starts).as_rotvec()
        pull = products[:, :9, 9] + weights * np.hstack([turned, np.log(now.stretch), now.shift])
        curvature = products[:, :9, :9] + weights[..., None] * np.eye(9)
        step = -np.linalg.solve(curvature, pull[..., None])[..., 0]
        turn = now.turn @ Rotation.from_rotvec(step[:, :3]).as_matrix().mT
        return _State(turn, now.stretch * np.exp(step[:, 3:6]), now.shift + step[:, 6:]), costs

    def _pairs(self, now: _State, count: int) -> tuple[Array, Array, Array]:
        """For each pose and pair: the stretched template's point, its gap, and the normal there."""
        (own, other), (own_normals, other_normals) = self.points, self.normals
        stretch, shift = now.stretch[:, None], now.shift[:, None]
        there = own[:count] * stretch @ now.turn + shift, own_normals[:count] @ now.turn
        back = (other[:count] - shift) @ now.turn.mT / stretch, other_normals[:count] @ now.turn.mT
        in_own, in_other = (
            tree.query(np.dstack([points, FACING * normals]), eps=0.5)[1]
            for tree, (points, normals) in zip(self.trees, (back, there), strict=True)
        )
        seeking = np.broadcast_to(np.arange(count), in_own.shape)
        mine, theirs = np.hstack([seeking, in_own]), np.hstack([in_other, seeking])
        stretched = own[mine] * stretch
        across = normalize(own_normals[mine] / stretch) @ now.turn + other_normals[theirs]
        return stretched, stretched @ now.turn + shift - other[theirs], unit(across)


def unit(vectors: Array) -> Array:
    """Return `vectors` (..., 3) at unit length. One of no length stays so."""
    return vectors / np.sqrt(np.einsum("...a,...a->...", vectors, vectors) + 1e-30)[..., None]


def _costs(gaps: Array, across: Array) -> Array:
    return np.mean(dot(gaps, across) ** 2 + SLIDING * dot(gaps, gaps), axis=1) + NEGLIGIBLE_GAP**2
