"""Procrustes alignment of skeletal models to a reference that is learnt from training scans."""

from dataclasses import dataclass, replace

import numpy as np

from paa.arrays import Array
from paa.medial.spokes import Spokes
from paa.surfaces.procrustes import match, procrustes_mean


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
        turns = kind in ("rigid", "similarity")
        reference = procrustes_mean(landmarks) if turns else landmarks.mean(axis=0)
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


def shape_vectors(stack: Spokes) -> Array:
    """Return vectors (n, m, 1 or 2, 3) that describe each spoke apart from shift and size.

    They are its direction and, if there are hubs, its place in the organ. Both have a mean square
    of one, so that a misfit reads like a squared angle.
    """
    if stack.hub is None:
        return stack.direction[:, :, None]
    place = stack.hub - stack.hub.mean(axis=1, keepdims=True)
    if stack.length is not None:
        # Half way along, the place reflects the length without repeating the direction.
        place = place + stack.length[..., None] * stack.direction / 2
    size = np.sqrt(np.mean(np.sum(place**2, axis=-1), axis=-1))
    return np.stack([stack.direction, place / np.maximum(size, 1e-100)[:, None, None]], axis=2)
