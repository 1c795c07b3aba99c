"""Simulated 3 × 5 prostate m-reps whose main motion is a rotation.

The organ is an ellipsoid, in RAS millimetres, with its exact medial spokes. Each patient has a
size, a taper and a resting pose. Each day adds a small change of size and place, and a large turn
about the left-right axis, the way a filling rectum tips the gland.
"""

import hashlib

import numpy as np

from paa.arrays import Array
from paa.geometry import sphere
from paa.medial.grid import RectangularGrid
from paa.medial.simulation.directions import PAPER_SCANS, rotate
from paa.medial.spokes import Spokes

GRID = RectangularGrid(3, 5)
# Left-right, foot-head and back-front.
SEMI_AXES_MM = np.array([24.0, 19.0, 14.0])
TO_RAS = np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]])
LEFT_RIGHT = np.array([1.0, 0, 0])
SOURCE = "simulated:prostate"


def default_study() -> list[tuple[str, str]]:
    """Return the patient and scan names of five patients, with as many scans as the paper's."""
    return [
        (f"simulated-{patient}", f"{scan:02}")
        for patient, count in enumerate(PAPER_SCANS, start=1)
        for scan in range(1, count + 1)
    ]


def simulate_prostate(patient: str, scan: str, seed: int = 0, rotation_deg: float = 20.0) -> Spokes:
    """Simulate one scan of a prostate. The same arguments always give the same model.

    Parameters
    ----------
    patient, scan : str
        Any names. Scans of one patient share a size, a taper and a resting pose.
    seed : int, default 0
    rotation_deg : float, default 20
        The standard deviation of the day's turn about the left–right axis, in degrees.

    Returns
    -------
    Spokes
        One model with 42 spokes on a 3 × 5 grid, in RAS millimetres.

    Examples
    --------
    >>> simulate_prostate("a", "1").direction.shape
    (42, 3)
    """
    person, day = _generator(seed, patient), _generator(seed, patient, scan)
    semi_axes = SEMI_AXES_MM * np.exp(person.normal(0, 0.04) + person.normal(0, 0.02, 3))
    model = _ellipsoid(semi_axes * np.exp(day.normal(0, 0.005, 3)), taper=person.normal(0.1, 0.04))
    assert model.hub is not None and model.length is not None
    tilt_axis, tilt = sphere.normalize(person.normal(size=3)), np.radians(person.normal(0, 2))
    turn = np.radians(rotation_deg) * (day.normal() + 0.25 * person.normal())

    def posed(vectors: Array) -> Array:
        return rotate(rotate(vectors @ TO_RAS, tilt_axis, tilt), LEFT_RIGHT, turn)

    atoms = GRID.atoms.size
    hub = posed(model.hub) + day.normal(0, 0.1, (atoms, 3))[model.atom] + day.normal(0, 2, 3)
    direction = posed(model.direction) + day.normal(0, 0.015, model.direction.shape)
    length = model.length * np.exp(day.normal(0, 0.01, atoms))[model.atom]
    return Spokes(model.atom, model.side, sphere.normalize(direction), hub, length)


def _generator(seed: int, *names: str) -> np.random.Generator:
    digest = hashlib.sha256(repr(names).encode()).digest()
    return np.random.default_rng([seed, int.from_bytes(digest[:8])])


def _ellipsoid(semi_axes: Array, taper: float) -> Spokes:
    across, along = np.linspace(-1, 1, GRID.rows), np.linspace(-1, 1, GRID.columns)
    u, v = (values.ravel() for values in np.meshgrid(along, across))
    # The square grid goes onto a disc, whose rim stops short of the equator.
    disc = 0.85 * np.column_stack([u * np.sqrt(1 - v**2 / 2), v * np.sqrt(1 - u**2 / 2), 0 * u])
    height = np.sqrt(1 - sphere.dot(disc, disc))[:, None] * [0, 0, 1]
    rim = GRID.crest_atoms
    atom = np.concatenate([GRID.atoms.ravel(), GRID.atoms.ravel(), rim])
    side = np.repeat(["up", "down", "crest"], [len(disc), len(disc), len(rim)])
    tip = semi_axes * np.vstack([disc + height, disc - height, sphere.normalize(disc[rim])])
    hub = (disc * (semi_axes - semi_axes[2] ** 2 / semi_axes))[atom]
    for points in (hub, tip):
        points[:, ::2] *= 1 + taper * points[:, 1:2] / semi_axes[1]
    length = np.linalg.norm(tip - hub, axis=1)
    return Spokes(atom, side, (tip - hub) / length[:, None], hub, length).sorted()
