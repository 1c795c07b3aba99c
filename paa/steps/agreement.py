"""Measure how well the raters agree."""

from paa.analysis.measures import measure_cohort
from paa.analysis.raters.agreement import (
    COLUMNS,
    FORMAT,
    IMAGE_COLUMNS,
    REGION_COLUMNS,
    compare_raters,
)
from paa.analysis.raters.ratings import Ratings, images_by_name
from paa.analysis.sheet.scan_table import ScanTable
from paa.io.tables.own_table import write_rows
from paa.scans.cohort import Cohort, organ_surfaces
from paa.scans.organ_voxels import organ_voxels
from paa.steps import Files
from paa.study.parameters import Parameters
from paa.study.reading_settings import MaskSettings
from paa.study.settings import CompareSettings
from paa.surfaces.voxels import VoxelMask


def run(files: Files, given: Parameters) -> None:
    """Write the figures of agreement, the regions of bias, a row for each image, and the maps."""
    cohort, settings = Cohort.load(files.cohort), CompareSettings.of(given.compare)
    surfaces = organ_surfaces(cohort, given.organs, "compare.raters")
    table = ScanTable.of(cohort, given.covariates, given.clusters)
    raters = table.values[str(settings.raters)]
    times = table.values[given.time] if given.time else images_by_name(cohort.scans, raters)
    ratings = Ratings.of(table, times, settings)
    measures = measure_cohort(cohort, given.organs, given.unit)
    sources = {
        organ: {(scan["patient"], scan["scan"]): scan for scan in scans}
        for organ, scans in zip(given.organs, given.sources, strict=True)
    }
    masks = dict(zip(given.organs, map(MaskSettings.of, given.organ_masks), strict=True))

    def voxels(organ: str, row: int) -> VoxelMask:
        source = sources[organ][cohort.patients[row], cohort.scans[row]]
        return organ_voxels(source, surfaces[organ].mesh(row), masks[organ], given.unmarked_space)[
            0
        ]

    result = compare_raters(cohort, surfaces, measures, ratings, settings, given.seed, voxels)
    write_rows(files.table, COLUMNS, result.figures)
    write_rows(files.regions, REGION_COLUMNS, result.regions)
    write_rows(files.images, IMAGE_COLUMNS, result.images)
    FORMAT.save(files.maps, organs=result.maps)
