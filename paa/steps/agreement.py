"""Measure how well the raters agree."""

from pathlib import Path

from paa.analysis.agreement import (
    COLUMNS,
    IMAGE_COLUMNS,
    REGION_COLUMNS,
    compare_raters,
    save_rater_maps,
)
from paa.analysis.covariates import Covariates, covariate_values, independent_units
from paa.analysis.measures import measure_cohort
from paa.analysis.organ_boundaries import organ_boundaries
from paa.analysis.ratings import Ratings, images_by_name
from paa.io.tables.own_table import write_rows
from paa.scans.cohort import Cohort
from paa.study.settings import CompareSettings, Section


def agreement(
    cohort: Path,
    table: Path,
    regions: Path,
    images: Path,
    maps: Path,
    organs: list[str],
    covariates: Covariates,
    time: str | None,
    clusters: Covariates | None,
    settings: Section,
    unit: str,
    seed: int,
) -> None:
    """Write the figures of agreement, the `regions` of bias, a row for each image, and the `maps`.

    `covariates` has the raters' column, and the column `time` if the config names one.
    """
    scans, compare = Cohort.load(cohort), CompareSettings.of(settings)
    boundaries = organ_boundaries(scans, organs, "compare.raters")
    values, units = covariate_values(covariates, scans), independent_units(clusters, scans)
    raters = values[str(compare.raters)]
    times = values[time] if time else images_by_name(scans.scans, raters)
    ratings = Ratings.of(raters, scans.patients, times, units, compare)
    result = compare_raters(
        scans, boundaries, measure_cohort(scans, organs, unit), ratings, compare, seed
    )
    write_rows(table, COLUMNS, result.figures)
    write_rows(regions, REGION_COLUMNS, result.regions)
    write_rows(images, IMAGE_COLUMNS, result.images)
    save_rater_maps(maps, result.maps)
