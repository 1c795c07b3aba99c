"""One question about the scans, with the linear model that answers it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from paa.analysis.effects.contrasts import Contrast
from paa.arrays import Array
from paa.errors import PaaError
from paa.inference.design import Adjusted, Design
from paa.inference.effects import Estimate, sandwich
from paa.inference.permutation import Effect, permutation_test
from paa.inference.resampling import Draws
from paa.models.groups import within_groups
from paa.notices import Notice

Status = Literal["tested", "untestable", "one_patient"]
NOTABLE_LEAST_P = 0.01


@dataclass(frozen=True, eq=False)
class Question:
    """A covariate as a whole, or one of its contrasts.

    Attributes
    ----------
    contrast : Contrast
        What is asked.
    model : str
        The terms of the linear model, in words.
    design : Design
        The linear model. Its subjects are patients.
    rows : callable
        Turns outcomes with a row for every scan of the cohort into the design's rows. It drops
        scans that lack a value, and for a question on change it takes each patient's slope.
    scans : int
        The number of scans that are used.
    notes : list of Notice
        What a reader should know about who was left out, and why.
    span : float
        The longest time over which a patient's slope is taken; 1 if there are no slopes.
    contrasts : list of Question
        For a covariate as a whole, its contrasts, each of which has one tested column.
    """

    contrast: Contrast
    model: str
    design: Design
    rows: Callable[[Array], Array]
    scans: int
    notes: list[Notice]
    span: float = 1.0
    contrasts: list["Question"] = field(default_factory=list)

    def adjusted(self, y: Array) -> Adjusted:
        """Return the design fitted to outcomes `y` (scans of the cohort, d)."""
        return self.design.adjusted(self.rows(y))

    def test(self, y: Array, parts: list[Array], draws: Draws) -> Effect:
        """Return the permutation test of all columns of `y`, and of each part of them."""
        return permutation_test(self.design, self.rows(y), parts, draws)

    def estimate(self, y: Array) -> Estimate:
        """Return the effect of a contrast on each column of `y`."""
        return sandwich(self.adjusted(y))

    def adjusting_for(self, columns: Array) -> "Question":
        """Return the question adjusted for further `columns` (scans of the cohort, r) too."""
        z = np.hstack([self.design.z, self.rows(columns)])
        return replace(self, design=replace(self.design, z=z))

    @cached_property
    def reach(self) -> float:
        """How far an effect of one moves the scans apart, whatever the covariate's unit."""
        design = self.design
        x = within_groups(design.x, design.subjects) if design.within else design.x
        return float(np.ptp(x)) * self.span

    @cached_property
    def obstacle(self) -> str:
        """Why the question cannot be tested; empty if it can."""
        try:
            self.design.adjusted()
        except PaaError as error:
            return str(error)
        return ""

    @cached_property
    def status(self) -> Status:
        """Whether the question is tested, cannot be, or is a contrast that one patient decides."""
        if self.obstacle:
            return "untestable"
        if self.contrast.first and np.isnan(sandwich(self.design.adjusted()).freedom):
            return "one_patient"
        return "tested"

    @property
    def patients(self) -> int:
        """The number of patients that the answer rests on."""
        return len(np.unique(self.design.subjects[self.design.counted]))

    @property
    def resampling(self) -> str:
        """How the test rearranges the patients: by "permutation" or by "sign_flip"."""
        flips = self.design.within if self.obstacle else not self.design.adjusted().exchangeable
        return "sign_flip" if flips else "permutation"

    @property
    def limits(self) -> list[str]:
        """A sentence on how small a p-value can be, if patients are so few that it matters."""
        if self.obstacle or self.least_p <= NOTABLE_LEAST_P:
            return []
        counted = f"{self.patients} patients"
        if self.design.clusters is not None:
            counted = f"{len(np.unique(self.design.clusters[self.design.counted]))} clusters"
        return [f"With {counted}, a permutation test's p cannot go below {self.least_p:.3g}."]

    @cached_property
    def least_p(self) -> float:
        """The least p-value that rearranging so few patients, or clusters, can give."""
        fit = self.design.adjusted()
        x = np.round(fit.x / np.abs(fit.x).max(), 9)
        if not fit.exchangeable:
            return min(1.0, 2 * 0.5 ** len(np.unique(fit.units[x.any(axis=1)])))
        sizes = np.unique(x, axis=0, return_counts=True)[1].tolist()
        if len(sizes) == fit.effect.shape[1] + 1:
            # Whole groups of one size can change places too, and the statistic stays the same.
            sizes += np.unique(sizes, return_counts=True)[1].tolist()
        alike = sum(math.lgamma(size + 1) for size in sizes)
        return min(1.0, math.exp(alike - math.lgamma(len(x) + 1)))
