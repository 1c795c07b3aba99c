"""A model of how one subject varies from scan to scan, about that subject's mean."""

import copy
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from paa.arrays import Array
from paa.errors import PaaError
from paa.geometry.points import Points
from paa.models.bodies import Bodies
from paa.models.choice import chosen_coordinates
from paa.models.groups import equal_group_weights, group_means, group_numbers, within_groups
from paa.models.metric import Metric
from paa.models.paa import PAA, Data

# Each mode's ratio of the variance between groups to that within them is shrunk towards the ratio
# pooled over all modes. The pooled ratio has the weight of this many groups.
POOLED_GROUPS = 4


class TwoLevel(PAA):
    """A model of how a subject varies from scan to scan.

    Its components are those of each scan's departure from the mean of its group, which is usually
    its subject. It takes the parameters of `PAA`, and `fit` needs `groups`: at least two, with a
    second scan in one of them. `given` then adapts the model to a new subject.

    Attributes
    ----------
    between_ratio_ : ndarray of shape (rank_,)
        For each component, the variance between groups over the variance within them.

    Examples
    --------
    >>> from paa.medial.simulation import simulate_directions
    >>> x, subjects = simulate_directions(seed=0, rotating=0, clumped=10)
    >>> new = x[subjects == 0]
    >>> daily = TwoLevel(circles="tangent").fit(x[subjects > 0], groups=subjects[subjects > 0])
    >>> known = daily.given(new[:3])
    >>> bool(known.residual(new[3:], 0).mean() < 0.5 * daily.residual(new[3:], 0).mean())
    True
    """

    needs_groups = True
    saved_as = "TwoLevel"
    saved_arrays = (*PAA.saved_arrays, "between_ratio_")
    between_ratio_: Array

    @classmethod
    def on_charts_of(
        cls,
        model: PAA,
        points: Points,
        groups: ArrayLike,
        metric: Metric | None = None,
        bodies: Bodies | None = None,
    ) -> Self:
        """Fit a two-level model that follows the arcs which `model` chose.

        Parameters
        ----------
        model : PAA
            A model that was fitted to `points`.
        points : Points
        groups : array-like of shape (n,)
            The subject of each scan.
        metric : callable, optional
            As in `PAA.fit`.
        bodies : Bodies, optional
            Give these if the positions in `points` have been shifted since `model` was fitted.
            The origin and any turns are then fitted again.

        Returns
        -------
        TwoLevel
        """
        coordinates = model.coordinates_
        if bodies:
            coordinates = chosen_coordinates(
                points, coordinates.charts, model.circles_, coordinates.weights, bodies
            )
        fitted = cls(circles="tangent").set_params(**model.get_params())
        numbers = group_numbers(groups, len(points))
        fitted._fit_components(points, numbers, coordinates, model.circles_, metric, None)
        fitted.returns_arrays_ = model.returns_arrays_
        return fitted

    def given(self, known: Data) -> Self:
        """Return the model of one subject, given some of that subject's scans.

        Parameters
        ----------
        known : Points or array-like of shape (n, m, 3)
            One or more scans of the subject.

        Returns
        -------
        TwoLevel
            Its mean is that of the scans, shrunk towards the population's along each component.
            Its variances are those of a further scan, so they include the doubt about that mean.
        """
        offsets, rank = self._centered(known), self.rank_
        if not len(offsets):
            raise PaaError("given needs at least one known scan.")
        offset = offsets.mean(axis=0)
        trust = 1 - 1 / (1 + len(offsets) * self.between_ratio_)
        noise = (1 - trust) * (self.scoring_[:rank] @ offset)
        doubt = np.zeros_like(self.explained_variance_)
        doubt[:rank] = self.explained_variance_[:rank] * trust / len(offsets)
        subject = copy.copy(self)
        subject.mean_ = self.mean_ + offset - noise @ self.components_[:rank]
        subject.explained_variance_ = self.explained_variance_ + doubt
        subject.total_variance_ = self.total_variance_ + float(doubt.sum())
        return subject

    def _centre(self, flat: Array, groups: Array, weight: ArrayLike | None) -> tuple[Array, Array]:
        freedom = len(flat) - groups.max() - 1
        if freedom < 1 or groups.max() < 1:
            raise PaaError("TwoLevel needs `groups`: at least two, and a second scan in one.")
        if weight is not None:
            raise PaaError("TwoLevel takes no sample_weight; its groups count alike in the mean.")
        scale = np.sqrt((len(flat) - 1) / freedom)
        return equal_group_weights(groups) @ flat, scale * within_groups(flat, groups)

    def _fit_components(self, data: Points, numbers: Array, *others: Any, **named: Any) -> None:
        super()._fit_components(data, numbers, *others, **named)
        sizes, within = np.bincount(numbers), self.explained_variance_[: self.rank_]
        means = group_means(self.scores(data)[:, : self.rank_], numbers)
        between = np.maximum(means.var(axis=0, ddof=1) - within * np.mean(1 / sizes), 0)
        trust = (len(sizes) - 1) / (len(sizes) - 1 + POOLED_GROUPS)
        ratio = trust * between / within + (1 - trust) * between.sum() / within.sum()
        # The population's mean is itself estimated from only these groups.
        self.between_ratio_ = ratio + (ratio + np.mean(1 / sizes)) / len(sizes)
