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
# The last step is taken too, and leaves about the square of this.
RELATIVE_GAIN = 1e-10
ROUNDING = 4e-16
# A start is given up once it heads for where its set's best one does, to this share of its step.
SAME_BASIN = 0.2
# Small enough to stay in the processor's cache.
POINTS_PER_BATCH = 20_000


def angles_to(columns: Array, center: Array) -> Array:
    """ρ(xᵢ, c), shape (p, n), for points as columns (p, 3, n) and centres (p, 3)."""
    local = frame_at(center) @ columns
    return np.arctan2(np.sqrt(local[:, 0] ** 2 + local[:, 1] ** 2), local[:, 2])


def best_descent(columns: Array, owner: Array, starts: Array, radius: float | None) -> Array:
    """The best centre (m, 3) of each set in `columns` (m, 3, n).

    Start i belongs to set `owner[i]`, and every set has a start. `radius=None` leaves r free.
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
    # Along a flat valley a long step gains nothing, and would go unchecked.
    return np.where(np.abs(step).max(axis=1, keepdims=True) < 1e-4, trial, center)[best]


def _newton_step(columns: Array, center: Array, radius: float | None) -> tuple[Array, Array, Array]:
    """The sum of squares at `center`, a downhill tangent step, and the fall that it promises."""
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
