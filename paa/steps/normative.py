"""Choose the usual patients, and set each of the study's scans against them."""

from paa.analysis.normative.maps import Norm
from paa.analysis.normative.tables import FORMAT, scan_columns, scan_rows
from paa.analysis.normative.usual import Usual
from paa.analysis.sheet.scan_table import ScanTable
from paa.io.tables.own_table import write_rows
from paa.scans.cohort import Cohort, organ_surfaces
from paa.steps import Files
from paa.study.parameters import Parameters
from paa.study.settings import CompareSettings, NormativeSettings


def run(files: Files, given: Parameters) -> None:
    """Write the usual patients, their spread over each organ, and a table of every scan."""
    cohort = Cohort.load(files.cohort)
    surfaces = organ_surfaces(cohort, given.organs, "normative")
    table = ScanTable.of(cohort, given.covariates, given.clusters)
    usual = Usual.chosen(
        table, NormativeSettings.of(given.normative), CompareSettings.of(given.compare)
    )
    norm = Norm(usual, surfaces)
    usual.save(files.usual)
    FORMAT.save(files.spreads, organs=norm.spreads())
    rows = scan_rows(norm, cohort, surfaces, table, given.mirrored)
    write_rows(files.table, scan_columns(given.organs), rows)
