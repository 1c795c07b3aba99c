"""Charts: maps from each sphere to the plane, along its principal circles or at its mean."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from paa.arrays import Array
from paa.circles import flattening as maps
from paa.errors import PointError
from paa.geometry import angles, sphere
from paa.geometry.sphere_mean import sphere_mean


@dataclass(frozen=True, eq=False)
class Charts:
    """A map to the plane for each of `m` spheres.

    Attributes
    ----------
    kind : ndarray of shape (m,), str
        "small", "great" or "blend" for a chart along a circle, or "tangent" for the Log map.
    center, radius : ndarray of shape (m, 3) and (m,)
        The first principal circle. A tangent chart has its centre at the mean, and radius 0.
    mean : ndarray of shape (m, 3)
        The point that goes to the origin: the principal circle mean, or the geodesic mean. The
        second principal circle joins it to `center`.
    scale : ndarray of shape (m,)
        The factor α of the conformal map, and otherwise 1.
    flattening : {"projection", "conformal"}
    """

    kind: Array
    center: Array
    radius: Array
    mean: Array
    scale: Array
    flattening: str

    def flatten(self, spheres: Array) -> Array:
        """Return the flat coordinates (n, m, 2) of unit vectors (n, m, 3)."""
        local = spheres.swapaxes(0, 1) @ self._frames.swapaxes(1, 2)
        along_circle = maps.conformal if self.flattening == "conformal" else maps.projection
        flat = self._by_kind(local, sphere.log_at_pole, along_circle)
        if np.isinf(flat).any():
            column, scan, _ = np.argwhere(np.isinf(flat))[0]
            cause = "lies opposite the mean on its circle, where the conformal map is infinite. "
            raise PointError(scan, "sphere", column, cause + "Use the projection map")
        return (flat * self.scale[:, None, None]).swapaxes(0, 1)

    def unflatten(self, flat: Array) -> Array:
        """The inverse of `flatten`."""
        plane = flat.swapaxes(0, 1) / self.scale[:, None, None]
        conformal = self.flattening == "conformal"
        inverse = maps.inverse_conformal if conformal else maps.inverse_projection
        local = self._by_kind(plane, sphere.exp_at_pole, inverse)
        return (local @ self._frames).swapaxes(0, 1)

    def residuals(self, spheres: Array) -> Array:
        """Return signed distances (n, m) from the circles, or from a tangent chart's mean."""
        return sphere.distance(spheres, self.center) - self.radius

    def where(self, keep: Array, other: "Charts") -> "Charts":
        """Return these charts on the spheres that `keep` marks, and `other` on the rest."""
        mixed = {
            field.name: np.where(keep, getattr(self, field.name).T, getattr(other, field.name).T).T
            for field in fields(Charts)
            if field.name != "flattening"
        }
        return Charts(**mixed, flattening=self.flattening)

    def _by_kind(
        self, x: Array, on_tangent: Callable[[Array], Array], on_arc: Callable[..., Array]
    ) -> Array:
        """Map the rows of `x` (m, n, ...) by `on_tangent` or `on_arc`, as each sphere's kind is."""
        arc = self.kind != "tangent"
        if not arc.any():
            return on_tangent(x)
        along = on_arc(x[arc], self.radius[arc, None])
        mapped = np.empty((len(x), *along.shape[1:]))
        mapped[arc], mapped[~arc] = along, on_tangent(x[~arc])
        return mapped

    @cached_property
    def _frames(self) -> Array:
        """Rotations (m, 3, 3) that take the centre to the pole and the mean to longitude 0."""
        frames = sphere.frame_at(self.center)
        turn = maps.longitude(sphere.dot(frames, self.mean[:, None]))
        turn = np.where(self.kind == "tangent", 0.0, turn)[:, None]
        first = np.cos(turn) * frames[:, 0] + np.sin(turn) * frames[:, 1]
        second = np.cos(turn) * frames[:, 1] - np.sin(turn) * frames[:, 0]
        return np.stack([first, second, self.center], axis=1)


def principal_circle_mean(x: Array, center: Array, radius: Array) -> Array:
    """Return the mean (..., 3) along each circle of the projections of `x` (..., n, 3) onto it.

    This is eq. 2 of Jung et al. (2011). A point at a pole of the circle has no single projection,
    and is left out.
    """
    frames = sphere.frame_at(center)
    local = x @ np.swapaxes(frames, -1, -2)
    phi = maps.longitude(local)
    mean = np.array(angles.mean(phi))
    off_pole = np.abs(local[..., 0]) + np.abs(local[..., 1]) >= 1e-15
    for index in map(tuple, np.argwhere(off_pole.any(axis=-1) & ~off_pole.all(axis=-1))):
        mean[index] = angles.mean(phi[index][off_pole[index]])
    return sphere.dot(np.swapaxes(frames, -1, -2), maps.from_polar(radius, mean)[..., None, :])


def tangent_charts(x: Array, flattening: str = "projection") -> Charts:
    """Return the Log map at the geodesic mean of each sphere of `x` (m, n, 3)."""
    mean, m = sphere_mean(x), len(x)
    return Charts(np.full(m, "tangent"), mean, np.zeros(m), mean, np.ones(m), flattening)


def circle_charts(x: Array, kind: Array, center: Array, radius: Array, flattening: str) -> Charts:
    """Return charts for the spheres of `x` (m, n, 3) along the given circles."""
    mean = principal_circle_mean(x, center, radius)
    charts = Charts(kind, center, radius, mean, np.ones(len(x)), flattening)
    if flattening != "conformal":
        return charts
    spheres = x.swapaxes(0, 1)
    flat_variance = charts.flatten(spheres).var(axis=0).sum(axis=-1)
    geodesic_variance = np.mean(sphere.distance(spheres, sphere_mean(x)) ** 2, axis=0)
    # With no variance to match, keep lengths true at the mean.
    varies = geodesic_variance > 1e-24
    matched = np.sqrt(geodesic_variance / np.where(varies, flat_variance, 1.0))
    return replace(charts, scale=np.where(varies, matched, 2 * np.sin(radius)))
