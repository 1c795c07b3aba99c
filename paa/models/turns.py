"""Turns: arcs that a whole body follows, with its positions as well as its directions.

A body is a set of directions, each attached to a position (its hub), such as the spokes of one
organ. When it turns, every direction and every hub traces a circle. A `Turn` describes that motion
by one angle. Each hub turns at a rate of its own, so the motion may also be a twist or a bend.

All of the motion is at right angles to the axis. That plane is written as complex numbers, in which
turning by an angle a is multiplying by exp(ia).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from paa.arrays import Array
from paa.circles.coaxial import shared_axis
from paa.geometry import angles, sphere
from paa.geometry.points import Points
from paa.models.bodies import Bodies

# A body whose angle has a smaller standard deviation moves in what is nearly a straight line.
LEAST_SPREAD = np.radians(3)
# A centroid is taken to circle the axis if that explains this share of its variance. Scans that
# merely lie in different places would otherwise seem, by chance, to circle a distant point.
ORBIT_SHARE = 0.8
# In a twist or a bend the mean rate is below this, and there is no one point to circle.
LEAST_ORBIT_RATE = 0.25
# A motion is called a turn if its slowest hub has more than this rate.
NEARLY_RIGID = 0.5
# The search for a scan's angle starts from the best of these, and takes Newton steps from there.
START_ANGLES = np.linspace(-np.pi, np.pi, 49)
LONGEST_STEP = 0.2
MAX_STEPS = 50


@dataclass(frozen=True, eq=False)
class Turn:
    """The arc that one body follows, as a function of one angle in radians.

    Attributes
    ----------
    spheres, hub_of : ndarray of shape (s,), int
        The numbers of the body's spheres among all spheres, and of the hub of each.
    axis : ndarray of shape (3,)
        The unit vector about which the body turns, by the right-hand rule.
    rates : ndarray of shape (h,)
        How fast each of the body's hubs turns with its directions. The fastest has rate 1, and in
        a rigid turn all do.
    rest : ndarray of shape (h, 3)
        Where the hubs of the average body lie at angle 0.
    velocity : ndarray of shape (h, 3)
        How those hubs move there, per radian.
    orbits : bool
        Whether the centroid circles the axis too, as it does if the pivot lies away from the body.
        Otherwise any shift of the body is left straight.
    """

    spheres: Array
    hub_of: Array
    axis: Array
    rates: Array
    rest: Array
    velocity: Array
    orbits: bool

    @cached_property
    def hubs(self) -> Array:
        """The numbers of the body's hubs among all hubs, in the order of `rates`."""
        return np.unique(self.hub_of)

    @property
    def kind(self) -> str:
        """The name of the motion: "turn" if it is nearly rigid, or else "twist" or "bend"."""
        if self.rates.min() > NEARLY_RIGID:
            return "turn"
        centred = self.rest - self.rest.mean(axis=0)
        growth = sphere.normalize((self.rates - self.rates.mean()) @ centred)
        return "twist" if (growth @ self.axis) ** 2 > 0.5 else "bend"

    @property
    def pivot(self) -> Array:
        """The point (3,) on the axis that is nearest to the middle of the body."""
        middle = self.rest.mean(axis=0)
        if not self.orbits:
            return middle
        return middle + np.cross(self.axis, self.velocity.mean(axis=0)) / self.rates.mean()

    def apply(self, points: Points, angle: Array) -> Points:
        """Return `points` with this body moved along the arc by each scan's `angle` (n,).

        Applying minus that angle moves it back.
        """
        spheres, hubs = points.spheres.copy(), _hubs(points.reals).copy()
        turning = _phases(angle, self._sphere_rates) - 1
        directions = _in_plane(spheres[:, self.spheres], self.axis)
        spheres[:, self.spheres] += _in_space(directions * turning, self.axis)

        rates, basis = self._patterns
        offsets = self._in_patterns(hubs[:, self.hubs] - self.rest)
        change = offsets * (_phases(angle, rates) - 1)
        change += self._in_patterns(self.velocity) * _chords(angle, rates)
        hubs[:, self.hubs] += _in_space(change @ basis.T, self.axis)
        return Points(spheres, points.angles, points.positives, hubs.reshape(points.reals.shape))

    def angle_of(self, points: Points) -> Array:
        """Return the angle (n,) by which each scan's body has turned from rest.

        Undoing it leaves hubs whose `straight_angle` is zero. Where several angles do that, this
        is the one that brings the hubs nearest to `rest`.
        """
        rates, speeds = self._patterns[0], self._in_patterns(self.velocity)
        speeds[-1] = 0  # The centroid's place is no guide to the angle.
        pulls = self._in_patterns(_hubs(points.reals)[:, self.hubs] - self.rest) * speeds.conj()
        squares = np.abs(speeds) ** 2

        def travelled(angle: Array) -> Array:
            return _chords(angle, rates).real @ squares

        # What is left to undo, summed up to each angle, is greatest where nothing is left.
        left = (pulls @ _phases(-START_ANGLES, rates).T).real - travelled(START_ANGLES)
        angle = START_ANGLES[(np.cumsum(left, axis=1) - left / 2).argmax(axis=1)]
        for _ in range(MAX_STEPS):
            back = _phases(-angle, rates)
            left = np.sum(pulls * back, axis=1).real - travelled(angle)
            slope = back.real @ squares - (pulls * back).imag @ rates
            step = left / np.maximum(slope, np.abs(left) / LONGEST_STEP + sphere.TINY)
            angle = angle + step
            if np.all(np.abs(step) < 1e-9):  # The error left is about the square of this.
                break
        return angle

    def straight_angle(self, reals: Array) -> Array:
        """Return the angle (n,) that best explains the hubs if they moved in straight lines.

        It is linear in `reals`, and a shift of the whole body does not change it.
        """
        relative = self.velocity - self.velocity.mean(axis=0)
        offsets = _hubs(reals)[:, self.hubs] - self.rest
        return np.tensordot(offsets, relative) / np.sum(relative**2)

    def tangent(self, at: Points) -> Array:
        """Return the arc's velocity at the single point `at`, in the columns of `product.log`."""
        directions = at.spheres[0, self.spheres]
        moving = self._sphere_rates[:, None] * np.cross(self.axis, directions)
        on_spheres, on_hubs = np.zeros((at.counts[0], 2)), np.zeros_like(_hubs(at.reals)[0])
        on_spheres[self.spheres] = sphere.dot(sphere.frame_at(directions)[:, :2], moving[:, None])
        on_hubs[self.hubs] = self.velocity
        return np.concatenate([on_spheres.ravel(), np.zeros(sum(at.counts[1:3])), on_hubs.ravel()])

    def _in_patterns(self, vectors: Array) -> Array:
        return _in_plane(vectors, self.axis) @ self._patterns[1]

    @cached_property
    def _patterns(self) -> tuple[Array, Array]:
        return _patterns(self.rates, bool(self.orbits))

    @cached_property
    def _sphere_rates(self) -> Array:
        return self.rates[np.searchsorted(self.hubs, self.hub_of)]


def fit_turns(points: Points, bodies: Bodies | None) -> tuple[Turn, ...]:
    """Return the turn of each body that has hubs and that turns noticeably among `points`."""
    if bodies is None or bodies.hub_of is None or len(points) < 3:
        return ()
    turns = (_fit_turn(points, spheres, bodies.hub_of[spheres]) for spheres in bodies.spheres())
    return tuple(turn for turn in turns if turn)


def _fit_turn(points: Points, spheres: Array, hub_of: Array) -> Turn | None:
    """The directions give the axis and the rates. The hubs' paths are then a regression."""
    numbers, attached = np.unique(hub_of, return_inverse=True)
    directions, hubs = points.spheres[:, spheres], _hubs(points.reals)[:, numbers]
    axis = shared_axis(directions.swapaxes(0, 1))
    angle, rates = _angles_and_rates(directions, hubs, attached, axis)
    if not angle.std() > LEAST_SPREAD:
        return None

    plane = _in_plane(hubs, axis)
    orbit = _chords(angle, rates.mean(keepdims=True))
    explained = _regress(plane.mean(axis=1, keepdims=True), orbit)[2][0]
    orbits = bool(explained > ORBIT_SHARE and rates.mean() > LEAST_ORBIT_RATE)
    pattern_rates, basis = _patterns(rates, orbits)
    start, speed, _ = _regress(plane @ basis, _chords(angle, pattern_rates))
    if np.linalg.norm(speed[:-1]) <= 1e-6 * np.ptp(hubs, axis=1).max():  # The hubs lie on the axis.
        return None
    rest = _in_space(basis @ start, axis) + np.outer(hubs.mean(axis=0) @ axis, axis)
    return Turn(spheres, hub_of, axis, rates, rest, _in_space(basis @ speed, axis), orbits)


def _angles_and_rates(
    directions: Array, hubs: Array, attached: Array, axis: Array
) -> tuple[Array, Array]:
    """Return each scan's angle (n,) and each hub's rate (h,), whose products best give longitudes.

    The rate is a linear function of the hub's place in the body. It is constant in a rigid turn,
    changes along the axis in a twist, and changes across the axis in a bend.
    """
    plane = _in_plane(directions, axis)
    # Longitudes are measured from each scan's rigid turn, so that all of a scan's wrap together.
    usual = plane[np.sum(np.abs(plane - plane.mean(axis=0)) ** 2, axis=1).argmin()]
    for _ in range(2):
        rigid = np.angle(plane @ usual.conj())
        rigid = angles.wrap(rigid - angles.mean(rigid))
        back = np.exp(-1j * rigid)[:, None]
        usual = np.mean(plane * back, axis=0)
    longitudes = rigid[:, None] + np.angle(plane * back * usual.conj())

    centred = hubs - hubs.mean(axis=1, keepdims=True)
    across = np.mean(_in_plane(centred, axis) * back, axis=0)
    places = np.column_stack([across.real, across.imag, centred.mean(axis=0) @ axis])
    design = np.column_stack([np.ones(len(places)), places / (np.abs(places).max() + sphere.TINY)])
    # The longitude of a direction near the axis is mostly noise.
    trust = np.abs(usual)
    weighted = trust[:, None] * design[attached]
    slopes = np.linalg.lstsq(weighted, (trust * (longitudes - longitudes.mean(axis=0))).T, 1e-6)[0]
    scores = np.linalg.svd(np.linalg.qr(weighted, "r") @ slopes, full_matrices=False)[2][0]
    rates = design @ slopes @ scores
    fastest = rates[np.abs(rates).argmax()]
    return scores * fastest, rates / (fastest or 1.0)


def _patterns(rates: Array, orbits: bool) -> tuple[Array, Array]:
    """Split the motion of `h` hubs into patterns, each of which turns at a single rate.

    Returns those rates (h,), and the patterns as orthonormal columns (h, h). The last pattern is
    the centroid, and the others sum to zero. Turning these, and not each hub about a fixed point,
    gives the body the same shape wherever it lies.
    """
    basis = np.linalg.qr(np.ones((len(rates), 1)), "complete")[0]
    centroid, centred = basis[:, :1], basis[:, 1:]
    centred_rates, mixing = np.linalg.eigh(centred.T * rates @ centred)
    centroid_rate = rates.mean() if orbits else 0.0
    return np.append(centred_rates, centroid_rate), np.hstack([centred @ mixing, centroid])


def _regress(y: Array, x: Array) -> tuple[Array, Array, Array]:
    """Fit y = intercept + slope · x in each complex column. Also return the share explained."""
    dx, dy = x - x.mean(axis=0), y - y.mean(axis=0)
    xx, yy = (np.sum(np.abs(values) ** 2, axis=0) + sphere.TINY for values in (dx, dy))
    slope = np.sum(dx.conj() * dy, axis=0) / xx
    return y.mean(axis=0) - slope * x.mean(axis=0), slope, np.abs(slope) ** 2 * xx / yy


def _phases(angle: Array, rates: Array) -> Array:
    """exp(i · angle · rate), shape (angles, rates)."""
    sine, cosine = sphere.sine_and_cosine(np.outer(angle, rates))
    return cosine + 1j * sine


def _chords(angle: Array, rates: Array) -> Array:
    """Where a point ends up that sets off from 0 at unit velocity, and turns at each rate.

    This is (exp(i · angle · rate) − 1) / (i · rate), written so that it holds at rate 0 too.
    """
    return (
        angle[:, None] * np.sinc(np.outer(angle, rates) / angles.TURN) * _phases(angle / 2, rates)
    )


def _hubs(reals: Array) -> Array:
    return reals.reshape(len(reals), reals.shape[1] // 3, 3)


def _in_plane(vectors: Array, axis: Array) -> Array:
    """The part of `vectors` (..., 3) at right angles to `axis`, as complex numbers (...)."""
    first, second, _ = sphere.frame_at(axis)
    return vectors @ first + 1j * (vectors @ second)


def _in_space(numbers: Array, axis: Array) -> Array:
    """The inverse of `_in_plane`."""
    return np.stack([numbers.real, numbers.imag], axis=-1) @ sphere.frame_at(axis)[:2]
