"""Test how the organs differ with each covariate, and write the tables under compare/."""

from paa.analysis.effects.comparison import StudyComparison
from paa.analysis.images.effects import FORMAT
from paa.analysis.images.tables import inside_maps
from paa.analysis.shape_model.space import fit_space
from paa.analysis.sheet.scan_table import ScanTable
from paa.io.meshes.write import write_mesh
from paa.io.tables.own_table import write_table
from paa.scans.cohort import Cohort
from paa.scans.images import OrganImages
from paa.steps import Files
from paa.study.parameters import Parameters
from paa.study.settings import CompareSettings


def run(files: Files, given: Parameters) -> None:
    """Write each table that is given a path, and the groups' mean shapes."""
    cohort = Cohort.load(files.cohort)
    table = ScanTable.of(cohort, given.covariates, given.clusters, files.quality, given.times)
    settings, (space, points) = CompareSettings.of(given.compare), fit_space(cohort, given.space)
    paths = dict(zip(given.organs, files.images, strict=True)) if files.images else {}
    images = {organ: OrganImages.load(path, cohort) for organ, path in paths.items()}
    comparison = StudyComparison(
        cohort, space, points, table, settings, given.seed, given.unit, given.copies, images
    )
    for name, rows in comparison.tables():
        if path := getattr(files, name, None):
            write_table(path, rows)
    if images:
        FORMAT.save(files.inside[0], maps=list(inside_maps(comparison.effects)))
    if files.means:
        files.means.mkdir(parents=True, exist_ok=True)
        for name, mesh in comparison.groups.meshes.items():
            write_mesh(files.means / name, mesh)
