"""Procrustes alignment of skeletal models to a reference that is learnt from training scans."""

from dataclasses import dataclass, replace

import numpy as np

from paa.arrays import Array
from paa.medial.pose import match
from paa.medial.spokes import Spokes

MAX_ROUNDS = 200


@dataclass(frozen=True, eq=False)
class Alignment:
    """Moves skeletal models onto a reference.

    Attributes
    ----------
    kind : {"none", "translation", "rigid", "similarity"}
    hubs : ndarray of int
        One spoke for each distinct hub that fixes the frame, by its position among the spokes.
    reference : ndarray of shape (landmarks, 3)
        The mean landmarks: those hubs, and then the tips of the spokes.
    size : float
        The geometric mean, over the training scans, of the landmarks' RMS radius.
    anchor : ndarray of shape (spokes,), bool, or None
        The spokes that fix the frame, if not all do.
    """

    kind: str
    hubs: Array
    reference: Array
    size: float
    anchor: Array | None = None

    @classmethod
    def fit(cls, stack: Spokes, kind: str, hubs: Array, anchor: Array | None = None) -> "Alignment":
        """Learn the reference by generalised Procrustes analysis, in the mean pose and size."""
        hubs = hubs if anchor is None else hubs[anchor[hubs]]
        landmarks = _landmarks(stack, hubs, anchor)
        sizes = _sizes(landmarks)
        size = float(np.exp(np.log(sizes).mean()))
        if kind == "similarity":
            landmarks = landmarks * (size / sizes)[:, None, None]
        reference = landmarks.mean(axis=0)
        if kind in ("rigid", "similarity"):
            reference = _procrustes_mean(landmarks, reference)
        return cls(kind, hubs, reference, size, anchor)

    def apply(self, stack: Spokes) -> Spokes:
        """Move each scan of `stack` onto the reference, independently of the others."""
        if self.kind == "none":
            return stack
        direction, length = stack.direction, stack.length
        hub = None if stack.hub is None else _centered(stack.hub, self.hubs)
        if self.kind != "translation":
            landmarks = _landmarks(stack, self.hubs, self.anchor)
            turn = match(landmarks, self.reference).rotation
            grow = np.ones(len(turn))
            if self.kind == "similarity":
                grow = self.size / _sizes(landmarks)
            direction = direction @ turn
            hub = None if hub is None else hub @ turn * grow[:, None, None]
            length = None if length is None else length * grow[:, None]
        return replace(stack, direction=direction, hub=hub, length=length)


def _centered(hub: Array, distinct: Array) -> Array:
    return hub - hub[:, distinct].mean(axis=1, keepdims=True)


def _sizes(landmarks: Array) -> Array:
    return np.maximum(np.sqrt(np.mean(np.sum(landmarks**2, axis=-1), axis=-1)), 1e-100)


def _landmarks(stack: Spokes, distinct: Array, anchor: Array | None) -> Array:
    """The centred hubs and tips (n, landmarks, 3), or the spokes' vectors if there are no hubs."""
    chosen = slice(None) if anchor is None else anchor
    vectors = stack.direction if stack.length is None else stack.direction * stack.length[..., None]
    if stack.hub is None:
        return vectors[:, chosen]
    hub = _centered(stack.hub, distinct)
    if stack.length is None:
        vectors = vectors * _sizes(hub[:, distinct])[:, None, None]
    return np.concatenate([hub[:, distinct], (hub + vectors)[:, chosen]], axis=1)


def _procrustes_mean(landmarks: Array, plain_mean: Array) -> Array:
    # The plain mean of scans in very different poses collapses, so a real scan is the start.
    mean = landmarks[np.sum((landmarks - plain_mean) ** 2, axis=(1, 2)).argmin()]
    for _ in range(MAX_ROUNDS):
        previous, mean = mean, np.mean(landmarks @ match(landmarks, mean).rotation, axis=0)
        if np.abs(mean - previous).max() <= 1e-13 * np.abs(mean).max():
            break
    return mean @ match(mean[None], plain_mean).rotation[0]
