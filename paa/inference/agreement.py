"""Agreement between raters: intraclass correlations, and the limits of Bland and Altman (1986)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import fdtri, ndtri, stdtrit

from paa.arrays import Array
from paa.models.groups import group_means, within_groups

# Agreement asks that raters give the same value. Consistency forgives each a constant offset.
# The one-way form does not need the raters to be the same for every subject.
AGREEMENT, CONSISTENCY, ONE_WAY = "ICC(A,1)", "ICC(C,1)", "ICC(1,1)"


class Interval(NamedTuple):
    """An estimate with its 95% limits."""

    value: float
    low: float
    high: float


UNKNOWN = Interval(np.nan, np.nan, np.nan)


class Limits(NamedTuple):
    """The mean difference between two raters, and the limits that hold 95% of differences."""

    bias: Interval
    lower_limit: Interval
    upper_limit: Interval


def intraclass_correlations(
    values: Array, subjects: Array, raters: Array, units: Array
) -> dict[str, Interval]:
    """Return the intraclass correlations of a single rating, by the name of their form.

    The arguments have an entry for each rating. With every rating present, the results are those
    of McGraw and Wong (1996). With some missing, each factor's mean square is adjusted for the
    other (Henderson's method 3), so that all the ratings count. Where several subjects share one
    of the independent `units`, the degrees of freedom are cut in proportion. A form that the
    ratings cannot give is NaN.
    """
    forms = dict.fromkeys((AGREEMENT, CONSISTENCY, ONE_WAY), UNKNOWN)
    if np.ptp(values) <= 1e-10 * np.abs(values).max():
        return forms
    # The floor on the error keeps the limits finite where the raters agree exactly.
    floor, independent = 1e-12 * values.var(), len(np.unique(units)) / len(np.unique(subjects))
    forms[ONE_WAY] = _one_way(values, subjects, floor, independent)
    return forms | _two_way(values, subjects, raters, floor, independent)


def _one_way(values: Array, subjects: Array, floor: float, independent: float) -> Interval:
    sizes, count = np.unique(subjects, return_counts=True)[1], len(values)
    freedom = np.array([len(sizes) - 1, count - len(sizes)])
    within = np.sum(within_groups(values, subjects) ** 2)
    of_subjects, error = np.array([count * values.var() - within, within]) / freedom
    ratings_each = (count - sizes @ sizes / count) / freedom[0]
    return _correlation(of_subjects, max(error, floor), 0, ratings_each, freedom * independent)


def _two_way(
    values: Array, subjects: Array, raters: Array, floor: float, independent: float
) -> dict[str, Interval]:
    count, subject_count, rater_count = len(values), len(set(subjects)), len(set(raters))
    within_subjects = within_groups(values, subjects)
    indicators = within_groups(1.0 * (raters[:, None] == np.unique(raters)), subjects)
    offsets, _, rater_freedom, _ = np.linalg.lstsq(indicators, within_subjects, rcond=1e-10)
    subject_freedom = subject_count + rater_freedom - rater_count
    error_freedom = count - subject_count - rater_freedom
    if min(subject_freedom, rater_freedom, error_freedom) < 1:
        return {}
    error_sum = np.sum((within_subjects - indicators @ offsets) ** 2)
    of_subjects = (np.sum(within_groups(values, raters) ** 2) - error_sum) / subject_freedom
    of_raters = (np.sum(within_subjects**2) - error_sum) / rater_freedom
    error = max(error_sum / error_freedom, floor)
    # With every rating present, k is the number of raters and n the number of subjects.
    k, n = (count - rater_count) / subject_freedom, (count - subject_count) / rater_freedom
    offset_variance = (of_raters - error) / n
    freedom = independent * np.array([subject_freedom, error_freedom])
    # Satterthwaite's degrees of freedom, for the blend of mean squares that agreement rests on.
    odds = max(of_subjects - error, 0) / k / (error + offset_variance)
    parts = np.array([odds * k / n * of_raters, (1 + odds * k * (n - 1) / n) * error])
    blended = parts.sum() ** 2 / np.sum(parts**2 / [rater_freedom, freedom[1]])
    return {
        AGREEMENT: _correlation(of_subjects, error, offset_variance, k, [freedom[0], blended]),
        CONSISTENCY: _correlation(of_subjects, error, 0, k, freedom),
    }


def _correlation(
    of_subjects: float, error: float, offset_variance: float, k: float, freedom: ArrayLike
) -> Interval:
    """Return a correlation from the mean squares of subjects and error, with `k` ratings each."""
    squares = of_subjects / np.append(1, fdtri(*np.asarray(freedom), [0.975, 0.025]))
    ratios = (squares - error) / (squares + (k - 1) * error + k * offset_variance)
    return Interval(*ratios.tolist())


def mean_interval(values: Array, units: Array) -> Interval:
    """Return the mean over `units`, with its t interval."""
    means = group_means(values, units)
    mean, freedom = float(means.mean()), len(means) - 1
    error = means.std(ddof=1) / np.sqrt(len(means))
    reach = float(stdtrit(freedom, 0.975) * error)
    return Interval(mean, mean - reach, mean + reach)


def limits_of_agreement(differences: Array, units: Array) -> Limits:
    """Return the bias and the limits of two raters' `differences`, one for each subject.

    The limits' own intervals are those of Bland and Altman (1999), for the number of `units`.
    """
    bias = mean_interval(differences, units)
    count, spread, z = len(np.unique(units)), differences.std(ddof=1), ndtri(0.975)
    reach = stdtrit(count - 1, 0.975) * spread * np.sqrt(1 / count + z**2 / (2 * (count - 1)))
    lower, upper = (
        Interval(float(limit), float(limit - reach), float(limit + reach))
        for limit in (bias.value - z * spread, bias.value + z * spread)
    )
    return Limits(bias, lower, upper)
