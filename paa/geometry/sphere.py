"""The unit sphere S². Points have shape (..., 3), and leading axes broadcast."""

import numpy as np

from paa.arrays import Array

TINY = 1e-150


def dot(x: Array, y: Array) -> Array:
    """Return the inner products of 3-vectors over the last axis."""
    return x[..., 0] * y[..., 0] + x[..., 1] * y[..., 1] + x[..., 2] * y[..., 2]


def normalize(x: Array) -> Array:
    """Scale vectors of any dimension to unit length. A zero vector stays zero."""
    return x / np.maximum(np.sqrt(np.einsum("...i,...i->...", x, x)), TINY)[..., None]


def distance(x: Array, y: Array) -> Array:
    """Return the angle between unit vectors. Unlike arccos, it is accurate near 0 and π."""
    # An axis at a time, since NumPy is slow over a last axis of three.
    apart = sum((x[..., i] - y[..., i]) ** 2 for i in range(3))
    together = sum((x[..., i] + y[..., i]) ** 2 for i in range(3))
    return 2 * np.arctan(np.sqrt(apart / (together + TINY)))


def sine_and_cosine(angle: Array) -> tuple[Array, Array]:
    """Return both from the tangent of the half angle, which takes two thirds of the time."""
    tangent = np.tan(angle / 2)
    twice_cosine_squared = 2 / (1 + tangent * tangent)
    return tangent * twice_cosine_squared, twice_cosine_squared - 1


def frame_at(pole: Array) -> Array:
    """Return a rotation (..., 3, 3) whose last row is `pole`. The others are tangent there."""
    x, y, z = pole[..., 0], pole[..., 1], pole[..., 2]
    sign = np.copysign(1.0, z)
    scale = -1 / (sign + z)
    scaled_x, scaled_y = scale * x, scale * y
    frame = np.empty((*pole.shape, 3))
    frame[..., 0, 0] = sign + scaled_x * x
    frame[..., 0, 1] = frame[..., 1, 0] = scaled_x * y
    frame[..., 0, 2] = -x
    frame[..., 1, 1] = sign + scaled_y * y
    frame[..., 1, 2] = -y
    frame[..., 0, :] *= sign[..., None]
    frame[..., 2, :] = pole
    return frame


def log_at_pole(x: Array) -> Array:
    """Return the Log map (..., 2) at the pole (0, 0, 1). The antipode goes to (π, 0)."""
    sine = np.sqrt(x[..., 0] ** 2 + x[..., 1] ** 2)
    angle = np.arctan2(sine, x[..., 2])
    stretch = angle / np.maximum(sine, TINY)
    first = np.where(sine < TINY, angle, x[..., 0] * stretch)
    return np.stack([first, x[..., 1] * stretch], axis=-1)


def exp_at_pole(tangent: Array) -> Array:
    """Return the Exp map at the pole (0, 0, 1) of tangent vectors (..., 2)."""
    x, y = tangent[..., 0], tangent[..., 1]
    angle = np.sqrt(x**2 + y**2) + TINY
    sine, cosine = sine_and_cosine(angle)
    shrink = sine / angle
    return np.stack([x * shrink, y * shrink, cosine], axis=-1)


def log(base: Array, x: Array) -> Array:
    """Return `x` in the tangent plane at `base`, shape (..., 2), on the axes of `frame_at`."""
    return log_at_pole(dot(frame_at(base), x[..., None, :]))


def exp(base: Array, tangent: Array) -> Array:
    """The inverse of `log`."""
    return dot(np.swapaxes(frame_at(base), -1, -2), exp_at_pole(tangent)[..., None, :])


def hemisphere_lattice(count: int) -> Array:
    """Return `count` evenly spread unit vectors with z > 0, on a Fibonacci lattice."""
    index = np.arange(count)
    z = 1 - (index + 0.5) / count
    longitude = index * np.pi * (3 - np.sqrt(5))
    ring = np.sqrt(1 - z**2)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), z])
