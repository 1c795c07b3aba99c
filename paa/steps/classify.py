"""Tell groups apart by their organs, in patients that the classifier has not seen."""

from pathlib import Path

from paa.analysis.classification import COLUMNS, SCORE_COLUMNS, classify_cohort, save_classifiers
from paa.analysis.covariates import Covariates, compared_values, independent_units
from paa.analysis.organ_boundaries import organ_boundaries
from paa.io.tables.own_table import write_rows
from paa.scans.cohort import Cohort
from paa.study.settings import CompareSettings, Section


def classify(
    cohort: Path,
    quality: Path,
    table: Path,
    scores: Path,
    classifiers: Path,
    organs: list[str],
    covariates: Covariates,
    clusters: Covariates | None,
    settings: Section,
    seed: int,
) -> None:
    """Write the `table` of AUCs, each patient's held-out `scores`, and the final `classifiers`.

    `quality` is the table of scans, which has their voxel sizes.
    """
    scans = Cohort.load(cohort)
    result = classify_cohort(
        scans,
        organ_boundaries(scans, organs, "compare.classify"),
        compared_values(covariates, scans, quality),
        independent_units(clusters, scans),
        CompareSettings.of(settings),
        seed,
    )
    write_rows(table, COLUMNS, result.areas)
    write_rows(scores, SCORE_COLUMNS, result.scores)
    save_classifiers(classifiers, result.trained)
