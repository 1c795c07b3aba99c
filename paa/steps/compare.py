"""Test how the organs differ with each covariate, and write the tables under compare/."""

from pathlib import Path

from paa.analysis.comparison import Comparison
from paa.analysis.covariates import Covariates, compared_values, independent_units
from paa.analysis.encoding import fit_space
from paa.io.meshes.write import write_mesh
from paa.io.tables.frames import write_frame
from paa.scans.cohort import Cohort
from paa.study.settings import CompareSettings, Section


def compare(
    cohort: Path,
    tests: Path,
    spokes: Path,
    space: Section,
    covariates: Covariates,
    settings: Section,
    seed: int,
    aspects: Path | None = None,
    local: Path | None = None,
    unit: str = "mm",
    quality: Path | None = None,
    clusters: Covariates | None = None,
    copies: int = 1,
    means: Path | None = None,
    **further_tables: Path,
) -> None:
    """Write each table that is given a path, and the groups' mean shapes into the folder `means`.

    `further_tables` are named as in `Comparison.effect_tables`. `quality` is the table of scans,
    which has their voxel sizes. If the cohort is one organ of a study, `copies` is how many organs
    the study has.
    """
    scans = Cohort.load(cohort)
    comparison = Comparison(
        scans,
        *fit_space(scans, dict(space)),
        values=compared_values(covariates, scans, quality),
        clusters=independent_units(clusters, scans) if clusters else None,
        settings=CompareSettings.of(settings),
        seed=seed,
        unit=unit,
        copies=copies,
    )
    write_frame(tests, comparison.overall.tests)
    write_frame(spokes, comparison.overall.spokes)
    paths = {"aspects": aspects, "local": local, **further_tables}
    if any(paths.values()):
        for name, table in comparison.effect_tables():
            if path := paths.get(name):
                write_frame(path, table)
    if means:
        means.mkdir(parents=True, exist_ok=True)
        for name, mesh in comparison.groups.meshes.items():
            write_mesh(means / name, mesh)
