"""Choose the usual patients, and set each of the study's scans against them."""

from pathlib import Path

from paa.analysis.covariates import Covariates, covariate_values, independent_units
from paa.analysis.normative import Norm
from paa.analysis.normative_results import save_spreads, scan_columns, scan_rows
from paa.analysis.organ_boundaries import organ_boundaries
from paa.analysis.usual import Usual
from paa.io.tables.own_table import write_rows
from paa.scans.cohort import Cohort
from paa.study.settings import CompareSettings, NormativeSettings, Section


def normative(
    cohort: Path,
    table: Path,
    usual: Path,
    spreads: Path,
    organs: list[str],
    covariates: Covariates,
    clusters: Covariates | None,
    mirrored: list[list[str]],
    settings: Section,
    compare: Section,
) -> None:
    """Write the `usual` patients, their `spreads` over each organ, and a `table` of every scan.

    `mirrored` has the [patient, scan] of each scan that was reflected. `compare` says which columns
    hold groups.
    """
    scans = Cohort.load(cohort)
    boundaries = organ_boundaries(scans, organs, "normative")
    values, units = covariate_values(covariates, scans), independent_units(clusters, scans)
    chosen = Usual.chosen(
        values, units, NormativeSettings.of(settings), CompareSettings.of(compare)
    )
    norm = Norm(chosen, boundaries)
    chosen.save(usual)
    save_spreads(spreads, norm)
    rows = scan_rows(norm, scans, boundaries, values, units, mirrored)
    write_rows(table, scan_columns(organs), rows)
