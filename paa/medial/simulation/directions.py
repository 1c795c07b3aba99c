"""Simulated studies of directions alone, in which the truth about each sphere is known."""

import numpy as np

from paa.arrays import Array
from paa.geometry import sphere

PAPER_SCANS = (17, 12, 18, 16, 15)


def rotate(x: Array, axis: Array, angle: Array) -> Array:
    """Vectors `x` (..., 3) turned about the unit `axis` by `angle` (...). Rodrigues' formula."""
    cosine, sine = np.cos(angle)[..., None], np.sin(angle)[..., None]
    along = sphere.dot(x, axis)[..., None] * axis
    return along + (x - along) * cosine + np.cross(axis, x) * sine


def simulate_directions(
    seed: int,
    scans: tuple[int, ...] = PAPER_SCANS,
    rotating: int = 30,
    clumped: int = 0,
    rotation_deg: float = 30.0,
    clump: float = 0.08,
    noise: float = 0.015,
    clump_modes: int | None = None,
) -> tuple[Array, Array]:
    """Directions (n, rotating + clumped, 3) of patients with so many `scans`, and the patients.

    The first spheres turn together about one axis, by a normal angle for each scan. The others
    do not turn: each patient has an offset of SD `clump` per coordinate on each of them. The
    offsets are independent, or mixtures of `clump_modes` patterns.
    """
    rng = np.random.default_rng(seed)
    patients = np.repeat(np.arange(len(scans)), scans)
    axis = sphere.normalize(rng.normal(size=3))
    base = sphere.normalize(rng.normal(size=(rotating + clumped, 3)))
    angle = np.radians(rotation_deg) * rng.normal(size=(len(patients), 1))
    offsets = clump * rng.normal(size=(len(scans), clumped, 3))
    if clump_modes:
        mixture = rng.normal(size=(len(scans), clump_modes)) / np.sqrt(clump_modes)
        offsets = np.tensordot(mixture, clump * rng.normal(size=(clump_modes, clumped, 3)), 1)
    x = np.hstack([rotate(base[:rotating], axis, angle), base[rotating:] + offsets[patients]])
    return sphere.normalize(x + noise * rng.normal(size=x.shape)), patients
