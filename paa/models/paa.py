"""Principal arc analysis, and principal geodesic analysis as its all-tangent case."""

import os
from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from paa.arrays import Array
from paa.circles.comparison import Comparison
from paa.errors import PaaError
from paa.geometry import product
from paa.geometry.points import Points, as_numbers, as_points
from paa.models.choice import Settings, SphereCircles, choose_charts
from paa.models.components import principal_components, rank_of
from paa.models.coordinates import Coordinates
from paa.models.density import density_rank, fit_density, log_density
from paa.models.estimator import Estimator
from paa.models.groups import group_numbers
from paa.models.metric import Metric, metric_components
from paa.models.saving import save

Data = Points | ArrayLike


class PAA(Estimator):
    """PCA after flattening each sphere along its principal circles. Jung et al. (2011), §4.

    Data are `Points`, or a bare (n, m, 3) array of spheres, and come back in the same form.

    n_components: how many to keep; None keeps all, the lesser of n − 1 and the dimension.
    circles: "ratio" (the paper), "small", "great", "calibrated", "blend", "auto" or "tangent".
    flattening: "projection" or "conformal".
    estimator, threshold: how μ/σ is estimated, and where "ratio" and "blend" change circle.
    alpha: the error rate of "calibrated".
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
    ) -> Self:
        """Fit to `points`.

        groups: a label for each scan, such as its subject, which "auto" holds out together. It
            may also be given second, in the place that scikit-learn calls `y`.
        weights: one multiplier for each sphere, angle, positive and real, in that order.
        comparison: `compare_circles` of these very spheres, if it is already at hand.
        metric: a function from `Points` to rows. Components and projections then minimise the
            distance between those rows, and `components_` are no longer orthogonal.
        sample_weight: each scan's say in the mean and the components, but not in the circles.
        """
        data = as_points(points)
        settings = Settings(**{k: v for k, v in self.get_params().items() if k != "n_components"})
        self._component_count(data)
        factor_weights = _checked_weights(weights, data)
        labels = (
            y if groups is None and (settings.circles == "auto" or self.needs_groups) else groups
        )
        numbers = group_numbers(labels, len(data))
        charts, circles = choose_charts(data, numbers, factor_weights, settings, comparison)
        coordinates = Coordinates.around(data, charts, factor_weights)
        self._fit_components(data, numbers, coordinates, circles, metric, sample_weight)
        self.returns_arrays_ = not isinstance(points, Points)
        return self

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
        self.n_samples_ = len(data)

    def _centre(self, flat: Array, groups: Array, weight: ArrayLike | None) -> tuple[Array, Array]:
        return _centre(flat, weight)

    def fit_transform(self, points: Data, y: Any = None, **fit_options: Any) -> Any:
        """Fit, and return the scores. `y` is a pipeline's target, and is ignored."""
        return self.fit(points, **fit_options).transform(points)

    @property
    def n_components_(self) -> int:
        """The number of components kept. The first `rank_` of them have variance."""
        return len(self.components_)

    @property
    def explained_variance_ratio_(self) -> Array:
        """Each component's share of the variance, in this model's own flat coordinates."""
        return self.explained_variance_ / self.total_variance_

    def transform(self, points: Data) -> Any:
        """Scores, shape (n, n_components_), in the container that `set_output` chose."""
        return self._as_output(self.scores(points))

    def scores(self, points: Data) -> Array:
        """`transform`, always as an array."""
        return self._centered(points) @ self.scoring_.T

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """pc1, pc2 …, as in a study's tables."""
        self._require_fit()
        return np.array([f"pc{k + 1}" for k in range(self.n_components_)], dtype=object)

    def inverse_transform(self, scores: ArrayLike) -> Any:
        """The points with these scores (n, k) on the first k components."""
        return self._like(self._from_scores(scores), self.returns_arrays_)

    def project(self, points: Data, k: int) -> Any:
        """`points` rebuilt from their first `k` scores."""
        return self._like(self._projected(points, k), not isinstance(points, Points))

    def residual(self, points: Data, k: int | None = None) -> Array:
        """Geodesic distances (n,) from `points` to their projections, with the fit's weights."""
        projected = self._projected(points, k)
        return product.distance(as_points(points), projected, self.coordinates_.weights)

    def principal_arc(self, component: int, deviations: ArrayLike) -> Any:
        """Points along arc `component`, counted from 0, at these numbers of standard deviations."""
        self._require_fit()
        _check_count("component", component, 0, self.n_components_ - 1)
        steps = as_numbers("deviations", deviations).ravel()
        scores = np.zeros((len(steps), component + 1))
        scores[:, component] = steps * np.sqrt(self.explained_variance_[component])
        return self.inverse_transform(scores)

    def sample(self, n_samples: int = 1, random_state: Any = None) -> Any:
        """Random points, with independent normal scores of the fitted variances."""
        self._require_fit()
        _check_count("n_samples", n_samples, 1, np.iinfo(int).max)
        draws = np.random.default_rng(random_state).standard_normal((n_samples, self.n_components_))
        return self.inverse_transform(draws * np.sqrt(self.explained_variance_))

    def score_samples(self, points: Data) -> Array:
        """Log densities (n,) in the flat coordinates, under probabilistic PCA.

        It uses the components that the training scans, less outliers, can estimate, and spreads
        the rest of the variance evenly over the other dimensions.
        """
        centered = self._centered(points)
        return log_density(
            centered, self.density_mean_, self.density_axes_, self.density_variances_
        )

    def score(self, points: Data, y: Any = None) -> float:
        """Minus the RMS `residual`: unlike a density, comparable between choices of circles."""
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
    """Principal geodesic analysis: PCA in the tangent space at the mean. Fletcher et al. (2004)."""

    saved_as = "PGA"

    def __init__(self, n_components: int | None = None) -> None:
        self.n_components = n_components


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
    """The mean, and the centred rows, scaled so that their plain covariance is the weighted one."""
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
    """The spread that rounding alone gives the flat coordinates."""
    sizes = np.concatenate([np.ones(sum(data.counts[:3])), np.abs(data.reals).max(axis=0)])
    return 1e-14 * float(np.linalg.norm(sizes * weights))
