"""Circles about one axis for many spheres, as a rigid rotation would draw them."""

import numpy as np

from paa.arrays import Array
from paa.circles.best_fit import Circle
from paa.geometry import sphere

LATTICE_POINTS = 500
MAX_STEPS = 100
# No sphere counts as fitting better than this share of its variance, or it would decide alone.
BEST_FIT = 1e-6


def coaxial_circles(x: Array) -> Circle:
    """Return, for each sphere of `x` (m, n, 3), the best circle about the axis that all share."""
    axis = shared_axis(x)
    distances = sphere.distance(x, axis)
    radius, sse = distances.mean(axis=-1), distances.var(axis=-1) * x.shape[1]
    center = axis * np.where(radius > np.pi / 2, -1.0, 1.0)[:, None]
    return Circle(center, np.minimum(radius, np.pi - radius), sse)


def shared_axis(x: Array) -> Array:
    """Return the unit axis (3,) about which the spheres of `x` (m, n, 3) best trace circles.

    It minimises Σⱼ log(aᵀSⱼa / aᵀGⱼa) over axes a. The ratio is Taubin's approximate squared
    residual on sphere j, where Sⱼ is the covariance of its points and Gⱼ normalises by the
    gradient. The logarithm gives each sphere a separate noise level, so those that do not turn
    count for little.
    """
    centered = x - np.einsum("mni->mi", x)[:, None] / x.shape[1]
    scatter = centered.swapaxes(1, 2) @ centered / x.shape[1]
    variance = np.trace(scatter, axis1=1, axis2=2)
    varies = variance > 1e-20
    gradient = np.eye(3) - (x.swapaxes(1, 2) @ x / x.shape[1])[varies]
    # Beside a tight cloud both forms vanish; the added terms keep their ratio finite.
    gradient += 1e-14 * np.eye(3)
    scatter = scatter[varies] + BEST_FIT * variance[varies, None, None] * gradient

    def cost(axes: Array) -> Array:
        return np.log(_forms(scatter, axes) / _forms(gradient, axes)).sum(axis=0)

    starts = sphere.hemisphere_lattice(LATTICE_POINTS) @ np.linalg.eigh(scatter.sum(axis=0))[1].T
    path = [starts[cost(starts).argmin()]]
    for _ in range(MAX_STEPS):
        # The gradient vanishes where the axis is the null vector of this matrix.
        axis = path[-1][None]
        balance = scatter / _forms(scatter, axis)[..., None]
        balance -= gradient / _forms(gradient, axis)[..., None]
        path.append(np.linalg.eigh(balance.sum(axis=0))[1][:, 0])
        if np.abs(path[-1] - (path[-1] @ path[-2]) * path[-2]).max() < 1e-10:
            break
    costs = cost(np.array(path))
    return path[-1] if costs[-1] <= costs.min() + 1e-9 * len(x) else path[costs.argmin()]


def _forms(matrices: Array, axes: Array) -> Array:
    """The quadratic form aᵀMa for each matrix M and axis a, shape (matrices, axes)."""
    outer = (axes[:, :, None] * axes[:, None]).reshape(-1, 9)
    return np.maximum(matrices.reshape(-1, 9) @ outer.T, 1e-100)
