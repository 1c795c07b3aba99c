"""Principal arc analysis, and principal geodesic analysis as its all-tangent case."""

import os
import sys
import warnings
from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from paa.arrays import Array
from paa.circles.comparison import Comparison
from paa.errors import PaaError
from paa.geometry import product
from paa.geometry.points import Points, as_numbers, as_points
from paa.models.bodies import Bodies
from paa.models.choice import CircleRule, SphereCircles, choose_charts, chosen_coordinates
from paa.models.components import principal_components, rank_of
from paa.models.coordinates import Coordinates
from paa.models.density import density_rank, fit_density, log_density
from paa.models.estimator import Estimator
from paa.models.groups import group_numbers
from paa.models.metric import Metric, metric_components
from paa.models.saving import FORMAT, save
from paa.models.turns import Turn

Data = Points | ArrayLike


class PAA(Estimator):
    """Principal arc analysis: PCA after flattening each sphere along its principal circles.

    The method is that of Jung, Foskey and Marron (2011), §4. The data are `n` scans, as `Points` or
    as an array (n, m, 3) of `m` unit vectors for each scan. Methods that return scans give them in
    the same form. The estimator follows scikit-learn's conventions, but does not need it.

    Parameters
    ----------
    n_components : int, optional
        How many components to keep. By default all are kept: the lesser of n − 1 and the dimension.
    circles : str, default "ratio"
        How each sphere's circle is chosen. "ratio" is the paper's rule, and "auto" takes arcs only
        where they rebuild groups left out better than PGA does. The others are "small", "great",
        "calibrated", "blend" and "tangent", which is PGA.
    flattening : {"projection", "conformal"}, default "projection"
        The map from a sphere to the plane.
    estimator : {"robust", "mle"}, default "robust"
        How μ/σ is estimated: a circle's radius over the spread of the points about it.
    threshold : float, default 2.0
        The μ/σ above which "ratio" and "blend" take the small circle.
    alpha : float, default 0.025
        The error rate of "calibrated".

    Attributes
    ----------
    components_ : ndarray of shape (n_components_, dimension)
        The modes in the flat coordinates, which have two columns for each sphere and then one for
        each angle, log positive and real. Without a `metric`, they are orthonormal.
    mean_ : ndarray of shape (dimension,)
        The mean of the training scans in the flat coordinates.
    explained_variance_ : ndarray of shape (n_components_,)
        The variance of each score, with the divisor n − 1.
    total_variance_ : float
        The variance summed over all flat coordinates.
    rank_ : int
        The number of components that have any variance.
    circles_ : SphereCircles
        Each sphere's circle, with its tests and the evidence of "auto".
    n_samples_ : int
        The number of training scans.
    format_version_ : int
        The version of the file that the model was loaded from, or else the current one.

    Examples
    --------
    >>> from paa.medial.simulation import simulate_directions
    >>> x, subjects = simulate_directions(seed=0)
    >>> model = PAA(n_components=2, circles="auto").fit(x, groups=subjects)
    >>> model.transform(x).shape
    (78, 2)
    >>> bool(model.residual(x, 1).mean() < 0.5 * PGA(2).fit(x).residual(x, 1).mean())
    True
    """

    needs_groups = False
    saved_as = "PAA"
    saved_arrays: tuple[str, ...] = (
        "mean_",
        "components_",
        "explained_variance_",
        "density_mean_",
        "density_axes_",
        "density_variances_",
    )

    coordinates_: Coordinates
    circles_: SphereCircles
    mean_: Array
    components_: Array
    scoring_: Array
    density_mean_: Array
    density_axes_: Array
    density_variances_: Array
    explained_variance_: Array
    total_variance_: float
    rank_: int
    n_samples_: int
    returns_arrays_: bool
    format_version_: int

    def __init__(
        self,
        n_components: int | None = None,
        circles: str = "ratio",
        flattening: str = "projection",
        estimator: str = "robust",
        threshold: float = 2.0,
        alpha: float = 0.025,
    ) -> None:
        self.n_components = n_components
        self.circles = circles
        self.flattening = flattening
        self.estimator = estimator
        self.threshold = threshold
        self.alpha = alpha

    def fit(
        self,
        points: Data,
        y: ArrayLike | None = None,
        *,
        groups: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        comparison: Comparison | None = None,
        metric: Metric | None = None,
        sample_weight: ArrayLike | None = None,
        bodies: Bodies | None = None,
    ) -> Self:
        """Fit the model to `n` scans.

        Parameters
        ----------
        points : Points or array-like of shape (n, m, 3)
            The training scans.
        y : array-like of shape (n,), optional
            The groups, if `groups` is not given. But what scikit-learn passes here is a target, as
            are numbers with fractions. A target is ignored, except that "auto" and `TwoLevel` take
            it as the groups with a warning.
        groups : array-like of shape (n,), optional
            A label that scans share if they are not independent, such as their subject. "auto"
            holds each group out whole, and the density has one component for every ten groups. By
            default each scan is a group.
        weights : array-like of shape (factors,), optional
            A positive multiplier for each sphere, angle, positive and real, in that order.
        comparison : Comparison, optional
            The result of `compare_circles` for these same spheres, to save fitting them again.
        metric : callable, optional
            A function that turns `Points` into rows. The components, the projections and the choice
            of "auto" then minimise the distance between those rows.
        sample_weight : array-like of shape (n,), optional
            Each scan's weight in the mean and the components. It does not affect the circles.
        bodies : Bodies, optional
            Which spheres move together, and the positions that they are attached to. With it,
            "auto" can let each body turn as a whole about its own axis. A study's `space.bodies`
            gives it.

        Returns
        -------
        self
        """
        data = as_points(points)
        settings = CircleRule(**{k: v for k, v in self.get_params().items() if k != "n_components"})
        self._component_count(data)
        factor_weights = _checked_weights(weights, data)
        _check_length(y, len(data))
        if groups is None and y is not None:
            groups = self._groups_from(y, caller=sys._getframe(1).f_globals.get("__name__", ""))
        numbers = group_numbers(groups, len(data))
        bodies = bodies and bodies.checked(data)
        charts, circles = choose_charts(
            data, numbers, factor_weights, settings, comparison, bodies, metric
        )
        coordinates = chosen_coordinates(data, charts, circles, factor_weights, bodies)
        self._fit_components(data, numbers, coordinates, circles, metric, sample_weight)
        self.returns_arrays_ = not isinstance(points, Points)
        return self

    def _groups_from(self, y: ArrayLike, caller: str) -> ArrayLike | None:
        """Read the second argument of `fit`, where scikit-learn puts a target and people groups."""
        if not _is_target(y, caller):
            return y
        if not (self.needs_groups or self.get_params().get("circles") == "auto"):
            return None
        # Programs have passed groups to these models through scikit-learn as `y`.
        warnings.warn(
            f"{self!r} takes y as its groups, but y looks like a target. Pass groups by name, as "
            "in fit(x, groups=...), or as step__groups to a Pipeline.",
            stacklevel=3,
        )
        return y

    def _fit_components(
        self,
        data: Points,
        numbers: Array,
        coordinates: Coordinates,
        circles: SphereCircles,
        metric: Metric | None,
        sample_weight: ArrayLike | None,
    ) -> None:
        count = self._component_count(data)
        mean, flat = self._centre(coordinates.flatten(data), numbers, sample_weight)
        if metric is None:
            variances, axes = principal_components(flat, count)
            scoring, total = axes, float(np.einsum("nd,nd->", flat, flat) / (len(data) - 1))
        else:
            variances, axes, scoring, total = metric_components(
                flat, count, metric, coordinates, mean
            )
        rank = rank_of(variances, _rounding(data, coordinates.weights))
        if rank == 0:
            raise PaaError(f"Scans 0 to {len(data) - 1} are identical on every sphere and factor.")
        variances[rank:] = 0
        self.coordinates_, self.circles_, self.mean_ = coordinates, circles, mean
        self.components_, self.explained_variance_, self.rank_ = axes, variances, rank
        self.scoring_, self.total_variance_ = scoring, total
        k = density_rank(self.n_components, rank, data.dimension, len(data), numbers.max() + 1)
        plain = metric is None and sample_weight is None
        density = fit_density(flat, flat @ scoring[:k].T, (variances, axes) if plain else None)
        self.density_mean_, self.density_axes_, self.density_variances_ = density
        self.n_samples_, self.format_version_ = len(data), FORMAT.version

    def _centre(self, flat: Array, groups: Array, weight: ArrayLike | None) -> tuple[Array, Array]:
        """Return the mean of the flat rows, and the rows whose PCA gives the components."""
        return _centre(flat, weight)

    def fit_transform(self, points: Data, y: Any = None, **fit_options: Any) -> Any:
        """Fit the model, and return the scores of `points`.

        `y` is a pipeline's target, and is ignored. `fit_options` are the keyword arguments of
        `fit`, so `groups` must be given by name.
        """
        _check_length(y, len(as_points(points)))
        return self.fit(points, **fit_options).transform(points)

    @property
    def turns_(self) -> tuple[Turn, ...]:
        """The arcs that whole bodies follow. There are none unless "auto" chose them."""
        self._require_fit()
        return self.coordinates_.turns

    @property
    def n_components_(self) -> int:
        """The number of components kept. The first `rank_` of them have variance."""
        return len(self.components_)

    @property
    def explained_variance_ratio_(self) -> Array:
        """Each component's share of the variance, in this model's own flat coordinates."""
        return self.explained_variance_ / self.total_variance_

    def transform(self, points: Data) -> Any:
        """Return the scores of `points`.

        Parameters
        ----------
        points : Points or array-like of shape (n, m, 3)

        Returns
        -------
        ndarray of shape (n, n_components_)
            Or a data frame, if `set_output` asked for one.
        """
        return self._as_output(self.scores(points))

    def scores(self, points: Data) -> Array:
        """Return the scores (n, n_components_) as an array, whatever `set_output` chose."""
        return self._centered(points) @ self.scoring_.T

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Return the names of the scores, "pc1", "pc2" and so on, as in a study's tables."""
        self._require_fit()
        return np.array([f"pc{k + 1}" for k in range(self.n_components_)], dtype=object)

    def inverse_transform(self, scores: ArrayLike) -> Any:
        """Return the scans that have the given scores.

        Parameters
        ----------
        scores : array-like of shape (n, k)
            Scores on the first `k` components. The later ones are taken as zero.

        Returns
        -------
        Points or ndarray of shape (n, m, 3)
        """
        return self._like(self._from_scores(scores), self.returns_arrays_)

    def project(self, points: Data, k: int) -> Any:
        """Rebuild scans from their first `k` scores.

        Parameters
        ----------
        points : Points or array-like of shape (n, m, 3)
        k : int
            The number of components. With 0, every scan becomes the mean.

        Returns
        -------
        Points or ndarray of shape (n, m, 3)
        """
        return self._like(self._projected(points, k), not isinstance(points, Points))

    def residual(self, points: Data, k: int | None = None) -> Array:
        """Return the geodesic distance from each scan to its projection on `k` components.

        Parameters
        ----------
        points : Points or array-like of shape (n, m, 3)
        k : int, optional
            The number of components, by default all.

        Returns
        -------
        ndarray of shape (n,)
            The distances, with the `weights` of the fit. For spheres alone they are in radians.
        """
        projected = self._projected(points, k)
        return product.distance(as_points(points), projected, self.coordinates_.weights)

    def principal_arc(self, component: int, deviations: ArrayLike) -> Any:
        """Return points along one principal arc.

        Parameters
        ----------
        component : int
            The component, counted from 0.
        deviations : array-like of shape (n,)
            The distances from the mean, in standard deviations of that component.

        Returns
        -------
        Points or ndarray of shape (n, m, 3)
        """
        self._require_fit()
        _check_count("component", component, 0, self.n_components_ - 1)
        steps = as_numbers("deviations", deviations).ravel()
        scores = np.zeros((len(steps), component + 1))
        scores[:, component] = steps * np.sqrt(self.explained_variance_[component])
        return self.inverse_transform(scores)

    def sample(self, n_samples: int = 1, random_state: Any = None) -> Any:
        """Draw random scans, whose scores are independent and normal with the fitted variances.

        Parameters
        ----------
        n_samples : int, default 1
        random_state : int or numpy.random.Generator, optional

        Returns
        -------
        Points or ndarray of shape (n_samples, m, 3)
        """
        self._require_fit()
        _check_count("n_samples", n_samples, 1, np.iinfo(int).max)
        draws = np.random.default_rng(random_state).standard_normal((n_samples, self.n_components_))
        return self.inverse_transform(draws * np.sqrt(self.explained_variance_))

    def score_samples(self, points: Data) -> Array:
        """Return each scan's log density in the flat coordinates, under probabilistic PCA.

        The density uses as many components as the training scans can estimate, leaves outliers out,
        and spreads the rest of the variance evenly over the other dimensions. It ranks scans under
        one model, and cannot compare models whose circles differ.

        Parameters
        ----------
        points : Points or array-like of shape (n, m, 3)

        Returns
        -------
        ndarray of shape (n,)
        """
        centered = self._centered(points)
        return log_density(
            centered, self.density_mean_, self.density_axes_, self.density_variances_
        )

    def score(self, points: Data, y: Any = None) -> float:
        """Return minus the RMS `residual`, which can compare choices of circles. `y` is ignored."""
        return -float(np.sqrt(np.mean(self.residual(points) ** 2)))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fitted model to exactly `path`; `paa.load` reads it."""
        self._require_fit()
        save(self, path)

    def _component_count(self, data: Points) -> int:
        if len(data) < 2:
            raise PaaError(f"A model needs at least 2 scans; there are {len(data)}.")
        if data.dimension == 0:
            raise PaaError("The points have no spheres and no other columns.")
        most = min(len(data) - 1, data.dimension)
        if self.n_components is None:
            return most
        why = f" for {len(data)} scans in {data.dimension} dimensions"
        _check_count("n_components", self.n_components, 1, most, why)
        return int(self.n_components)

    def _require_fit(self) -> None:
        if not hasattr(self, "components_"):
            raise PaaError(f"This {type(self).__name__} is not fitted yet. Call fit first.")

    def _centered(self, points: Data) -> Array:
        self._require_fit()
        data, fitted = as_points(points), self.coordinates_.origin
        if data.counts != fitted.counts:
            raise PaaError(
                f"The model has {fitted.counts} spheres, angles, positives and reals; "
                f"these points have {data.counts}."
            )
        return self.coordinates_.flatten(data) - self.mean_

    def _projected(self, points: Data, k: int | None) -> Points:
        centered = self._centered(points)
        k = self.n_components_ if k is None else k
        _check_count("k", k, 0, self.n_components_, ", the components that the model has")
        # The direction of a component without variance is arbitrary, so it must explain nothing.
        return self._from_scores(centered @ self.scoring_[: min(k, self.rank_)].T)

    def _from_scores(self, scores: ArrayLike) -> Points:
        self._require_fit()
        rows = np.atleast_2d(as_numbers("scores", scores))
        if rows.ndim != 2 or rows.shape[1] > self.n_components_ or not np.isfinite(rows).all():
            raise PaaError(
                f"scores must be finite, with shape (scans, at most {self.n_components_}); "
                f"their shape is {rows.shape}."
            )
        return self.coordinates_.unflatten(self.mean_ + rows @ self.components_[: rows.shape[1]])

    @staticmethod
    def _like(points: Points, array: bool) -> Any:
        return points.spheres if array else points


class PGA(PAA):
    """Principal geodesic analysis: PCA in the tangent space at the mean. Fletcher et al. (2004).

    It is `PAA` with a tangent chart on every sphere, and has the same methods and attributes.

    Parameters
    ----------
    n_components : int, optional
        How many components to keep. By default all are kept.

    Examples
    --------
    >>> from paa.medial.simulation import simulate_directions
    >>> x, subjects = simulate_directions(seed=0)
    >>> PGA(n_components=3).fit(x, groups=subjects).project(x[:5], 2).shape
    (5, 30, 3)
    """

    saved_as = "PGA"

    def __init__(self, n_components: int | None = None) -> None:
        self.n_components = n_components


def _check_length(y: Any, n: int) -> None:
    if y is not None and np.shape(y)[:1] != (n,):
        raise PaaError(f"y must hold one label for each of {n} scans, not {np.shape(y)}.")


def _is_target(y: ArrayLike, caller: str) -> bool:
    """Whether `y` is a target to predict, given the name of the module that called `fit`."""
    values = np.asarray(y)
    fractions = values.dtype.kind == "f" and bool(np.any(values != np.round(values)))
    return caller.startswith("sklearn.") or fractions or values.ndim > 1


def _check_count(name: str, value: Any, least: int, most: int, why: str = "") -> None:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise PaaError(f"{name} must be a whole number from {least} to {most}{why}, not {value!r}.")


def _checked_weights(weights: ArrayLike | None, data: Points) -> Array:
    factors = sum(data.counts)
    values = np.ones(factors) if weights is None else as_numbers("weights", weights).copy()
    if values.shape != (factors,) or not np.all(np.isfinite(values) & (values > 0)):
        raise PaaError(f"weights must be {factors} positive numbers, one for each factor.")
    return values


def _centre(flat: Array, sample_weight: ArrayLike | None) -> tuple[Array, Array]:
    """Return the mean, and centred rows scaled so that their covariance is the weighted one."""
    if sample_weight is None:
        mean = flat.mean(axis=0)
        flat -= mean
        return mean, flat
    share = as_numbers("sample_weight", sample_weight)
    if share.shape != (len(flat),) or not np.all(np.isfinite(share) & (share > 0)):
        raise PaaError(f"sample_weight must be {len(flat)} positive numbers, one for each scan.")
    share = share / share.sum()
    scale = np.sqrt(share * (len(flat) - 1) / (1 - share @ share))
    return share @ flat, (flat - share @ flat) * scale[:, None]


def _rounding(data: Points, weights: Array) -> float:
    """The standard deviation that rounding errors alone give the flat coordinates."""
    sizes = np.concatenate([np.ones(sum(data.counts[:3])), np.abs(data.reals).max(axis=0)])
    return 1e-14 * float(np.linalg.norm(sizes * weights))
