"""A model of how one subject varies from scan to scan, about a mean of their own."""

import copy
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from paa.arrays import Array
from paa.errors import PaaError
from paa.geometry.points import Points
from paa.models.groups import equal_group_weights, group_means, group_numbers, within_groups
from paa.models.metric import Metric
from paa.models.paa import PAA, Data

# A mode's own ratio of the two variances is weighed against so many groups' worth of the pooled.
POOLED_GROUPS = 4


class TwoLevel(PAA):
    """The components are those of each scan's departure from its group's mean.

    It takes the arguments of `PAA`, and `fit` needs `groups`. `between_ratio_` is each
    component's variance between groups over that within them.
    """

    needs_groups = True
    saved_as = "TwoLevel"
    saved_arrays = (*PAA.saved_arrays, "between_ratio_")
    between_ratio_: Array

    @classmethod
    def on_charts_of(
        cls, model: PAA, points: Points, groups: ArrayLike, metric: Metric | None = None
    ) -> Self:
        """Fitted in the coordinates of `model`, which was fitted to the same points."""
        own = cls(circles="tangent").set_params(**model.get_params())
        numbers = group_numbers(groups, len(points))
        own._fit_components(points, numbers, model.coordinates_, model.circles_, metric, None)
        own.returns_arrays_ = model.returns_arrays_
        return own

    def given(self, known: Data) -> Self:
        """The model of one subject, from some of their scans.

        Its mean is theirs, shrunk towards the population's along each component. Its variances
        are those of a further scan, so they include the doubt about that mean.
        """
        offsets, rank = self._centered(known), self.rank_
        offset = offsets.mean(axis=0)
        trust = 1 - 1 / (1 + len(offsets) * self.between_ratio_)
        noise = (1 - trust) * (self.scoring_[:rank] @ offset)
        own = copy.copy(self)
        own.mean_ = self.mean_ + offset - noise @ self.components_[:rank]
        own.explained_variance_ = self.explained_variance_.copy()
        own.explained_variance_[:rank] *= 1 + trust / len(offsets)
        return own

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
        own = (len(sizes) - 1) / (len(sizes) - 1 + POOLED_GROUPS)
        ratio = own * between / within + (1 - own) * between.sum() / within.sum()
        # The population's mean is itself known only from so many groups.
        self.between_ratio_ = ratio + (ratio + np.mean(1 / sizes)) / len(sizes)
