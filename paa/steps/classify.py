"""Tell groups apart by their organs, in patients that the classifier has not seen."""

from paa.analysis.outcomes.classification import COLUMNS, FORMAT, SCORE_COLUMNS, classify_cohort
from paa.analysis.sheet.scan_table import ScanTable
from paa.io.tables.own_table import write_rows
from paa.scans.cohort import Cohort, organ_surfaces
from paa.steps import Files
from paa.study.parameters import Parameters
from paa.study.settings import CompareSettings


def run(files: Files, given: Parameters) -> None:
    """Write the table of AUCs, each patient's held-out scores, and the final classifiers."""
    cohort = Cohort.load(files.cohort)
    surfaces = organ_surfaces(cohort, given.organs, "compare.classify")
    table = ScanTable.of(cohort, given.covariates, given.clusters, files.quality)
    result = classify_cohort(surfaces, table, CompareSettings.of(given.compare), given.seed)
    write_rows(files.table, COLUMNS, result.areas)
    write_rows(files.scores, SCORE_COLUMNS, result.scores)
    FORMAT.save(files.classifiers, classifiers=result.trained)
