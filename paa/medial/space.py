"""Skeletal models as points of a product manifold, and back."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.geometry import sphere
from paa.geometry.points import Points
from paa.medial.alignment import Alignment
from paa.medial.spokes import SIDES, Spokes

FEATURES = ("position", "length", "direction")
# Relative difference below which two hubs, or two lengths, are one number written twice.
SAME = 1e-6


@dataclass(frozen=True)
class SpaceSettings:
    """The config keys of the same names."""

    align: str = "translation"
    scaling: str = "commensurate"
    features: Sequence[str] = FEATURES
    spokes: Sequence[str] = SIDES


@dataclass(frozen=True, eq=False)
class ShapeSpace:
    """Everything that training scans decide before a model is fitted.

    Spheres are spoke directions, positives are distinct lengths, and reals are the coordinates of
    distinct hubs. `hub_of` and `length_of` give each spoke's number among those. `typical` is the
    aligned average model; it fills in the features that are not modelled.
    """

    settings: SpaceSettings
    alignment: Alignment
    typical: Spokes
    hub_of: Array
    length_of: Array

    @classmethod
    def fit(cls, stack: Spokes, settings: SpaceSettings) -> "ShapeSpace":
        """Learn from a stack of training scans."""
        chosen = _chosen_spokes(stack, settings)
        hub_of, length_of = _distinct_hubs(chosen), _distinct_lengths(chosen)
        alignment = Alignment.fit(chosen, settings.align, _first_of_each(hub_of))
        aligned = alignment.apply(chosen)
        typical = Spokes(
            chosen.atom,
            chosen.side,
            sphere.normalize(aligned.direction.mean(axis=0)),
            None if aligned.hub is None else aligned.hub.mean(axis=0),
            None if aligned.length is None else np.exp(np.log(aligned.length).mean(axis=0)),
        )
        space = cls(settings, alignment, typical, hub_of, length_of)
        if not space.features:
            raise PaaError(
                f"features is {list(settings.features)}, and the scans have none of those. "
                "Add direction."
            )
        return space

    @property
    def features(self) -> list[str]:
        """The chosen features that the data have."""
        absent = {"position": self.typical.hub is None, "length": self.typical.length is None}
        return [f for f in FEATURES if f in self.settings.features and not absent.get(f)]

    @property
    def labels(self) -> list[tuple[int, str]]:
        """(atom, side) of each spoke."""
        return self.typical.labels

    @property
    def sphere_labels(self) -> list[tuple[int, str]]:
        """(atom, side) of each sphere."""
        return self.labels if "direction" in self.features else []

    @property
    def weights(self) -> Array:
        """One for each factor. Commensurate scaling turns angles and log lengths into lengths."""
        lever = np.ones(len(self.hub_of))
        if self.settings.scaling == "commensurate":
            if self.typical.length is not None:
                lever = self.typical.length
            elif "position" in self.features:
                lever *= self.alignment.size
        parts = {
            "direction": lever,
            "length": lever[_first_of_each(self.length_of)],
            "position": np.ones(3 * len(self.alignment.hubs)),
        }
        return np.concatenate([values for name, values in parts.items() if name in self.features])

    def encode(self, stack: Spokes) -> Points:
        """Aligned points of any scans that have this space's spokes."""
        aligned = self.alignment.apply(self._conformed(stack))
        factors = {}
        if "direction" in self.features:
            factors["spheres"] = aligned.direction
        if "length" in self.features and aligned.length is not None:
            factors["positives"] = np.exp(_pooled(np.log(aligned.length), self.length_of))
        if "position" in self.features and aligned.hub is not None:
            factors["reals"] = _pooled(aligned.hub, self.hub_of).reshape(len(aligned.hub), -1)
        return Points(**factors)

    def averages(self, stack: Spokes) -> bool:
        """Whether `encode` would merge hubs or lengths that differ in these scans."""
        chosen = self._conformed(stack)
        pairs = (_distinct_hubs(chosen), self.hub_of), (_distinct_lengths(chosen), self.length_of)
        return any(np.any(np.diff(own) > np.diff(trained)) for own, trained in pairs)

    def decode(self, points: Points) -> Spokes:
        """The stack of aligned models at `points`."""
        filled = Spokes.stack([self.typical] * len(points))
        modelled = self.features
        return Spokes(
            filled.atom,
            filled.side,
            points.spheres if "direction" in modelled else filled.direction,
            points.reals.reshape(len(points), -1, 3)[:, self.hub_of]
            if "position" in modelled
            else filled.hub,
            points.positives[:, self.length_of] if "length" in modelled else filled.length,
        )

    def spoke_columns(self) -> list[Array]:
        """The flat coordinates that describe each spoke: its direction, length and hub."""
        m, columns, start = len(self.hub_of), [], 0
        for feature, number, width in (
            ("direction", np.arange(m), 2),
            ("length", self.length_of, 1),
            ("position", self.hub_of, 3),
        ):
            if feature in self.features:
                columns.append(start + width * number[:, None] + np.arange(width))
                start += width * (number.max() + 1)
        return list(np.hstack(columns))

    def _conformed(self, stack: Spokes) -> Spokes:
        chosen, typical = _chosen_spokes(stack, self.settings), self.typical
        if chosen.labels != typical.labels:
            raise PaaError(
                f"its {len(chosen.atom)} spokes are not the study's {len(typical.atom)}. "
                "Use the study's grid."
            )
        for name in ("hub", "length"):
            if getattr(chosen, name) is None and getattr(typical, name) is not None:
                raise PaaError(f"its spokes have no {name}, which the study's have.")
        hub = None if typical.hub is None else chosen.hub
        length = None if typical.length is None else chosen.length
        return Spokes(chosen.atom, chosen.side, chosen.direction, hub, length)


def _chosen_spokes(stack: Spokes, settings: SpaceSettings) -> Spokes:
    chosen = np.isin(stack.side, list(settings.spokes))
    if not chosen.any():
        present = ", ".join(side for side in SIDES if side in stack.side)
        raise PaaError(f"spokes is {list(settings.spokes)}, but the scans have only {present}.")
    return stack.take(chosen)


def _distinct_hubs(stack: Spokes) -> Array:
    """An atom's spokes share a hub, but for formats that move the crest's hub outward."""
    shared = stack.atom[1:] == stack.atom[:-1]
    if stack.hub is not None:
        gap = np.abs(np.diff(stack.hub, axis=1)).max(axis=(0, 2))
        shared &= gap <= SAME * np.ptp(stack.hub, axis=1).max()
    return np.concatenate([[0], np.cumsum(~shared)])


def _distinct_lengths(stack: Spokes) -> Array:
    shared = (stack.atom[1:] == stack.atom[:-1]) & (stack.side[1:] == "down")
    if stack.length is not None:
        shared &= np.abs(np.diff(np.log(stack.length), axis=1)).max(axis=0) <= SAME
    return np.concatenate([[0], np.cumsum(~shared)])


def _first_of_each(numbers: Array) -> Array:
    return np.unique(numbers, return_index=True)[1]


def _pooled(values: Array, numbers: Array) -> Array:
    """Means over the runs of spokes, on axis 1, that have one number."""
    sums = np.add.reduceat(values, _first_of_each(numbers), axis=1)
    return sums / np.bincount(numbers).reshape(-1, *[1] * (values.ndim - 2))
