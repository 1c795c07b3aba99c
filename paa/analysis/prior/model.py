"""A Gaussian model of an organ's boundary, and its posterior given part of a new boundary."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.linalg import cho_solve, solve_triangular
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

from paa.arrays import Array
from paa.errors import PaaError
from paa.geometry.motions import similarity_motions
from paa.geometry.sphere import dot
from paa.surfaces.mean_surface import MeanSurface
from paa.surfaces.mesh import Mesh
from paa.surfaces.patches import coarsened
from paa.surfaces.pose_search import Cloud, search_pose, unit
from paa.surfaces.spline import spread_knots
from paa.surfaces.surfaces import Surfaces

MOST_SCANS, MOST_VERTICES, MOST_COMPONENTS, FEWEST_SCANS = 300, 8200, 60, 5
# What the study's components leave out is a Gaussian process. Its broad part moves the boundary in
# any direction, and its fine part along the normals. Each has its width as a share of the organ's
# size, its number of modes, and its SD as a multiple of what the components miss in left-out scans.
BROAD, FINE = (0.7, 30, 2.5), (0.25, 220, 1.3)
# A boundary's errors are alike over some distance, so all its points count as only so many: for a
# fit that bridges a gap, and for one that must reach far beyond them, where detail would mislead.
NEAR_POINTS, FAR_POINTS = 400, 50
# The weight of the normal when points are paired, as a share of the organ's size.
FACING = 0.1
# In a robust fit, a point counts a quarter if it is so many robust SDs from the surface.
OUTLYING = 3.0
LEAST_TURN = np.radians(3)
# A fit begins with only so many modes, which can follow neither a fault nor a wrong pairing.
FIRST_MODES = 8


@dataclass(frozen=True, eq=False)
class ShapePrior:
    """The shapes that an organ has in a study, in any position and at any size.

    Attributes
    ----------
    mean : Mesh
        The mean boundary, about the origin.
    modes : ndarray of shape (k, V, 3)
        Movements of the vertices, whose coefficients are independent and standard normal.
    stiff : int
        The first so many modes are broad, and so cannot follow a local fault.
    turn, growth : float
        The SD of the organ's turn about each axis in radians, and of the logarithm of its length.
    missed : float
        The RMS distance of a left-out scan's boundary from what the study's components make of it.
    """

    mean: Mesh
    modes: Array
    stiff: int
    turn: float
    growth: float
    missed: float

    @classmethod
    def of(cls, surfaces: Surfaces, patients: Array, missed: float | None = None) -> "ShapePrior":
        """Learn from a study's boundaries. Each patient's first whole scan stands for them.

        `missed` is measured unless it is given.
        """
        is_whole = (
            surfaces.reached.mean(axis=1) >= np.quantile(surfaces.reached.mean(axis=1), 0.5) - 0.05
        )
        rows = np.flatnonzero(is_whole)
        rows = rows[np.unique(patients[rows], return_index=True)[1]][:MOST_SCANS]
        if len(rows) < FEWEST_SCANS:
            raise PaaError(
                f"A prior needs at least {FEWEST_SCANS} patients, and the study has {len(rows)}."
            )
        usual = MeanSurface.fit(surfaces := surfaces.take(rows))
        scans, (kept, faces) = usual.measure(surfaces), coarsened(usual.mesh, MOST_VERTICES)
        sizes = np.exp((scans.log_volume - usual.log_volume) / 3)
        shapes = scans.aligned[:, kept] / sizes[:, None, None]
        mean = Mesh(shapes.mean(axis=0), faces)
        normals, moves = unit(mean.vertex_areas), shapes - mean.vertices
        flat = moves.reshape(len(rows), -1)
        products = flat @ flat.T
        components = np.linalg.eigh(products)[1][:, :0:-1][:, :MOST_COMPONENTS].T @ flat
        missed = missed or _missed(moves, products, normals)
        broad, fine = (missed * _smooth_modes(mean, *kernel) for kernel in (BROAD, FINE))
        modes = [
            components.reshape(-1, *normals.shape) / np.sqrt(len(rows) - 1),
            *(broad[..., None] * axis for axis in np.eye(3)),
            fine[..., None] * normals,
        ]
        turn = max(float(np.radians(np.sqrt(np.mean(scans.turn**2)))), LEAST_TURN)
        growth = 1.5 * float(np.log(sizes).std()) + 0.02
        stiff = sum(map(len, modes[:-1]))
        return cls(mean, np.concatenate(modes).astype(np.float32), stiff, turn, growth, missed)

    def given(self, points: Array, normals: Array) -> "Posterior":
        """Return the posterior of the whole boundary, given part of it.

        Parameters
        ----------
        points, normals : ndarray of shape (k, 3)
            Evenly spread points on the known part, in RAS millimetres, and their outward normals.
        """
        known = Cloud(points, normals)
        rough = self.start(known).refined(known, 6, FIRST_MODES)
        return rough.refined(known, 8, worth=FAR_POINTS)

    def start(self, known: Cloud) -> "Posterior":
        """Return the mean shape, laid roughly on `known`, and turned only if it must be."""
        own = Cloud.on(self.mean)
        pose = search_pose(own, known)
        turn, scale = pose.turn if pose.turned_degrees else np.eye(3), known.size / own.size
        shift = known.centre - scale * own.centre @ turn
        return Posterior(self, np.zeros(len(self.modes)), turn, scale, shift, np.zeros(3))


@dataclass(frozen=True, eq=False)
class Posterior:
    """What a `prior` makes of part of a boundary: its `mean`, its `sd` at each place, and samples.

    The mean is the prior's, moved by `coefficients` of its modes, then turned, scaled and shifted.
    `turned` is the rotation vector since the start. `factor` is the Cholesky factor of the
    precision of a further turn, shift and growth, and of the coefficients that were fitted.
    """

    prior: ShapePrior
    coefficients: Array
    turn: Array
    scale: float
    shift: Array
    turned: Array
    factor: Array = field(default_factory=lambda: np.eye(7))

    @cached_property
    def mean(self) -> Mesh:
        """The most likely boundary, in the coordinates of the given points."""
        return Mesh(self.scale * self._shape.vertices @ self.turn + self.shift, self._shape.faces)

    @cached_property
    def sd(self) -> Array:
        """The SD (V,) of the boundary's position along its normal at each vertex, in mm."""
        return np.linalg.norm(self._spread, axis=0)

    def sample(self, count: int, seed: int = 0) -> list[Mesh]:
        """Return `count` random boundaries, all of which agree with what is known."""
        heights = np.random.default_rng(seed).normal(size=(count, len(self.factor))) @ self._spread
        normals = unit(self.mean.vertex_areas)
        return [Mesh(self.mean.vertices + h[:, None] * normals, self.mean.faces) for h in heights]

    def volume_sd(self, chosen: Array) -> float:
        """Return the SD of the volume, in mm³, that is due to the `chosen` vertices (V,)."""
        areas = np.linalg.norm(self.mean.vertex_areas, axis=1)
        return float(np.linalg.norm(self._spread @ (areas * chosen)))

    def heights(self, known: Cloud) -> tuple[Array, Array]:
        """Return how far each `known` point lies outside the mean, and its nearest vertex."""
        nearest = KDTree(self.mean.vertices).query(known.points)[1]
        gaps, normals = known.points - self.mean.vertices[nearest], unit(self.mean.vertex_areas)
        return dot(gaps, normals[nearest]), nearest

    def surprise(self, known: Cloud) -> float:
        """Return by how many SDs some `known` points lie outside the mean, taken together."""
        heights, nearest = self.heights(known)
        return float(heights.mean() / np.linalg.norm(self._spread[:, nearest].mean(axis=1)))

    def refined(
        self,
        known: Cloud,
        rounds: int,
        modes: int | None = None,
        robust: bool = False,
        worth: int = NEAR_POINTS,
    ) -> "Posterior":
        """Return the posterior after more `rounds` of pairing points, and fitting to the pairs.

        Only the first so many `modes` are used. A `robust` fit discounts points that lie far off.
        All the points together are `worth` so many independent ones.
        """
        found = self
        for _ in range(rounds):
            found = found._stepped(known, modes or len(self.prior.modes), robust, worth)
        return found

    @cached_property
    def _shape(self) -> Mesh:
        moves = np.tensordot(self.coefficients.astype(np.float32), self.prior.modes, 1)
        return Mesh(self.prior.mean.vertices + moves, self.prior.mean.faces)

    @cached_property
    def _spread(self) -> Array:
        """Independent ways (k, V) in which the boundary may still move outward, each by one SD."""
        moves = self._moves(slice(None), len(self.factor) - 7)
        outward = np.einsum("kva,va->kv", moves, unit(self._shape.vertex_areas))
        return self.scale * solve_triangular(self.factor, outward, lower=True)

    def _moves(self, vertices: Array | slice, count: int) -> Array:
        """How `vertices` move with a small turn, shift and growth, and with `count` modes."""
        motions = similarity_motions(self._shape.vertices[vertices]).transpose(2, 0, 1)
        return np.concatenate([motions.astype(np.float32), self.prior.modes[:count, vertices]])

    def _stepped(self, known: Cloud, count: int, robust: bool, worth: int) -> "Posterior":
        """One Gauss–Newton step, in the prior's own frame."""
        prior, vertices, normals = self.prior, self._shape.vertices, unit(self._shape.vertex_areas)
        points, facing = (
            (known.points - self.shift) @ self.turn.T / self.scale,
            known.normals @ self.turn.T,
        )
        size = np.sqrt(vertices.var(axis=0).sum())
        tree = KDTree(np.hstack([vertices, FACING * size * normals]), balanced_tree=False)
        nearest = tree.query(np.hstack([points, FACING * size * facing]), eps=0.3)[1]
        gaps, across = points - vertices[nearest], unit(normals[nearest] + facing)
        heights, moves = dot(gaps, across), self._moves(nearest, count)
        noise = max(1.48 * np.median(np.abs(heights)), 0.005 * size)
        weights = np.full(len(points), worth / len(points) / noise**2)
        if robust:
            weights /= (1 + (heights / (OUTLYING * noise)) ** 2) ** 2
        rows = np.einsum("kpa,pa->kp", moves, across.astype(np.float32))
        prior_precision = np.r_[
            [prior.turn**-2] * 3, [size**-2] * 3, prior.growth**-2, np.ones(count)
        ]
        precision = (rows * weights.astype(np.float32)) @ rows.T + np.diag(prior_precision)
        now = np.r_[self.turned, 0, 0, 0, np.log(self.scale), self.coefficients[:count]]
        factor = np.linalg.cholesky(precision)
        step = cho_solve((factor, True), rows @ (weights * heights) - prior_precision * now)
        coefficients = np.zeros(len(prior.modes))
        coefficients[:count] = (now + step)[7:]
        turn = Rotation.from_rotvec(step[:3]).as_matrix().T @ self.turn
        shift, scale = self.shift + self.scale * step[3:6] @ self.turn, self.scale * np.exp(step[6])
        return Posterior(
            prior, coefficients, turn, float(scale), shift, self.turned + step[:3], factor
        )


def _missed(moves: Array, products: Array, normals: Array) -> float:
    """The RMS distance, along the `normals`, of each scan from the span of all the others."""
    inverse = np.linalg.inv(
        products + np.trace(products) / len(products) * (1 + 0.01 * np.eye(len(products)))
    )
    left = inverse @ dot(moves, normals) / np.diag(inverse)[:, None]
    return float(np.median(np.sqrt(np.mean(left**2, axis=1))))


def _smooth_modes(mesh: Mesh, width: float, count: int, sd: float) -> Array:
    """The leading `count` modes (count, V) of a Gaussian process on the vertices, by Nyström."""
    size, knots = np.sqrt(mesh.vertices.var(axis=0).sum()), spread_knots(mesh, 2 * count)[0]
    kernel = np.exp(
        cdist(mesh.vertices[knots], mesh.vertices, "sqeuclidean") / (-2 * (width * size) ** 2)
    )
    variances, modes = np.linalg.eigh(kernel[:, knots])
    leading = np.flatnonzero(variances > 1e-6 * variances[-1])[::-1][:count]
    return sd * (modes[:, leading] / np.sqrt(variances[leading])).T @ kernel
