"""Maps from the sphere to the plane along a circle, and back. Jung et al. (2011), §4.1.

Points are given in a frame whose pole is the circle's centre, and whose prime meridian holds the
principal circle mean. `radius` broadcasts against the points' leading axes.
"""

import numpy as np

from paa.arrays import Array
from paa.geometry.sphere import sine_and_cosine

FLATTENINGS = ("projection", "conformal")


def longitude(x: Array) -> Array:
    """Return the longitude φ of unit vectors. It is 0 at the poles, whatever the rounding."""
    at_pole = np.abs(x[..., 0]) + np.abs(x[..., 1]) < 1e-15
    return np.where(at_pole, 0.0, np.arctan2(x[..., 1], x[..., 0]))


def colatitude(x: Array) -> Array:
    """Return the angle θ from the pole, which is the circle's centre, to unit vectors."""
    return np.arctan2(np.sqrt(x[..., 0] ** 2 + x[..., 1] ** 2), x[..., 2])


def from_polar(theta: Array, phi: Array) -> Array:
    """Return the unit vectors (cos φ sin θ, sin φ sin θ, cos θ)."""
    (ring, height), (sine, cosine) = sine_and_cosine(theta), sine_and_cosine(phi)
    return np.stack([cosine * ring, sine * ring, height], axis=-1)


def projection(x: Array, radius: Array) -> Array:
    """Return (sin(r) φ, θ − r): the length along the circle, and the signed distance from it."""
    return np.stack([np.sin(radius) * longitude(x), colatitude(x) - radius], axis=-1)


def inverse_projection(flat: Array, radius: Array) -> Array:
    """The inverse of `projection`, continued round the sphere beyond its image."""
    return from_polar(flat[..., 1] + radius, flat[..., 0] / np.sin(radius))


def conformal(x: Array, radius: Array) -> Array:
    """Return the conformal map i(z − u)/(−z − u), where z is stereographic and u = tan(r/2).

    It is infinite at the point of the circle opposite the mean. z is kept as a fraction, so that
    the antipode of the centre needs no special case. The result is reflected to put the outside of
    the circle above the axis, as `projection` does.
    """
    half = colatitude(x) / 2
    z, u = np.sin(half) * np.exp(1j * longitude(x)), np.tan(radius / 2) * np.cos(half)
    singular = np.abs(z + u) < 1e-12 * np.abs(z - u)
    image = np.where(singular, np.inf, (z - u) / np.where(singular, 1, z + u))
    return np.stack([image.imag, image.real], axis=-1)


def inverse_conformal(flat: Array, radius: Array) -> Array:
    """The inverse of `conformal`."""
    image = flat[..., 1] + 1j * flat[..., 0]
    above, below = np.tan(radius / 2) * (1 + image), 1 - image
    theta = 2 * np.arctan2(np.abs(above), np.abs(below))
    return from_polar(theta, np.angle(above * np.conj(below)))
