"""The spokes of one skeletal model, or of many that correspond."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from paa.arrays import Array

SIDES = ("up", "down", "crest")


@dataclass(frozen=True, eq=False)
class Spokes:
    """`m` spokes, sorted by atom and then in the order of `SIDES`.

    `atom` (integers) and `side` (text) have shape (m,). `direction` and `hub` are (m, 3) and
    `length` is (m,) for one model; a stack of models has a leading axis of scans on those three.
    """

    atom: Array
    side: Array
    direction: Array
    hub: Array | None = None
    length: Array | None = None

    @classmethod
    def stack(cls, models: Sequence["Spokes"]) -> "Spokes":
        """Models with the same spokes, along a new leading axis."""

        def column(name: str) -> Any:
            values = [getattr(model, name) for model in models]
            return None if any(value is None for value in values) else np.stack(values)

        first = models[0]
        return cls(first.atom, first.side, column("direction"), column("hub"), column("length"))

    @property
    def tip(self) -> Array | None:
        """Where the spokes end, if they have hubs and lengths."""
        if self.hub is None or self.length is None:
            return None
        return self.hub + self.length[..., None] * self.direction

    @property
    def labels(self) -> list[tuple[int, str]]:
        """(atom, side) of each spoke."""
        return list(zip(self.atom.tolist(), self.side.tolist(), strict=True))

    def scans(self, index: Any) -> "Spokes":
        """One model (for an integer) or several models of a stack."""
        return self._map(lambda vectors: vectors[index], lambda numbers: numbers[index])

    def take(self, index: Array) -> "Spokes":
        """The spokes at `index`, a mask or positions, with their labels."""
        taken = self._map(
            lambda vectors: vectors[..., index, :], lambda numbers: numbers[..., index]
        )
        return replace(taken, atom=self.atom[index], side=self.side[index])

    def sorted(self) -> "Spokes":
        """The same spokes in the standard order."""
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
