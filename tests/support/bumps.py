"""Simulated boundaries made without any fitting: an ellipsoid with smooth random bumps."""

import numpy as np

from paa.geometry.sphere import normalize
from paa.medial.implied.tip_spline import sphere_mesh
from paa.scans.cohort import Cohort
from paa.surfaces.mesh import Mesh
from paa.surfaces.surfaces import Surfaces

BALL = sphere_mesh(12)
ELLIPSOID = Mesh(BALL.vertices * [24, 18, 14], BALL.faces)
NORMALS = normalize(ELLIPSOID.vertex_areas)


def random_bumps(rng, count, height=0.7):
    """How far out each of `count` boundaries lies at each vertex, with an SD of `height` mm."""
    phases = rng.normal(size=(count, 12, 3)) * 2 @ BALL.vertices.T + rng.uniform(
        0, 7, (count, 12, 1)
    )
    return height * np.sin(phases).sum(axis=1) / 6**0.5


def bump_toward(direction, height, width=0.35):
    """A Gaussian bump at the end of an axis. `width` is in radians."""
    return height * np.exp((BALL.vertices @ direction - 1) / width**2)


def bumpy(outward, scale=1.0):
    """The ellipsoid moved `outward` (n, V), and then scaled by a factor for each scan."""
    vertices = (ELLIPSOID.vertices + outward[..., None] * NORMALS) * np.reshape(scale, (-1, 1, 1))
    volumes = np.array([Mesh(scan, BALL.faces).volume for scan in vertices])
    everywhere = np.ones(outward.shape, bool)
    return Surfaces(
        vertices,
        BALL.faces,
        everywhere,
        volumes,
        everywhere[:, 0],
        {"thickness": 28.0 * everywhere},
    )


def named(patients):
    """A cohort that has only the names of its scans."""
    return Cohort(np.array(patients).astype(str), np.arange(len(patients)).astype(str), None)


def text(values):
    return np.array([None if value is None else str(value) for value in values], dtype=object)
