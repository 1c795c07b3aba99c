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
    batch = max(1, POINTS_PER_BATCH // columns.shape[-1])
    parts = [
        _descend(columns[owner[i : i + batch]], starts[i : i + batch], radius)
        for i in range(0, len(owner), batch)
    ]
    centers, sums = (np.concatenate(values) for values in zip(*parts, strict=True))
    order = np.lexsort((sums, owner))
    return centers[order[np.searchsorted(owner[order], np.arange(len(columns)))]]


def _descend(columns: Array, trial: Array, radius: float | None) -> tuple[Array, Array]:
    centers, sums = np.empty_like(trial), np.empty(len(trial))
    active = np.arange(len(trial))
    center, sse = trial, np.full(len(trial), np.inf)
    step, gain = np.zeros_like(trial), np.zeros(len(trial))
    noise = ROUNDING * np.sqrt(columns.shape[-1])
    for remaining in reversed(range(MAX_STEPS)):
        trial_sse, trial_step, trial_gain = _newton_step(columns, trial, radius)
        fell = trial_sse < sse
        center = np.where(fell[:, None], trial, center)
        sse = np.minimum(trial_sse, sse)
        step = np.where(fell[:, None], trial_step, 0.3 * step)
        gain = np.where(fell, trial_gain, 0.3 * gain)
        trial = normalize(center + step)
        done = (gain <= RELATIVE_GAIN * sse + noise * np.sqrt(sse)) | (remaining == 0)
        if done.any():
            # Along a flat valley a long step gains nothing, and would go unchecked.
            short = np.abs(step[done]).max(axis=1, keepdims=True) < 1e-4
            centers[active[done]] = np.where(short, trial[done], center[done])
            sums[active[done]] = sse[done]
            if done.all():
                break
            going = ~done
            active, columns, trial, center, sse, step, gain = (
                values[going] for values in (active, columns, trial, center, sse, step, gain)
            )
    return centers, sums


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
        means = rows.sum(axis=-1, keepdims=True) / n
        rows -= means
        reach = np.sin(means[:, 2, 0]) + 1e-12
    else:
        rows[:, 2] -= radius
        reach = 1.0
    products = rows @ rows.transpose(0, 2, 1)
    # The Hessian of ρ is cot ρ across the direction to the point, and zero along it.
    bend = (direction * (rows[:, 2] * cotangent)[:, None]) @ direction.transpose(0, 2, 1)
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
