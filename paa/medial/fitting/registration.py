"""Turning and stretching a template onto an organ's boundary, by iterating closest points."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from paa.arrays import Array
from paa.geometry.sphere import normalize
from paa.medial.fitting.boundary import Boundary
from paa.medial.mesh import Mesh

# Weights of the squared angle and log stretch, against 1 for the log of the mean squared gap.
# So the better the template matches, the more fully a turn is followed.
TURN = 0.5
# A round organ's axes mostly show its own shape. So, by length over thickness, turning costs
# more, unless it lowers the log of the gap decisively.
ROUND_TURN = {1.6: 7.0, 1.85: TURN}
DECISIVE = 0.7
STRETCH = 3.0
SLIDING = 0.02
FACING = 0.2
POINTS = 400
ROUNDS = 14
HALF_TURNS = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])


@dataclass(frozen=True, eq=False)
class Placement:
    """Points go to (points * stretch) @ turn + shift. `misfit` includes the costs above."""

    turn: Array
    stretch: Array
    shift: Array
    misfit: float = np.inf

    def __call__(self, points: Array) -> Array:
        return points * self.stretch @ self.turn + self.shift


def register(template: Mesh, boundary: Boundary, unturned: Array) -> Placement:
    """Both are on their principal axes, in units of their radius.

    `unturned` is the turn that leaves the template as it lies in the patient.
    """
    pairing = _Pairing(template, boundary, unturned)
    on_axes = max(map(np.diag, HALF_TURNS), key=lambda turn: np.sum(turn * unturned))
    starts = [Placement(turn, np.ones(3), np.zeros(3)) for turn in (unturned, on_axes)]
    free = min((pairing.descend(start, TURN) for start in starts), key=lambda own: own.misfit)
    long, _, thin = np.sqrt(np.diag(template.moments()[1]))
    cost = float(np.interp(long / thin, [*ROUND_TURN], [*ROUND_TURN.values()]))
    held = pairing.descend(starts[0], cost) if cost > TURN else free
    return free if free.misfit + DECISIVE < held.misfit else held


class _Pairing:
    def __init__(self, template: Mesh, boundary: Boundary, unturned: Array) -> None:
        self.vertices, self.unturned = template.vertices, unturned
        areas = np.linalg.norm(template.vertex_areas, axis=1)
        self.normals = normalize(template.vertex_areas)
        self.tree = KDTree(np.hstack([boundary.points, FACING * boundary.normals]))
        self.boundary = boundary
        self.some = np.flatnonzero(
            np.arange(len(boundary.points)) * np.sqrt(2) % 1 < POINTS / len(boundary.points)
        )
        own = boundary.areas[self.some]
        self.weights = np.append(areas / areas.sum(), own / own.sum()) / 2

    def descend(self, placement: Placement, turn_cost: float) -> Placement:
        for _ in range(ROUNDS):
            placement, before = (
                self._step(placement, np.repeat([turn_cost, STRETCH, 0], 3)),
                placement,
            )
            if np.abs(placement(self.vertices) - before(self.vertices)).max() < 0.003:
                break
        return placement

    def _step(self, now: Placement, costs: Array) -> Placement:
        """One Gauss–Newton step in the turn, the log stretch and the shift."""
        placed, normals = now(self.vertices), normalize(self.normals / now.stretch) @ now.turn
        both = np.hstack([placed, FACING * normals])
        vertex = np.append(np.arange(len(both)), KDTree(both).query(self.tree.data[self.some])[1])
        point = np.append(self.tree.query(both)[1], self.some)
        gap = placed[vertex] - self.boundary.points[point]
        slopes = np.empty((len(gap), 9, 3))
        slopes[:, :3] = np.cross(np.eye(3), (placed - now.shift)[vertex, None])
        slopes[:, 3:6] = (self.vertices * now.stretch)[vertex, :, None] * now.turn
        slopes[:, 6:] = np.eye(3)
        normal = normalize(normals[vertex] + self.boundary.normals[point])
        metric = normal[:, :, None] * normal[:, None] + SLIDING * np.eye(3)
        metric *= self.weights[:, None, None]
        pulled = slopes @ metric
        misfit = float(np.einsum("ka,kab,kb->", gap, metric, gap))
        turned = Rotation.from_matrix(now.turn.T @ self.unturned).as_rotvec()
        state = np.concatenate([turned, np.log(now.stretch), now.shift])
        step = -np.linalg.solve(
            np.tensordot(pulled, slopes, ([0, 2], [0, 2])) + misfit * np.diag(costs),
            np.tensordot(pulled, gap, ([0, 2], [0, 1])) + misfit * costs * state,
        )
        return Placement(
            now.turn @ Rotation.from_rotvec(step[:3]).as_matrix().T,
            now.stretch * np.exp(step[3:6]),
            now.shift + step[6:],
            np.log(misfit) + costs @ state**2,
        )
