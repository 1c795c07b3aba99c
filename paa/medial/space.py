"""Skeletal models as points of a product manifold, and back."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.geometry import product, sphere
from paa.geometry.points import Points
from paa.medial.alignment import Alignment
from paa.medial.crossing import uncrossed
from paa.medial.organs import STRIDE, join, organ_numbers, split
from paa.medial.spokes import SIDES, Spokes
from paa.models.bodies import Bodies

FEATURES = ("position", "length", "direction")
# Relative difference below which two hubs, or two lengths, are one number written twice.
SAME = 1e-6


@dataclass(frozen=True)
class SpaceSettings:
    """The config keys that define a `ShapeSpace`. `organs` holds only the organs' names.

    The defaults are for calls from Python. A study passes every key from its config.
    """

    align: str = "translation"
    scaling: str = "commensurate"
    features: Sequence[str] = FEATURES
    spokes: Sequence[str] = SIDES
    organs: Sequence[str] = ()
    align_on: Sequence[str] | None = None


@dataclass(frozen=True, eq=False)
class ShapeSpace:
    """Turns skeletal models into points of a product manifold, and back.

    It holds all that is learnt from the training scans before a model is fitted. The spheres of a
    point are the spokes' directions, its positives are their distinct lengths, and its reals are
    the x, y and z of their distinct hubs. Make one with `fit`, or take a study's `space`.

    Attributes
    ----------
    settings : SpaceSettings
    alignment : Alignment
    typical : Spokes
        The average aligned model. It supplies the features that are not modelled.
    hub_of, length_of : ndarray of shape (m,), int
        The number of each spoke's hub and length among the distinct ones.
    balance : ndarray of shape (organs,), or None
        With several organs, a multiplier that gives each the same variance.
    uncrosses : bool
        Whether `decode` moves hubs where spokes would otherwise cross.

    Examples
    --------
    >>> from paa.medial.simulation import simulate_prostate
    >>> stack = Spokes.stack([simulate_prostate("a", scan) for scan in "123"])
    >>> space = ShapeSpace.fit(stack, SpaceSettings())
    >>> points = space.encode(stack)
    >>> points
    Points(3 scans: 42 spheres, 0 angles, 27 positives, 45 reals)
    >>> space.decode(points).tip.shape
    (3, 42, 3)
    """

    settings: SpaceSettings
    alignment: Alignment
    typical: Spokes
    hub_of: Array
    length_of: Array
    balance: Array | None = None
    uncrosses: bool = False

    @classmethod
    def fit(cls, stack: Spokes, settings: SpaceSettings) -> "ShapeSpace":
        """Learn the alignment and the scaling from training scans.

        Parameters
        ----------
        stack : Spokes
            A stack of models whose spokes correspond.
        settings : SpaceSettings

        Returns
        -------
        ShapeSpace
        """
        chosen = _chosen_spokes(stack, settings)
        hub_of, length_of = _distinct_hubs(chosen), _distinct_lengths(chosen)
        alignment = Alignment.fit(
            chosen, settings.align, _first_of_each(hub_of), anchor_of(chosen, settings)
        )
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
        if len(settings.organs) < 2:
            return space
        points = space.encode(stack)
        squares = np.mean(product.log(product.mean(points), points) ** 2, axis=0)
        m = points.counts[0]
        by_factor = np.append(squares[: 2 * m].reshape(m, 2).sum(axis=1), squares[2 * m :])
        variances = np.bincount(space.factor_organs, by_factor * space.weights**2)
        return replace(space, balance=balance_of(variances))

    @property
    def features(self) -> list[str]:
        """The features that the settings ask for and that the data have."""
        absent = {"position": self.typical.hub is None, "length": self.typical.length is None}
        return [f for f in FEATURES if f in self.settings.features and not absent.get(f)]

    @property
    def labels(self) -> list[tuple[int, str]]:
        """The atom and side of each spoke, with atoms numbered within each organ."""
        return [(atom % STRIDE, side) for atom, side in self.typical.labels]

    @property
    def factor_organs(self) -> Array:
        """The number of each factor's organ."""
        organ = organ_numbers(self.typical)
        return self._by_factor(organ, organ)

    @property
    def sphere_labels(self) -> list[tuple[int, str]]:
        """The atom and side of each sphere. It is empty if directions are not modelled."""
        return self.labels if "direction" in self.features else []

    @property
    def weights(self) -> Array:
        """The `weights` for `PAA.fit`. If commensurate, they put all in units of length."""
        lever = np.ones(len(self.hub_of))
        if self.settings.scaling == "commensurate":
            if self.typical.length is not None:
                lever = self.typical.length
            elif "position" in self.features:
                lever *= self.alignment.size
        weights = self._by_factor(lever, np.ones(len(lever)))
        return weights if self.balance is None else weights * self.balance[self.factor_organs]

    @property
    def bodies(self) -> Bodies | None:
        """The organ and the hub of each sphere, for `PAA.fit`. None if there are no spheres."""
        if "direction" not in self.features:
            return None
        hub_of = self.hub_of if "position" in self.features else None
        return Bodies(organ_numbers(self.typical), hub_of)

    def aligned(self, stack: Spokes) -> Spokes:
        """Return the modelled spokes of any stack of scans, aligned as `encode` aligns them."""
        return self.alignment.apply(self._conformed(stack))

    def encode(self, stack: Spokes) -> Points:
        """Align scans, and return them as points.

        Parameters
        ----------
        stack : Spokes
            A stack of any scans that have this space's spokes.

        Returns
        -------
        Points
        """
        aligned = self.aligned(stack)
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
        return any(np.any(np.diff(found) > np.diff(trained)) for found, trained in pairs)

    def decode(self, points: Points) -> Spokes:
        """Return the aligned models at some points.

        Parameters
        ----------
        points : Points
            Such as a model's modes, samples or projections.

        Returns
        -------
        Spokes
            A stack with one model for each point.
        """
        stack, usual = self.decode_as_is(points), split(self.typical)
        if not self.uncrosses:
            return stack
        models = (split(stack.scans(index)) for index in range(len(points)))
        return Spokes.stack([join(list(map(uncrossed, organs, usual))) for organs in models])

    def decode_as_is(self, points: Points) -> Spokes:
        """Like `decode`, but never move a hub. The tips are the same, and it is quicker."""
        typical, features = self.typical, self.features

        def filled(usual: Any) -> Any:
            return None if usual is None else np.repeat(usual[None], len(points), axis=0)

        hubs = points.reals.reshape(len(points), -1, 3)
        return Spokes(
            typical.atom,
            typical.side,
            points.spheres if "direction" in features else filled(typical.direction),
            hubs[:, self.hub_of] if "position" in features else filled(typical.hub),
            points.positives[:, self.length_of] if "length" in features else filled(typical.length),
        )

    def spoke_columns(self) -> list[Array]:
        """Return the columns of the flat coordinates that describe each spoke."""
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

    def _by_factor(self, of_spoke: Array, of_hub: Array) -> Array:
        """One value for each factor, from each spoke's value for itself and for its hub."""
        parts = {
            "direction": of_spoke,
            "length": of_spoke[_first_of_each(self.length_of)],
            "position": np.repeat(of_hub[_first_of_each(self.hub_of)], 3),
        }
        return np.concatenate([values for name, values in parts.items() if name in self.features])

    def _conformed(self, stack: Spokes) -> Spokes:
        """The parts of `stack` that this space models, or an error if it lacks any."""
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


def anchor_of(model: Spokes, settings: SpaceSettings) -> Array | None:
    """Mark the spokes of the organs in `align_on`. Return None if all organs fix the frame."""
    if not settings.align_on:
        return None
    return np.isin(np.array(settings.organs)[organ_numbers(model)], list(settings.align_on))


def balance_of(variances: Array) -> Array:
    """Return multipliers that give every organ the mean variance, unless it hardly varies."""
    return np.sqrt(variances.mean() / np.maximum(variances, 1e-4 * variances.mean() + 1e-300))


def _chosen_spokes(stack: Spokes, settings: SpaceSettings) -> Spokes:
    chosen = np.isin(stack.side, list(settings.spokes))
    if not chosen.any():
        present = ", ".join(side for side in SIDES if side in stack.side)
        raise PaaError(f"spokes is {list(settings.spokes)}, but the scans have only {present}.")
    return stack.take(chosen)


def _distinct_hubs(stack: Spokes) -> Array:
    """Number each spoke's hub. An atom's spokes share one, unless the scans give them several."""
    shared = stack.atom[1:] == stack.atom[:-1]
    if stack.hub is not None:
        gap = np.abs(np.diff(stack.hub, axis=1)).max(axis=(0, 2))
        shared &= gap <= SAME * np.ptp(stack.hub, axis=1).max()
    return np.concatenate([[0], np.cumsum(~shared)])


def _distinct_lengths(stack: Spokes) -> Array:
    """Number each spoke's length. An atom's up and down spokes share one if they are equal."""
    shared = (stack.atom[1:] == stack.atom[:-1]) & (stack.side[1:] == "down")
    if stack.length is not None:
        shared &= np.abs(np.diff(np.log(stack.length), axis=1)).max(axis=0) <= SAME
    return np.concatenate([[0], np.cumsum(~shared)])


def _first_of_each(numbers: Array) -> Array:
    return np.unique(numbers, return_index=True)[1]


def _pooled(values: Array, numbers: Array) -> Array:
    """Average `values` (n, m, ...) over the neighbouring spokes that have the same number."""
    sums = np.add.reduceat(values, _first_of_each(numbers), axis=1)
    return sums / np.bincount(numbers).reshape(-1, *[1] * (values.ndim - 2))
