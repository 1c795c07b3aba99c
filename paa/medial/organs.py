"""Several organs as one set of spokes. An atom's number then says which organ it belongs to."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from paa.arrays import Array
from paa.medial.spokes import Spokes

# The atoms of organ k are numbered from k · STRIDE, which is above any one organ's numbers.
STRIDE = 2**32


def join(models: Sequence[Spokes]) -> Spokes:
    """Return the organs' `models`, or stacks, as one. It has hubs or lengths only if all do."""

    def joined(name: str, axis: int) -> Any:
        parts = [getattr(model, name) for model in models]
        return None if any(part is None for part in parts) else np.concatenate(parts, axis)

    atom = np.concatenate([model.atom + STRIDE * number for number, model in enumerate(models)])
    parts = joined("direction", -2), joined("hub", -2), joined("length", -1)
    return Spokes(atom, joined("side", 0), *parts)


def organ_numbers(model: Spokes) -> Array:
    """Return the organ of each spoke, (m,), counted from 0."""
    return model.atom // STRIDE


def split(model: Spokes) -> list[Spokes]:
    """Return the organs that `join` joined. A model of one organ gives a list of one."""
    numbers = organ_numbers(model)
    parts = [model.take(numbers == number) for number in np.unique(numbers)]
    return [replace(part, atom=part.atom % STRIDE) for part in parts]
