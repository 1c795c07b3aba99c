"""How well raters agree on each organ: in its measures, and at each place on its boundary."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from paa.analysis.effects.study_error import claim_level
from paa.analysis.field_test import FieldTest
from paa.analysis.measures import MEASURES
from paa.analysis.raters.overlaps import Overlaps
from paa.analysis.raters.ratings import Pair, Ratings
from paa.analysis.regions import find_regions
from paa.arrays import Array
from paa.compat.files import upgrade_rater_maps
from paa.inference.agreement import (
    AGREEMENT,
    CONSISTENCY,
    ONE_WAY,
    Interval,
    intraclass_correlations,
    limits_of_agreement,
    mean_interval,
)
from paa.inference.design import Adjusted, Design
from paa.inference.effects import sandwich
from paa.inference.family import Family, Test
from paa.inference.resampling import Draws, resampled
from paa.io.tables.own_table import Row, yes_or_no
from paa.models.groups import group_means
from paa.scans.cohort import Cohort
from paa.storage import Format
from paa.study.settings import CompareSettings
from paa.surfaces.fields import Field
from paa.surfaces.mean_surface import MeanSurface
from paa.surfaces.separation import separation
from paa.surfaces.surfaces import Surfaces
from paa.surfaces.voxels import VoxelMask

FORMAT = Format("paa rater maps", 2, upgrade_rater_maps)
STATISTICS = {AGREEMENT: "icc", CONSISTENCY: "icc_consistency", ONE_WAY: "icc_one_way"}
PAIR = ("organ", "rater", "against")
COLUMNS = (
    *("organ", "measure", "value", "low", "high", "statistic", "of", "form", "rater", "against"),
    *("images", "patients", "scans_lost", "p_adjusted", "found", "alpha", "unit"),
    "tolerance_mm",
)
REGION_COLUMNS = (
    *(*PAIR, "region", "where", "area_mm2", "area_share", "x", "y", "z"),
    *("effect", "low", "high", "p_adjusted", "unit", "frame"),
)
# The places of regions are on the mean organ with its centroid at the origin. Those of regions.tsv
# are at the organ's mean position in the scanner.
REGION_FRAME = "centred_mean"
IMAGE_COLUMNS = (
    *(*PAIR, "patient", "scan", "against_scan"),
    *("mean_volume_ml", "difference_ml", "mean_distance_mm", "far_apart"),
    *(*Overlaps._fields, "tolerance_mm"),
)
# Two ratings are far apart if their mean distance is this share of the cube root of the volume.
FAR_APART = 0.25
# Raters whose difference is below this, in millimetres or as a share of the volume, agree exactly.
ROUNDING = 1e-4


@dataclass(frozen=True, eq=False)
class RaterMaps:
    """The raters' differences on the `mean` of one organ, which has `V` vertices.

    Attributes
    ----------
    distance : ndarray of shape (V,)
        The mean distance between two ratings of an image.
    pairs : list of (str, str)
        The `P` pairs that were compared: a rater, and the rater that they are set against.
    outward : ndarray of shape (P, V)
        How much further out the rater draws, on average.
    regions : ndarray of shape (P, V)
        The number of the region that each vertex is in, or 0.
    """

    mean: MeanSurface
    distance: Array
    pairs: list[tuple[str, str]]
    outward: Array
    regions: Array


@dataclass(frozen=True)
class Agreement:
    """The rows of the three tables of agreement, and each organ's maps."""

    figures: list[Row] = field(default_factory=list)
    regions: list[Row] = field(default_factory=list)
    images: list[Row] = field(default_factory=list)
    maps: dict[str, RaterMaps] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class _Tested:
    """One pair's differences in one organ, before the study's other tests are allowed for."""

    cells: Row
    mean: MeanSurface
    outward: Array
    volume_row: Row
    volume_test: Test
    field_test: FieldTest


def compare_raters(
    cohort: Cohort,
    organs: Mapping[str, Surfaces],
    measures: Mapping[str, Array],
    ratings: Ratings,
    settings: CompareSettings,
    seed: int,
    voxels: Callable[[str, int], VoxelMask] | None = None,
) -> Agreement:
    """Measure the agreement of `ratings` on each organ. `measures` is from `measure_cohort`.

    Two kinds of claim are tested for each pair of raters and each organ: that one draws a larger
    volume, and that one draws further out in a region. All share one error rate. `voxels` gives
    an organ in the scan at a position of the cohort, and is needed for the `Overlaps`.
    """
    result, level = Agreement(), claim_level(settings)
    draws = Draws(np.unique(ratings.units), settings.permutations, seed)
    tested: list[_Tested] = []
    distances = {}
    for organ, surfaces in organs.items():
        values = {name: measures[name][measures["organ"] == organ] for name in MEASURES}
        mean = MeanSurface.fit(surfaces.take(ratings.rows))
        result.figures.extend(_correlation_rows(organ, values, ratings, cohort))
        gaps = [_Gaps.of(surfaces, pair) for pair in ratings.pairs()]
        overall, distance = _overall_distance(gaps)
        everyone = {"organ": organ} | _counts(ratings.images, cohort.patients[ratings.rows])
        everyone["scans_lost"] = len(cohort) - len(ratings.rows)
        result.figures.append(_figure(everyone, "mean_distance", "", overall))
        distances[organ] = mean, distance
        first_image = len(result.images)
        for gap in gaps:
            pair = gap.pair
            cells = {"organ": organ, "rater": pair.rater, "against": pair.against}
            result.images.extend(cells | row for row in _image_rows(gap, surfaces, cohort))
            if pair.compared:
                counts = _counts(pair.rows[0], cohort.patients[pair.rows[0]])
                rows = list(_pair_rows(cells | counts, gap, values, alone=len(gaps) == 1))
                result.figures.extend(rows)
                tested.append(_test_pair(cells, gap, mean, surfaces, rows[0], draws))
        if voxels:
            pairs_of, rows = [gap.pair for gap in gaps], result.images[first_image:]
            pooled = _add_overlaps(rows, pairs_of, partial(voxels, organ), settings.tolerance_mm)
            result.figures.extend(everyone | row for row in pooled)
    family = Family([test for one in tested for test in (one.volume_test, one.field_test.peak)])
    for organ, (mean, distance) in distances.items():
        pairs = [one for one in tested if one.cells["organ"] == organ]
        numbers = [_conclude(one, family, level, result.regions) for one in pairs]
        names = [(one.cells["rater"], one.cells["against"]) for one in pairs]
        outward = np.array([one.outward for one in pairs])
        result.maps[organ] = RaterMaps(mean, distance, names, outward, np.array(numbers))
    for row in result.figures + result.regions:
        row["unit"] = measures["unit"][0]
    return result


@dataclass(frozen=True, eq=False)
class _Gaps:
    """For a `pair`'s images: how far `outward` (m, V) the rater drew, and the mean distance."""

    pair: Pair
    outward: Array
    distance: Array

    @classmethod
    def of(cls, surfaces: Surfaces, pair: Pair) -> "_Gaps":
        outward = np.empty((len(pair.units), surfaces.vertices.shape[1]), np.float32)
        distance = np.empty(len(pair.units))
        for image, rows in enumerate(pair.rows.T):
            outward[image], distance[image] = separation(surfaces, *rows)
        return cls(pair, outward, distance)


def _counts(images: Array, patients: Array) -> Row:
    return {"images": len(np.unique(images)), "patients": len(np.unique(patients))}


def _figure(cells: Row, statistic: str, of: str, interval: Interval) -> Row:
    """Return a row of agreement.tsv: a `statistic` of the measure `of`, or of the boundary."""
    measure = f"{statistic}_{of or 'mm'}"
    return cells | {"measure": measure, "statistic": statistic, "of": of} | interval._asdict()


def _correlation_rows(
    organ: str, values: Mapping[str, Array], ratings: Ratings, cohort: Cohort
) -> Iterator[Row]:
    cells = {"organ": organ} | _counts(ratings.images, cohort.patients[ratings.rows])
    design = ratings.images, ratings.raters, ratings.units
    for name, column in values.items():
        for form, interval in intraclass_correlations(column[ratings.rows], *design).items():
            yield _figure(cells, STATISTICS[form], name, interval) | {"form": form}


def _mean_distance(distances: Array, units: Array) -> Interval:
    mean = mean_interval(distances, units)
    return mean._replace(low=max(mean.low, 0.0))


def _overall_distance(gaps: list[_Gaps]) -> tuple[Interval, Array]:
    """Return the mean distance over all pairs: of whole boundaries, and at each vertex."""
    units = np.concatenate([gap.pair.units for gap in gaps])
    at_vertices = group_means(np.abs(np.vstack([gap.outward for gap in gaps])), units).mean(axis=0)
    return _mean_distance(np.concatenate([gap.distance for gap in gaps]), units), at_vertices


def _image_rows(gap: _Gaps, surfaces: Surfaces, cohort: Cohort) -> Iterator[Row]:
    for (first, second), distance in zip(gap.pair.rows.T, gap.distance, strict=True):
        volumes = surfaces.volume[[first, second]]
        yield {
            "patient": cohort.patients[first],
            "scan": cohort.scans[second],
            "against_scan": cohort.scans[first],
            "mean_volume_ml": volumes.mean() / 1000,
            "difference_ml": (volumes[1] - volumes[0]) / 1000,
            "mean_distance_mm": distance,
            "far_apart": yes_or_no(distance > FAR_APART * np.cbrt(volumes.mean())),
        }


def _add_overlaps(
    rows: list[Row], pairs: list[Pair], voxels: Callable[[int], VoxelMask], tolerance_mm: float
) -> Iterator[Row]:
    """Add the overlaps to the `rows` of the pairs' images, and yield their means over patients."""
    scans, units = np.hstack([p.rows for p in pairs]).T, np.hstack([p.units for p in pairs])
    for row, (first, second) in zip(rows, scans, strict=True):
        row |= Overlaps.of(voxels(first), voxels(second), tolerance_mm)._asdict()
        row["tolerance_mm"] = tolerance_mm
    for name in Overlaps._fields:
        mean = _mean_distance(np.array([row[name] for row in rows]), units)
        mean = mean if name == "hd95_mm" else mean._replace(high=min(mean.high, 1.0))
        yield _figure({"tolerance_mm": tolerance_mm}, "mean", name, mean)


def _pair_rows(cells: Row, gap: _Gaps, values: Mapping[str, Array], alone: bool) -> Iterator[Row]:
    """Yield a pair's figures, the bias in volume first. A pair `alone` has the overall distance."""
    (first, second), units = gap.pair.rows, gap.pair.units
    for name, column in values.items():
        limits = limits_of_agreement(column[second] - column[first], units)
        for statistic, interval in limits._asdict().items():
            yield _figure(cells, statistic, name, interval)
    if not alone:
        yield _figure(cells, "pair_distance", "", _mean_distance(gap.distance, units))


def _test_pair(
    cells: Row,
    gap: _Gaps,
    mean: MeanSurface,
    surfaces: Surfaces,
    volume_row: Row,
    draws: Draws,
) -> _Tested:
    """Test the volume and every patch, by exchanging the two raters within each unit."""
    (first, second), units = gap.pair.rows, gap.pair.units
    growth = (surfaces.volume[second] - surfaces.volume[first]) / np.exp(mean.log_volume)
    fitted = partial(_paired, units=units)
    batches = resampled(fitted(growth[:, None]), draws)
    volume_test = Test(np.concatenate([squares.statistics[:, 0] for squares in batches]))
    # Two ratings of one image share its broad patterns, so those hide no narrow difference.
    field_test = FieldTest(Field(gap.outward, mean), fitted, draws, narrow=False)
    outward = sandwich(fitted(gap.outward)).effect
    return _Tested(cells, mean, outward, volume_row, volume_test, field_test)


def _paired(differences: Array, units: Array) -> Adjusted:
    """Return the design that sets each unit's mean of `differences` (m, d) against zero."""
    differences = np.where(np.abs(differences) < ROUNDING, 0, differences)
    means, names = group_means(differences.astype(float), units), np.unique(units)
    rater = np.repeat([[0.0], [1.0]], len(names), axis=0)
    design = Design(rater, rater[:, :0], np.tile(names, 2), within=True)
    return design.adjusted(np.vstack([0 * means, means]))


def _conclude(tested: _Tested, family: Family, level: float, region_rows: list[Row]) -> Array:
    """Record which of a pair's claims hold, and return the number of each vertex's region."""
    p = family.p(tested.volume_test)
    tested.volume_row.update(p_adjusted=p, found=yes_or_no(p <= level), alpha=level)
    mean, numbers = tested.mean, np.zeros(len(tested.outward), np.int16)
    for region in find_regions(tested.field_test, level):
        if (p := family.p(tested.field_test.peak, region.statistic)) <= level:
            numbers[region.vertices] = number = int(numbers.max()) + 1
            place = dict(zip("xyz", mean.mesh.vertices[region.peak], strict=True))
            extent = {"area_mm2": region.area, "area_share": region.area / mean.areas.sum()}
            effect = {"effect": region.effect, "low": region.low, "high": region.high}
            facts = {
                "region": number,
                "where": region.where,
                "p_adjusted": p,
                "frame": REGION_FRAME,
            }
            region_rows.append(tested.cells | facts | place | extent | effect)
    return numbers


def load_rater_maps(path: Path) -> dict[str, RaterMaps]:
    """Read a study's compare/agreement_maps.npz, by organ."""
    return FORMAT.load(path, dict[str, RaterMaps], "organs")
