"""The spokes of one skeletal model, or of many that correspond."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from paa.arrays import Array

SIDES = ("up", "down", "crest")


@dataclass(frozen=True, eq=False)
class Spokes:
    """A medial representation of `m` spokes, or a *stack* of `n` such models with the same spokes.

    A spoke runs from its hub, on the medial sheet inside the organ, to its tip on the boundary.
    Spokes are sorted by atom, and then in the order up, down, crest.

    Parameters
    ----------
    atom : ndarray of shape (m,), int
        The number of the atom, a point of the medial sheet, that each spoke starts from.
    side : ndarray of shape (m,), str
        "up" or "down" for the two faces of the medial sheet, or "crest" for its rim.
    direction : ndarray of shape (m, 3) or (n, m, 3)
        Unit vectors.
    hub : ndarray of shape (m, 3) or (n, m, 3), optional
        Where the spokes start. For a fitted mask this is in RAS millimetres.
    length : ndarray of shape (m,) or (n, m), optional
        In the unit of the hubs.

    Examples
    --------
    >>> direction = np.array([[0.0, 0.0, 1.0], [0.0, 0.0, -1.0]])
    >>> sides, lengths = np.array(["up", "down"]), np.array([2.0, 3.0])
    >>> model = Spokes(np.zeros(2, int), sides, direction, np.zeros((2, 3)), lengths)
    >>> model.tip[:, 2].tolist()
    [2.0, -3.0]
    >>> Spokes.stack([model, model, model]).direction.shape
    (3, 2, 3)
    """

    atom: Array
    side: Array
    direction: Array
    hub: Array | None = None
    length: Array | None = None

    @classmethod
    def stack(cls, models: Sequence["Spokes"]) -> "Spokes":
        """Return the stack of `models`. It has hubs, or lengths, only if all of them do."""

        def column(name: str) -> Any:
            values = [getattr(model, name) for model in models]
            return None if any(value is None for value in values) else np.stack(values)

        first = models[0]
        return cls(first.atom, first.side, column("direction"), column("hub"), column("length"))

    @property
    def tip(self) -> Array | None:
        """Where the spokes end, in the shape of `hub`; None without hubs and lengths."""
        if self.hub is None or self.length is None:
            return None
        return self.hub + self.length[..., None] * self.direction

    @property
    def labels(self) -> list[tuple[int, str]]:
        """The atom and the side of each spoke."""
        return list(zip(self.atom.tolist(), self.side.tolist(), strict=True))

    def scans(self, index: Any) -> "Spokes":
        """Return one model of a stack, if `index` is an integer, or else a smaller stack."""
        return self._map(lambda vectors: vectors[index], lambda numbers: numbers[index])

    def take(self, index: Array) -> "Spokes":
        """Return the spokes at `index`, which is a Boolean mask or an array of positions."""
        taken = self._map(
            lambda vectors: vectors[..., index, :], lambda numbers: numbers[..., index]
        )
        return replace(taken, atom=self.atom[index], side=self.side[index])

    def sorted(self) -> "Spokes":
        """Return the same spokes in the standard order."""
        rank = np.array([SIDES.index(side) for side in self.side.tolist()])
        return self.take(np.lexsort((rank, self.atom)))

    def _map(
        self, on_vectors: Callable[[Array], Array], on_numbers: Callable[[Array], Array]
    ) -> "Spokes":
        return replace(
            self,
            direction=on_vectors(self.direction),
            hub=None if self.hub is None else on_vectors(self.hub),
            length=None if self.length is None else on_numbers(self.length),
        )
