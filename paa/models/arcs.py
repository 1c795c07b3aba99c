"""The arcs that `auto` may put in place of the tangent charts."""

import numpy as np

from paa.arrays import Array
from paa.circles.charts import Charts, circle_charts
from paa.circles.comparison import circle_ratio
from paa.circles.fit import Circle, circle_at
from paa.geometry import sphere

AXIS_LATTICE = 500
AXIS_STEPS = 30


def arc_charts(x: Array, circle: Circle, tangent: Charts) -> Charts:
    kind = np.full(len(x), "small")
    usable = circle_ratio(x, circle, "robust") > 2
    radius = np.where(usable, circle.radius, np.pi / 2)
    return circle_charts(x, kind, circle.center, radius, tangent.flattening).where(usable, tangent)


def shrunk(x, own: Charts, lam):
    r = np.where(own.kind == "tangent", np.pi/2, own.radius)
    r2 = np.arctan2(np.sin(r), lam*np.cos(r))
    inward = sphere.normalize(own.center - sphere.dot(own.center, own.mean)[:, None]*own.mean)
    c = np.cos(r2)[:, None]*own.mean + np.sin(r2)[:, None]*inward
    return circle_at(x, c, r2)


def coaxial_circles(x: Array) -> Circle:
    axis = shared_axis(x)
    distances = sphere.distance(x, axis).mean(axis=-1)
    center = axis * np.where(distances > np.pi / 2, -1.0, 1.0)[:, None]
    return circle_at(x, center, np.minimum(distances, np.pi - distances))


def shared_axis(x: Array) -> Array:
    n = x.shape[1]
    centered = x - x.mean(axis=1, keepdims=True)
    scatter = centered.swapaxes(1, 2) @ centered / n
    gradient = np.eye(3) - x.swapaxes(1, 2) @ x / n
    floor = 1e-12 * np.trace(scatter, axis1=1, axis2=2)[:, None] + 1e-30

    def forms(axes):
        outer = (axes[:, :, None] * axes[:, None]).reshape(-1, 9).T
        return (np.abs(scatter.reshape(-1, 9) @ outer) + floor, np.abs(gradient.reshape(-1, 9) @ outer) + 1e-15)

    frame = np.linalg.eigh(scatter.sum(axis=0))[1]
    axes = sphere.hemisphere_lattice(AXIS_LATTICE) @ frame.T
    spacing = 0.15
    offsets = np.stack(np.meshgrid(*[np.linspace(-1, 1, 5)] * 2), axis=-1).reshape(-1, 2)
    for _ in range(AXIS_STEPS):
        residual, slope = forms(axes)
        best = axes[np.log(residual / slope).sum(axis=0).argmin()]
        axes = sphere.exp(best, spacing * offsets)
        spacing /= 2
    return best
