"""Where a scan's organ is unusual: z-scores against the usual patients, and a p for their peak."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from paa.analysis.adjustment import Covariate, design_columns
from paa.analysis.contrasts import Row
from paa.analysis.usual import Usual
from paa.arrays import Array
from paa.inference.normative import Departure, Regression, conformal_p, left_out_departures
from paa.medial.anatomy import place_in_words
from paa.medial.mean_surface import MeanSurface
from paa.medial.mesh import Mesh
from paa.medial.true_boundary import Surfaces
from paa.notices import Notice

# An SD below this, in millimetres or log volume, is rounding error.
LEAST_SD = 1e-4
COLUMNS = ("volume_z", "peak_z", "peak_p", "peak_where", "peak_mm", "least_p")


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
    """

    mesh: Mesh
    z: Array
    deviation: Array
    reached: Array
    volume_z: float

    @property
    def peak(self) -> int:
        """The vertex whose z-score is furthest from zero."""
        return int(np.abs(self.z).argmax())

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
        return max(self.organs, key=lambda name: np.abs(self.organs[name].z).max())

    def mirrored(self) -> "ScanMap":
        """Return the map reflected in the plane x = 0, which undoes the mirroring of a scan."""
        return replace(self, organs={name: one.mirrored() for name, one in self.organs.items()})

    def cells(self) -> Row:
        """Return the cells of `column_names`. `volume_z` is that of the organ with the peak."""
        organ = self.organs[self.peak_organ]
        z, where = float(organ.z[organ.peak]), place_in_words(organ.mesh, organ.peak)
        cells = organ.volume_z, z, self.peak_p, where, float(organ.deviation[organ.peak])
        row = dict(zip(COLUMNS, [*cells, self.least_p], strict=True))
        if len(self.organs) > 1:
            row["peak_organ"] = self.peak_organ
            row |= {f"volume_z_{name}": one.volume_z for name, one in self.organs.items()}
        return row


def column_names(organs: list[str]) -> list[str]:
    """Return the columns that describe a scan's map, in a study of these organs."""
    several = ["peak_organ", *(f"volume_z_{name}" for name in organs)]
    return [*COLUMNS, *(several if len(organs) > 1 else [])]


class Norm:
    """What the organs of the usual patients are like.

    Parameters
    ----------
    usual : Usual
        The usual scans.
    organs : dict of Surfaces
        Each organ's boundaries in all the scans of the cohort, by name.
    """

    def __init__(self, usual: Usual, organs: Mapping[str, Surfaces]) -> None:
        self.usual = usual
        chosen = {name: surfaces.take(usual.rows) for name, surfaces in organs.items()}
        self.means = {name: MeanSurface.fit(part) for name, part in chosen.items()}
        self._outcomes = self._measured(chosen)
        self._fitted: dict[tuple[str, ...], tuple[Array, Regression, Array]] = {}

    def map_of(
        self, scan: Mapping[str, Surfaces], values: Mapping[str, str | None], unit: str = ""
    ) -> ScanMap:
        """Return the map of one scan, from the boundary of each of its organs.

        `values` has its covariates. One that is missing or unknown is not adjusted for, in this
        scan or in the usual ones. If the scan is of a usual `unit`, that unit is left out.
        """
        usual = self.usual
        covariates = [c for c in usual.covariates if c.knows(values.get(c.name))]
        design, regression, peaks = self._fit(covariates)
        if (same := usual.units == unit).any():
            part = Regression.fit(design[same], self._outcomes[same], usual.units[same])
            regression = regression.without(part)
        new = _with_constant(covariates, {c.name: [values[c.name]] for c in covariates}, 1)
        organs = self._organ_maps(scan, regression.departure(new, self._measured(scan)))
        peak = max(np.abs(organ.z).max() for organ in organs.values())
        p = conformal_p(peak, peaks[~same], usual.units[~same])
        least_p = 1 / (1 + round(regression.count))
        return ScanMap(organs, p, least_p, list(self._doubts(organs, values)))

    def spreads(self) -> dict[str, Array]:
        """Return the usual patients' SD at each vertex of each organ's mean, after adjustment."""
        variance = self._fit(self.usual.covariates)[1].variance[None]
        return {name: sd[0, :-1] for name, sd in self._standard_deviations(variance).items()}

    def _fit(self, covariates: list[Covariate]) -> tuple[Array, Regression, Array]:
        """Return the design of `covariates`, its regression, and each scan's peak when left out."""
        key, usual = tuple(covariate.name for covariate in covariates), self.usual
        if key not in self._fitted:
            design = _with_constant(covariates, usual.values, len(usual.rows))
            peaks = np.empty(len(usual.rows))
            for rows, departure in left_out_departures(design, self._outcomes, usual.units):
                z = np.stack([z[:, :-1] for z in self._z_scores(departure).values()])
                peaks[rows] = np.abs(z).max(axis=(0, 2))
            self._fitted[key] = design, Regression.fit(design, self._outcomes, usual.units), peaks
        return self._fitted[key]

    def _measured(self, organs: Mapping[str, Surfaces]) -> Array:
        """Return, for each organ in turn, the shape at every vertex and then the log volume."""
        columns = []
        for name, mean in self.means.items():
            scans = mean.measure(organs[name])
            columns += [scans.shape, scans.log_volume[:, None] - mean.log_volume]
        return np.hstack(columns)

    def _by_organ(self, columns: Array) -> dict[str, Array]:
        return dict(zip(self.means, np.split(columns, len(self.means), axis=1), strict=True))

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

    def _organ_maps(
        self, scan: Mapping[str, Surfaces], departure: Departure
    ) -> dict[str, OrganMap]:
        z, residuals = self._z_scores(departure), self._by_organ(departure.residual)
        organs = {}
        for name, mean in self.means.items():
            size = np.cbrt(scan[name].volume[0] / np.exp(mean.log_volume))
            maps = z[name][0, :-1], size * residuals[name][0, :-1], scan[name].reached[0]
            organs[name] = OrganMap(scan[name].mesh(0), *maps, float(z[name][0, -1]))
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
        highest = max(organs.values(), key=lambda organ: np.abs(organ.z).max())
        if not highest.reached[highest.peak]:
            yield Notice(
                "peak_not_reached",
                "its peak lies where no boundary was found, as at the edge of the image",
            )


def _with_constant(covariates: list[Covariate], values: Mapping[str, list], count: int) -> Array:
    return np.hstack([np.ones((count, 1)), design_columns(covariates, values, count)])
