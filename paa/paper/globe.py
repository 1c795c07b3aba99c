"""Points and circles on a sphere, in orthographic projection on ordinary axes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from paa.arrays import Array
from paa.geometry import sphere

TURN = np.linspace(0, 2 * np.pi, 181)
AROUND = np.column_stack([np.cos(TURN), np.sin(TURN)])
FAR_SIDE_ALPHA = 0.3
GRATICULE_STEP = np.radians(30)


def circle_points(center: Array, radius: float | Array) -> Array:
    """A closed path, of shape (181, 3), at the angle `radius` from the unit vector `center`."""
    return sphere.exp(center, radius * AROUND)


def _graticule() -> Array:
    """Parallels and meridians as one path, broken by NaN."""
    angles = GRATICULE_STEP * np.arange(6)
    circles = [circle_points(np.array([0.0, 0, 1]), colatitude) for colatitude in angles[1:]]
    circles += [circle_points(np.array([np.cos(a), np.sin(a), 0]), np.pi / 2) for a in angles]
    return np.vstack([part for circle in circles for part in (circle, np.full((1, 3), np.nan))])


class Globe:
    """A drawing of the unit sphere, centred at `origin` and seen from `view` with z upward.

    What lies on the far side is drawn faintly.
    """

    graticule = _graticule()

    def __init__(self, axes: Axes, view: Array, origin: tuple[float, float] = (0, 0)) -> None:
        toward = sphere.normalize(view)
        right = np.cross([0, 0, 1], toward) if abs(toward[2]) < 0.999 else np.array([1.0, 0, 0])
        up = sphere.normalize(np.cross(toward, right))
        self._axes, self._origin = axes, np.array(origin)
        self._frame = np.stack([np.cross(up, toward), up, toward])
        axes.set_aspect("equal")
        axes.set_axis_off()
        axes.margins(0.02)
        axes.add_patch(Circle(origin, 1, facecolor="#FAFAFA", edgecolor="#999999", linewidth=0.7))
        self._side(self.graticule, near=True, color="#DDDDDD", linewidth=0.4, zorder=1)

    def points(self, x: Array, label: str = "", **style: Any) -> None:
        """Mark the unit vectors `x`, of shape (n, 3) or (3,)."""
        style = {"marker": "o", "markersize": 3, "markeredgewidth": 0, "linestyle": ""} | style
        self._both_sides(np.atleast_2d(x), label, style)

    def circle(self, center: Array, radius: float | Array, label: str = "", **style: Any) -> None:
        """Draw the circle at the angle `radius` from `center`."""
        self._both_sides(circle_points(center, radius), label, style)

    def _both_sides(self, x: Array, label: str, style: dict[str, Any]) -> None:
        self._side(x, near=False, alpha=FAR_SIDE_ALPHA, **style)
        self._side(x, near=True, label=label, **style)

    def _side(self, x: Array, near: bool, **style: Any) -> None:
        seen = x @ self._frame.T
        shown = (seen[:, 2:] >= 0) == near
        self._axes.plot(*np.where(shown, seen[:, :2] + self._origin, np.nan).T, **style)
