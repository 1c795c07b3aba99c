"""Bodies: the sets of directions and positions that move together, such as an organ's spokes."""

from dataclasses import dataclass

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.geometry.points import Points


@dataclass(frozen=True, eq=False)
class Bodies:
    """Which of `m` spheres move together, and the position that each is attached to.

    Parameters
    ----------
    body_of : ndarray of shape (m,), int
        The number of each sphere's body. Each body may turn about an axis of its own.
    hub_of : ndarray of shape (m,), int, optional
        The number of each sphere's hub. The reals of the points must then be the x, y and z of
        hub 0, then those of hub 1, and so on. Without it, only directions can follow arcs.
    """

    body_of: Array
    hub_of: Array | None = None

    def spheres(self) -> list[Array]:
        """Return the numbers of the spheres of each body."""
        return [np.flatnonzero(self.body_of == body) for body in np.unique(self.body_of)]

    def checked(self, points: Points) -> "Bodies":
        """Return these bodies as arrays, or raise an error if they do not describe `points`."""
        spheres, *_, reals = points.counts
        body_of = np.asarray(self.body_of)
        if body_of.shape != (spheres,):
            raise PaaError(f"bodies.body_of must hold one number for each of {spheres} spheres.")
        if self.hub_of is None:
            return Bodies(body_of)
        hub_of = np.asarray(self.hub_of)
        if reals % 3 or hub_of.shape != (spheres,) or not np.isin(hub_of, range(reals // 3)).all():
            raise PaaError(
                f"bodies.hub_of must hold the number of a hub for each of {spheres} spheres, and "
                f"the reals must be the x, y and z of each hub. There are {reals} reals."
            )
        if len(np.unique(hub_of)) < len(set(zip(hub_of.tolist(), body_of.tolist(), strict=True))):
            raise PaaError("bodies.hub_of gives one hub to two bodies. Give each its own hubs.")
        return Bodies(body_of, hub_of.astype(int))
