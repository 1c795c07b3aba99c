"""Turning and stretching a template onto an organ's boundary, by iterating closest points."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from paa.arrays import Array
from paa.geometry.sphere import normalize
from paa.medial.fitting.target import FitTarget, facing_tree, with_facing
from paa.surfaces.mesh import Mesh
from paa.surfaces.pose_search import FOUND, Cloud, alike, may_be_turned, ranked_poses

# Weights of the squared angle and log stretch, against 1 for the log of the mean squared gap.
# So the better the template matches, the more fully a turn is followed.
TURN = 0.5
STRETCH = 3.0
# A round organ's principal axes show its individual shape more than its pose. So turning costs
# more for it: these are the weights at two ratios of length to thickness. A free turn is still
# taken if it lowers the misfit by DECISIVE.
ROUND_TURN = {1.6: 7.0, 1.85: TURN}
DECISIVE = 0.7
# The weight of a pair's whole distance, against 1 for its distance along the normal.
SLIDING = 0.02
POINTS = 400
ROUNDS = 14
# The iteration ends when no vertex moves further than this, in units of the organ's radius.
SETTLED = 0.003
HALF_TURNS = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])


@dataclass(frozen=True, eq=False)
class Placement:
    """The map that takes points to (points * stretch) @ turn + shift.

    `misfit` is the log of the mean squared gap that it leaves, plus the costs of turn and stretch.
    """

    turn: Array
    stretch: Array
    shift: Array
    misfit: float = np.inf

    def __call__(self, points: Array) -> Array:
        return points * self.stretch @ self.turn + self.shift


def placements(
    template: Mesh, boundary: FitTarget, template_axes: Array, organ_axes: Array
) -> Iterator[Placement]:
    """Yield a placement of `template` on `boundary` for each of a few poses, the likeliest first.

    Each is given as for `register`, on principal axes that are the rows of `template_axes` and
    `organ_axes` in the world. The search for the pose is made only once it is needed.
    """

    def in_pose(turn: Array) -> Placement:
        return register(template, boundary, template_axes @ turn @ organ_axes.T)

    own = Cloud.on(Mesh(template.vertices @ template_axes, template.faces))
    points, normals = boundary.points @ organ_axes, boundary.normals @ organ_axes
    organ = Cloud.drawn(points, normals, boundary.areas, FOUND)
    usual = in_pose(np.eye(3))
    usual_turn = template_axes.T @ usual.turn @ organ_axes
    if usual_given := not may_be_turned(own, organ):
        yield usual
    for pose in ranked_poses(own, organ):
        if pose.turned_degrees and not alike(pose.turn, usual_turn):
            yield in_pose(pose.turn)
        elif not usual_given:
            usual_given = True
            yield usual


def register(template: Mesh, boundary: FitTarget, unturned: Array) -> Placement:
    """Return the placement that lays `template` best on `boundary`.

    Each is given on its principal axes, and in units of its radius. `unturned` (3, 3) is the turn
    between those axes that leaves the template lying in the patient as it did.
    """
    pairing = _Pairing(template, boundary, unturned)
    on_axes = max(map(np.diag, HALF_TURNS), key=lambda turn: np.sum(turn * unturned))
    starts = [Placement(turn, np.ones(3), np.zeros(3)) for turn in (unturned, on_axes)]
    free = min((pairing.descend(start, TURN) for start in starts), key=lambda end: end.misfit)
    long, _, thin = np.sqrt(np.diag(template.moments()[1]))
    cost = float(np.interp(long / thin, [*ROUND_TURN], [*ROUND_TURN.values()]))
    held = pairing.descend(starts[0], cost) if cost > TURN else free
    return free if free.misfit + DECISIVE < held.misfit else held


class _Pairing:
    """Pairs each vertex of a template, and a sample of the boundary, with the other's nearest."""

    def __init__(self, template: Mesh, boundary: FitTarget, unturned: Array) -> None:
        self.vertices, self.boundary, self.unturned = template.vertices, boundary, unturned
        area_vectors = template.vertex_areas
        self.normals = normalize(area_vectors)
        count = len(boundary.points)
        self.sample = np.flatnonzero(np.arange(count) * np.sqrt(2) % 1 < POINTS / count)
        self.sample_facing = boundary.tree.data[self.sample]
        both_areas = np.linalg.norm(area_vectors, axis=1), boundary.areas[self.sample]
        self.root_weights = np.sqrt(np.concatenate([a / a.sum() / 2 for a in both_areas]))

    def descend(self, placement: Placement, turn_cost: float) -> Placement:
        """Improve `placement` until it settles."""
        costs = np.repeat([turn_cost, STRETCH, 0], 3)
        for _ in range(ROUNDS):
            before, placement = placement, self._step(placement, costs)
            if np.abs(placement(self.vertices) - before(self.vertices)).max() < SETTLED:
                break
        return placement

    def _step(self, now: Placement, costs: Array) -> Placement:
        """One Gauss–Newton step in nine numbers: the turn, the log stretch and the shift."""
        placed, normals = now(self.vertices), normalize(self.normals / now.stretch) @ now.turn
        facing = with_facing(placed, normals)
        vertex = np.append(np.arange(len(placed)), facing_tree(facing).query(self.sample_facing)[1])
        point = np.append(self.boundary.tree.query(facing)[1], self.sample)
        # For each of k pairs, how its vertex moves with the nine numbers; then its gap: (10, 3, k).
        moves = np.zeros((10, 3, len(vertex)))
        x, y, z = (placed - now.shift)[vertex].T
        moves[[1, 2, 0], [0, 1, 2]], moves[[2, 0, 1], [0, 1, 2]] = (z, x, y), (-y, -z, -x)
        moves[3:6] = (self.vertices * now.stretch)[vertex].T[:, None] * now.turn[:, :, None]
        moves[[6, 7, 8], [0, 1, 2]] = 1
        moves[9] = (placed[vertex] - self.boundary.points[point]).T
        moves *= self.root_weights
        across = normalize(normals[vertex] + self.boundary.normals[point])
        along_normal, whole = np.einsum("pak,ak->pk", moves, across.T.copy()), moves.reshape(10, -1)
        products = along_normal @ along_normal.T + SLIDING * (whole @ whole.T)
        misfit = products[9, 9]
        turned = Rotation.from_matrix(now.turn.T @ self.unturned).as_rotvec()
        state = np.concatenate([turned, np.log(now.stretch), now.shift])
        step = -np.linalg.solve(
            products[:9, :9] + misfit * np.diag(costs), products[:9, 9] + misfit * costs * state
        )
        return Placement(
            now.turn @ Rotation.from_rotvec(step[:3]).as_matrix().T,
            now.stretch * np.exp(step[3:6]),
            now.shift + step[6:],
            np.log(misfit) + costs @ state**2,
        )
