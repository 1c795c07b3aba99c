"""Where a scan's organ is unusual: z-scores against the usual patients, and a p for their peak."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from paa.analysis.field_test import EXTENTS, HALF_HEIGHT_WIDTH, Detectable
from paa.analysis.normative.bumps import LEAST_SD, Bump, BumpSearch, usual_peak
from paa.analysis.normative.usual import Usual
from paa.analysis.normative.volumes import Volume, judge_volumes
from paa.analysis.sheet.terms import Term, design_columns
from paa.arrays import Array
from paa.inference.normative import (
    Departure,
    Regression,
    conformal_p,
    least_significant,
    left_out_departures,
)
from paa.io.tables.own_table import Row
from paa.notices import Notice
from paa.surfaces.anatomy import place_in_words
from paa.surfaces.fields import Field
from paa.surfaces.mean_surface import MeanSurface
from paa.surfaces.mesh import Mesh
from paa.surfaces.patches import Patches
from paa.surfaces.surfaces import Surfaces

# A largest z-score that is so many times the `usual_peak` of z-scores has a strength of 1. They
# thus take the lesser part of the error rate from the bumps.
STRONG_Z = 1.6
# The detectable depths are those for a `peak_p` this small.
ALPHA = 0.05
# A verdict shares that error rate between shape and volume. Real volumes have many more outliers
# than a normal distribution, so their level is far below their share.
SHAPE_ALPHA, VOLUME_ALPHA = 0.04, 0.001
COLUMNS = ("volume_z", "peak_z", "peak_p", "peak_where", "peak_mm", "least_p")
# These follow all other columns of a table.
BUMP_COLUMNS = (
    *("bump_mm", "bump_width_mm"),
    *(f"{extent}_{figure}_mm" for extent in EXTENTS for figure in ("width", "detectable")),
)


@dataclass(frozen=True, eq=False)
class OrganMap:
    """One organ of one scan, set against the usual patients.

    Attributes
    ----------
    mesh : Mesh
        The scan's boundary, of `V` vertices, in the coordinates of its file.
    z : ndarray of shape (V,)
        How far the boundary lies from where it is expected, in SDs of the usual patients.
        Outward is positive. Size and pose are removed first.
    deviation : ndarray of shape (V,)
        The same distance in millimetres, at the scan's own size.
    reached : ndarray of shape (V,), bool
        False where the boundary was not found, as where the image's edge cuts the organ.
    volume_z : float
        The z-score of the logarithm of the volume.
    peak : int
        The vertex where the organ is most unusual.
    strength : float
        How unusual the organ is. Most usual organs stay under 1.
    volume : Volume
    shape_p : float
        The chance that a usual patient has as high a peak as this organ, on any of the organs.
    bump : Bump or None
        The dent or bulge that makes the peak, at the scan's own size. It is None if the peak is
        just the z-score that is furthest from zero.
    detectable : dict of Detectable
        How deep a "narrow" and a "broad" dent must be, for a `peak_p` of 0.05 in 80% of scans.
    """

    mesh: Mesh
    z: Array
    deviation: Array
    reached: Array
    volume_z: float
    peak: int
    strength: float
    volume: Volume
    shape_p: float = 1.0
    bump: Bump | None = None
    detectable: dict[str, Detectable] = field(default_factory=dict)

    def mirrored(self) -> "OrganMap":
        """Return the map reflected in the plane x = 0, which undoes the mirroring of a scan."""
        return replace(self, mesh=Mesh(self.mesh.vertices * [-1, 1, 1], self.mesh.faces[:, ::-1]))


@dataclass(frozen=True, eq=False)
class ScanMap:
    """Where one scan is unusual.

    Attributes
    ----------
    organs : dict of OrganMap
        Each organ's map, by name. A study's only organ has the empty name.
    peak_p : float
        The chance that a usual patient has as high a peak, anywhere on any of the organs.
    least_p : float
        The smallest `peak_p` that the number of usual patients allows.
    warnings : list of Notice
        Reasons to doubt the map, such as an age outside the range of the usual patients.
    """

    organs: dict[str, OrganMap]
    peak_p: float
    least_p: float
    warnings: list[Notice]

    @property
    def peak_organ(self) -> str:
        """The name of the organ with the highest peak."""
        return max(self.organs, key=lambda name: self.organs[name].strength)

    def unusual_in(self, name: str) -> list[str]:
        """Return which of "volume" and "shape" are unusual in one organ."""
        # A shape's p is a rank, and with 19 to 23 usual patients even the first is above
        # `SHAPE_ALPHA`.
        organ, level = self.organs[name], np.clip(self.least_p + 1e-9, SHAPE_ALPHA, ALPHA)
        return ["volume"] * (organ.volume.p <= VOLUME_ALPHA) + ["shape"] * bool(
            organ.shape_p <= level
        )

    def mirrored(self) -> "ScanMap":
        """Return the map reflected in the plane x = 0, which undoes the mirroring of a scan."""
        return replace(self, organs={name: one.mirrored() for name, one in self.organs.items()})

    def cells(self) -> Row:
        """Return the cells of `column_names` and `BUMP_COLUMNS`, for the organ with the peak."""
        organ = self.organs[self.peak_organ]
        z, where = float(organ.z[organ.peak]), place_in_words(organ.mesh, organ.peak)
        cells = organ.volume_z, z, self.peak_p, where, float(organ.deviation[organ.peak])
        row = dict(zip(COLUMNS, [*cells, self.least_p], strict=True))
        if organ.bump:
            row |= {
                "bump_mm": organ.bump.height,
                "bump_width_mm": HALF_HEIGHT_WIDTH * organ.bump.sd,
            }
        for extent, (width, depth) in organ.detectable.items():
            if np.isfinite(depth):
                row |= {f"{extent}_width_mm": width, f"{extent}_detectable_mm": depth}
        if len(self.organs) > 1:
            row["peak_organ"] = self.peak_organ
            row |= {f"volume_z_{name}": one.volume_z for name, one in self.organs.items()}
        return row


def column_names(organs: list[str]) -> list[str]:
    """Return the columns that describe a scan's map, in a study of these organs."""
    several = ["peak_organ", *(f"volume_z_{name}" for name in organs)]
    return [*COLUMNS, *(several if len(organs) > 1 else [])]


@dataclass(frozen=True, eq=False)
class Spread:
    """The `mean` of the usual patients' organ, and their `sd` (V,) about it, after adjustment."""

    mean: MeanSurface
    sd: Array


@dataclass(frozen=True, eq=False)
class _Expectation:
    """The usual scans, regressed on the `design` of some covariates.

    `largest_z` (n,) are the scans' largest absolute z-scores, and `strengths` (n,) say how unusual
    they are, each with its own unit left out. The rest is by organ.
    """

    design: Array
    regression: Regression
    largest_z: Array
    strengths: Array
    searches: dict[str, BumpSearch]
    detectable: dict[str, dict[str, Detectable]]


class Norm:
    """What the organs of the usual patients are like.

    Parameters
    ----------
    usual : Usual
        The usual scans.
    organs : dict of Surfaces
        Each organ's boundaries in all the scans of the cohort, by name.
    bumps : bool
        Whether to look for dents and bulges. If not, a peak is the z-score furthest from zero.
    """

    def __init__(self, usual: Usual, organs: Mapping[str, Surfaces], bumps: bool = True) -> None:
        self.usual, self._bumps = usual, bumps
        chosen = {name: surfaces.take(usual.rows) for name, surfaces in organs.items()}
        self.means = {name: MeanSurface.fit(part) for name, part in chosen.items()}
        self._outcomes = self._measured(chosen)
        self._fitted: dict[tuple[str, ...], _Expectation] = {}

    def map_of(
        self, scan: Mapping[str, Surfaces], values: Mapping[str, str | None], unit: str = ""
    ) -> ScanMap:
        """Return the map of one scan, from the boundary of each of its organs.

        `values` has its covariates. One that is missing or unknown is not adjusted for, in this
        scan or in the usual ones. If the scan is of a usual `unit`, that unit is left out.
        """
        usual = self.usual
        covariates = [c for c in usual.covariates if c.knows(values.get(c.name))]
        expected = self._fit(covariates)
        regression = expected.regression
        if (same := usual.units == unit).any():
            part = Regression.fit(expected.design[same], self._outcomes[same], usual.units[same])
            regression = regression.without(part)
        new = _with_constant(covariates, {c.name: [values[c.name]] for c in covariates}, 1)
        measured = self._measured(scan)
        logs = self._log_volumes(self._outcomes[~same]), self._log_volumes(measured)[0]
        volumes = judge_volumes(logs[0], expected.design[~same], usual.units[~same], logs[1], new)
        departure = regression.departure(new, measured)
        organs = self._organ_maps(scan, departure, usual_peak(expected.largest_z), volumes)
        for name, search in expected.searches.items():
            bump = search.strongest(new, self._by_organ(measured)[name][:, :-1], unit)
            organ, size = organs[name], self._size(name, scan)
            # The flank of a large change can be its strongest bump, but is not where it lies.
            is_large = abs(organ.z[organ.peak]) > np.quantile(expected.largest_z, 1 - ALPHA)
            if bump.strength > organ.strength and not is_large:
                organ = _peaking_at(bump, organ, self.means[name].patches, size)
            depths = expected.detectable[name].items()
            at_size = {extent: Detectable(size * w, size * d) for extent, (w, d) in depths}
            strength = max(bump.strength, organ.strength)
            organs[name] = replace(organ, strength=strength, detectable=at_size)
        for name, organ in organs.items():
            p = conformal_p(organ.strength, expected.strengths[~same], usual.units[~same])
            organs[name] = replace(organ, shape_p=p)
        p = min(organ.shape_p for organ in organs.values())
        least_p = 1 / (1 + round(regression.count))
        return ScanMap(organs, p, least_p, list(self._doubts(organs, values)))

    def spreads(self) -> dict[str, Spread]:
        """Return how each organ varies among the usual patients."""
        variance = self._fit(self.usual.covariates).regression.variance[None]
        deviations = self._standard_deviations(variance)
        return {name: Spread(self.means[name], sd[0, :-1]) for name, sd in deviations.items()}

    def _fit(self, covariates: list[Term]) -> _Expectation:
        key, units = tuple(covariate.name for covariate in covariates), self.usual.units
        if key in self._fitted:
            return self._fitted[key]
        design, peaks = (
            _with_constant(covariates, self.usual.values, len(units)),
            np.empty(len(units)),
        )
        for rows, departure in left_out_departures(design, self._outcomes, units):
            z = np.hstack([z[:, :-1] for z in self._z_scores(departure).values()])
            peaks[rows] = np.abs(z).max(axis=1)
        shapes = self._by_organ(self._outcomes).values()
        searches = {
            name: BumpSearch(Field(part[:, :-1], mean, removed=mean.motions), design, units)
            for (name, mean), part in zip(self.means.items(), shapes, strict=True)
            if self._bumps
        }
        of_bumps = [search.strengths for search in searches.values()]
        strengths = np.max([_z_strength(peaks, usual_peak(peaks)), *of_bumps], axis=0)
        threshold = least_significant(strengths, units, ALPHA)
        detectable = {name: search.detectable(threshold) for name, search in searches.items()}
        regression = Regression.fit(design, self._outcomes, units)
        self._fitted[key] = _Expectation(design, regression, peaks, strengths, searches, detectable)
        return self._fitted[key]

    def _measured(self, organs: Mapping[str, Surfaces]) -> Array:
        """Return, for each organ in turn, the shape at every vertex and then the log volume."""
        columns = []
        for name, mean in self.means.items():
            scans = mean.measure(organs[name])
            columns += [scans.shape, scans.log_volume[:, None] - mean.log_volume]
        return np.hstack(columns)

    def _by_organ(self, columns: Array) -> dict[str, Array]:
        ends = np.cumsum([len(mean.areas) + 1 for mean in self.means.values()])
        return dict(zip(self.means, np.split(columns, ends[:-1], axis=1), strict=True))

    def _log_volumes(self, measured: Array) -> Array:
        """Return the logarithms (n, organs) of the volumes in millilitres."""
        parts = zip(self._by_organ(measured).values(), self.means.values(), strict=True)
        return np.transpose([part[:, -1] + mean.log_volume - np.log(1000) for part, mean in parts])

    def _standard_deviations(self, variance: Array) -> dict[str, Array]:
        """Return the SDs, smoothed so that no peak comes from one that is low by chance."""
        deviations = {}
        for name, part in self._by_organ(variance).items():
            patches = self.means[name].patches
            smooth = np.hstack([patches.spread(patches.average(part[:, :-1])), part[:, -1:]])
            deviations[name] = np.maximum(np.sqrt(smooth), LEAST_SD)
        return deviations

    def _z_scores(self, departure: Departure) -> dict[str, Array]:
        residuals = self._by_organ(departure.residual)
        deviations = self._standard_deviations(departure.variance)
        return {name: residuals[name] / deviations[name] for name in self.means}

    def _size(self, name: str, scan: Mapping[str, Surfaces]) -> float:
        """Return a scan's lengths over those of the mean organ."""
        return float(np.cbrt(scan[name].volume[0] / np.exp(self.means[name].log_volume)))

    def _organ_maps(
        self,
        scan: Mapping[str, Surfaces],
        departure: Departure,
        usual_z: float,
        volumes: list[Volume],
    ) -> dict[str, OrganMap]:
        """Return each organ's map, with the z-score that is furthest from zero as its peak."""
        residuals, organs = self._by_organ(departure.residual), {}
        deviations = self._standard_deviations(departure.variance)
        for name, volume in zip(self.means, volumes, strict=True):
            scores = residuals[name][0] / deviations[name][0]
            z, volume_z = scores[:-1], float(scores[-1])
            maps = z, self._size(name, scan) * residuals[name][0, :-1], scan[name].reached[0]
            peak = int(np.abs(z).argmax())
            strength = float(_z_strength(z[peak], usual_z))
            organs[name] = OrganMap(scan[name].mesh(0), *maps, volume_z, peak, strength, volume)
        return organs

    def _doubts(
        self, organs: Mapping[str, OrganMap], values: Mapping[str, str | None]
    ) -> Iterator[Notice]:
        for covariate in self.usual.covariates:
            otherwise = "its z-scores are not adjusted for that"
            if doubt := covariate.doubt(
                values.get(covariate.name), "the usual patients", otherwise
            ):
                yield doubt
        highest = max(organs.values(), key=lambda organ: organ.strength)
        if not highest.reached[highest.peak]:
            yield Notice(
                "peak_not_reached",
                "its peak lies where no boundary was found, as at the edge of the image",
            )


def _z_strength(z: Array, usual_z: float) -> Array:
    """The square lets a z-score far beyond all usual ones outrank even their strongest bumps."""
    return (z / (STRONG_Z * usual_z)) ** 2


def _peaking_at(bump: Bump, organ: OrganMap, patches: Patches, size: float) -> OrganMap:
    """Return the map with its peak in `bump`, whose lengths are multiplied by the scan's `size`."""
    within = np.linalg.norm(patches.points - patches.points[bump.centre], axis=1) <= bump.sd
    peak = int(np.where(within, np.sign(bump.height) * organ.deviation, -np.inf).argmax())
    return replace(
        organ, peak=peak, bump=bump._replace(sd=size * bump.sd, height=size * bump.height)
    )


def _with_constant(covariates: list[Term], values: Mapping[str, list], count: int) -> Array:
    return np.hstack([np.ones((count, 1)), design_columns(covariates, values, count)])
