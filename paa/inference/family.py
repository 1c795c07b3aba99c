"""One error rate for many tests, by the step-down method of Westfall and Young (1993).

All tests are made on the same random draws. A test's adjusted p-value is the share of draws in
which any test still in the running is as extreme as it is in the data. Tests that move together
therefore cost less than they would under Bonferroni's or Holm's correction.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from paa.arrays import Array
from paa.inference.resampling import TIE, share_as_large


@dataclass(frozen=True, eq=False)
class Test:
    """One test. `statistics` (1 + draws,) has that of the data first; larger is more extreme."""

    __test__ = False  # For pytest, which would take the name for one of its own.

    statistics: Array

    @property
    def p(self) -> float:
        """The p-value of this test on its own."""
        return float(share_as_large(self.statistics, self.statistics[0]))

    def capped_at(self, statistic: float) -> "Test":
        """Return this test with the data's statistic no larger than `statistic`."""
        return Test(np.append(min(self.statistics[0], statistic), self.statistics[1:]))

    def extremeness(self, statistics: Array | float) -> Array:
        """Put statistics on a scale that all tests share: about one over their p-value.

        A few subjects can be rearranged in only a few ways, so distinct values are counted and
        not draws. The distance from the median breaks ties between tests with the same count. It
        can at most double the result, or a test that allows no small p-value would outrank those
        that have one, and hand its own on to them.
        """
        distinct, median, spread = self._distribution
        larger = len(distinct) - np.searchsorted(distinct, np.multiply(statistics, 1 + TIE))
        distance = np.maximum(statistics - median, 0) / spread
        return len(distinct) / (larger + 0.5 + 0.5 / (1 + distance))

    @cached_property
    def _distribution(self) -> tuple[Array, Array, Array]:
        ordered = np.sort(self.statistics)
        distinct = ordered[np.append(True, ordered[1:] > ordered[:-1] * (1 + TIE))]
        median, upper = ordered[len(ordered) // 2], ordered[len(ordered) * 4 // 5]
        return distinct, median, upper - median + 1e-6 * upper + 1e-100


class Family:
    """The tests of one study, which were all made on the same draws."""

    def __init__(self, tests: list[Test]) -> None:
        scores = {test: test.extremeness(test.statistics) for test in tests}
        least_extreme_first = sorted(tests, key=lambda test: scores[test][0])
        # For each test and draw: the most extreme of that test and of those that rank below it.
        self._rivals: dict[Test, Array] = {}
        rivals = np.zeros(1)
        for test in least_extreme_first:
            self._rivals[test] = rivals = np.maximum(rivals, scores[test])
        self._adjusted: dict[Test, float] = {}
        p = 0.0
        for test in reversed(least_extreme_first):
            p = max(p, test.p, float(share_as_large(self._rivals[test], scores[test][0])))
            self._adjusted[test] = p

    def p(self, test: Test, statistic: float | None = None) -> float:
        """Return the p-value of `test`, allowing for all the others.

        If the test's statistic is the largest of many, such as those of the places on a surface,
        `statistic` asks for the p-value of a lesser one among them.
        """
        if statistic is None:
            return self._adjusted[test]
        among_all = share_as_large(self._rivals[test], test.extremeness(statistic))
        alone = share_as_large(test.statistics, statistic)
        return max(self._adjusted[test], float(among_all), float(alone))

    def least_significant(self, test: Test, alpha: float) -> float:
        """Return how large the statistic of `test` would have to be for a p-value of `alpha`."""
        running = [other for other, p in self._adjusted.items() if p > alpha or other is test]
        rivals = np.max([other.extremeness(other.statistics) for other in running], axis=0)
        drawn = np.sort(test.statistics[1:])
        tried = np.append(drawn, drawn[-1] * np.geomspace(1.02, 10, 50))
        passing = tried[share_as_large(rivals, test.extremeness(tried)) <= alpha]
        return float(passing.min(initial=np.inf))
