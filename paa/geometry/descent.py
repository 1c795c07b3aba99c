"""Local minima of Σ (ρ(xᵢ, c) − r)² over the centre c, for many starts at once.

This is the doubly iterative scheme of Jung et al. (2011), §6. The outer loop maps the points to
the tangent plane at the centre, and moves the centre by Exp. The inner loop damps a step in that
plane until the sum falls. The step is Newton's with the sphere's curvature included, so one
accepted step per plane converges quadratically. With r = 0 the minimum is a geodesic mean.
"""

import numpy as np

from paa.arrays import Array
from paa.geometry.sphere import TINY, frame_at, normalize

MAX_STEPS = 200
# The search stops when a step promises less than this share of the sum. That step is still taken,
# and leaves a relative error of about the square of this.
RELATIVE_GAIN = 1e-10
ROUNDING = 4e-16
# A start is given up once its next point is within this share of a step of the next point of its
# set's best start.
SAME_BASIN = 0.2
# This many points fit in the processor's cache.
POINTS_PER_BATCH = 20_000


def angles_to(columns: Array, center: Array) -> Array:
    """Return the angles ρ(xᵢ, c), shape (p, n), from points (p, 3, n) to centres (p, 3)."""
    local = frame_at(center) @ columns
    return np.arctan2(np.sqrt(local[:, 0] ** 2 + local[:, 1] ** 2), local[:, 2])


def best_descent(columns: Array, owner: Array, starts: Array, radius: float | None) -> Array:
    """Descend from every start, and return the best centre (m, 3) of each set of points.

    `columns` (m, 3, n) holds the sets. Row i of `starts` is a start for the set `owner[i]`, and
    every set must have one. `radius` fixes r in radians, and None leaves it free.
    """
    center, trial, sse = starts.copy(), starts.copy(), np.full(len(starts), np.inf)
    step, gain = np.zeros_like(starts), np.zeros(len(starts))
    noise = ROUNDING * np.sqrt(columns.shape[-1])
    batch = max(1, POINTS_PER_BATCH // columns.shape[-1])
    going = np.arange(len(starts))
    for _ in range(MAX_STEPS):
        parts = [
            _newton_step(columns[owner[rows]], trial[rows], radius)
            for rows in np.split(going, range(batch, len(going), batch))
        ]
        trial_sse, trial_step, trial_gain = map(np.concatenate, zip(*parts, strict=True))
        fell = trial_sse < sse[going]
        center[going[fell]], sse[going[fell]] = trial[going[fell]], trial_sse[fell]
        step[going] = np.where(fell[:, None], trial_step, 0.3 * step[going])
        gain[going] = np.where(fell, trial_gain, 0.3 * gain[going])
        trial[going] = normalize(center[going] + step[going])
        order = np.lexsort((sse, owner))
        best = order[np.searchsorted(owner[order], np.arange(len(columns)))]
        leader = best[owner[going]]
        gap, length = (
            np.linalg.norm(way, axis=1) for way in (trial[going] - trial[leader], step[going])
        )
        follows = (going != leader) & (gap < SAME_BASIN * length)
        done = gain[going] <= RELATIVE_GAIN * sse[going] + noise * np.sqrt(sse[going])
        if len(going := going[~done & ~follows]) == 0:
            break
    # The last step is unchecked, so it is taken only if short. In a flat valley it could be long.
    return np.where(np.abs(step).max(axis=1, keepdims=True) < 1e-4, trial, center)[best]


def _newton_step(columns: Array, center: Array, radius: float | None) -> tuple[Array, Array, Array]:
    """Return the sum of squares at `center`, a downhill step, and the fall that it promises."""
    n = columns.shape[-1]
    frame = frame_at(center)
    local = frame @ columns
    sine = np.sqrt(np.einsum("pin,pin->pn", local[:, :2], local[:, :2]))
    # Rows: the unit direction to each point (minus the gradient of ρ), then the residual.
    rows = np.empty_like(local)
    local *= np.reciprocal(sine + 1e-100)[:, None]
    direction, cotangent = local[:, :2], local[:, 2]
    rows[:, :2] = direction
    # Within rounding of arctan2(sine, cosine), and far quicker on most processors.
    rows[:, 2] = np.pi / 2 - np.arctan(cotangent)
    if radius is None:
        means = np.einsum("pin->pi", rows)[..., None] / n
        rows -= means
        reach = np.sin(means[:, 2, 0]) + 1e-12
    else:
        rows[:, 2] -= radius
        reach = 1.0
    products = np.vecdot(rows[:, :, None], rows[:, None])
    # The Hessian of ρ is cot ρ across the direction to the point, and zero along it.
    bend = np.vecdot(
        (direction * (rows[:, 2] * cotangent)[:, None])[:, :, None], direction[:, None]
    )
    xx = products[:, 0, 0] + bend[:, 1, 1]
    xy = products[:, 0, 1] - bend[:, 0, 1]
    yy = products[:, 1, 1] + bend[:, 0, 0]
    pull_x, pull_y = products[:, 0, 2], products[:, 1, 2]

    # Dividing by the eigenvalues' magnitudes goes downhill from a saddle too.
    half_gap = (xx - yy) / 2
    spread, middle = np.hypot(half_gap, xy), (xx + yy) / 2
    axis = np.exp(0.5j * np.arctan2(xy, half_gap))
    pull = (pull_x + 1j * pull_y) / axis
    least = np.abs(pull) * 1e-9 + TINY
    along = _limited(pull.real, np.abs(middle + spread) + least, reach)
    across = _limited(pull.imag, np.abs(middle - spread) + least, reach)
    move = (along + 1j * across) * axis
    step = move.real[:, None] * frame[:, 0] + move.imag[:, None] * frame[:, 1]
    return products[:, 2, 2], step, along * pull.real + across * pull.imag


def _limited(pull: Array, curvature: Array, reach: Array | float) -> Array:
    """pull / curvature, kept within `reach`, beyond which the quadratic model says little."""
    return pull / np.maximum(curvature, np.abs(pull) / reach)
