"""Record which scans are not independent, for the maps of new scans."""

from paa.analysis.normative.usual import Usual
from paa.analysis.sheet.scan_table import independent_units
from paa.scans.cohort import Cohort
from paa.steps import Files
from paa.study.parameters import Parameters


def run(files: Files, given: Parameters) -> None:
    """Write all scans as the usual ones, each with its cluster."""
    cohort = Cohort.load(files.cohort)
    Usual.everyone(cohort, independent_units(given.clusters, cohort)).save(files.usual)
