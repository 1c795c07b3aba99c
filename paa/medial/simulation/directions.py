"""Simulated studies of directions alone, in which the truth about each sphere is known."""

import numpy as np

from paa.arrays import Array
from paa.geometry import sphere

PAPER_SCANS = (17, 12, 18, 16, 15)


def rotate(x: Array, axis: Array, angle: Array) -> Array:
    """Turn vectors `x` (..., 3) about the unit `axis` by `angle` (...) in radians."""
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
    """Simulate a study of directions, some of which turn together while the others clump.

    Parameters
    ----------
    seed : int
    scans : tuple of int
        The number of scans of each patient. The default is that of the paper's five patients.
    rotating : int, default 30
        The number of spheres that turn together about one axis, by a normal angle in each scan.
    clumped : int, default 0
        The number of further spheres, on each of which every patient has a fixed offset.
    rotation_deg : float, default 30
        The standard deviation of the angle, in degrees.
    clump, noise : float
        The standard deviations, in each coordinate, of the offsets and of each scan's noise.
    clump_modes : int, optional
        If given, the offsets are mixtures of this many patterns. Otherwise they are independent.

    Returns
    -------
    x : ndarray of shape (n, rotating + clumped, 3)
        The unit vectors of each scan.
    patients : ndarray of shape (n,)
        The number of each scan's patient.

    Examples
    --------
    >>> x, patients = simulate_directions(seed=0, scans=(2, 3), rotating=4)
    >>> x.shape, patients.tolist()
    ((5, 4, 3), [0, 0, 1, 1, 1])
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
