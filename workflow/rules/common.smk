import sys
from pathlib import Path
from types import SimpleNamespace

from paa.errors import PaaError
from paa.runner import demands
from paa.runner.job import make_python_safe_for_shell
from paa.runner.lock import record_owner
from paa.runner.source_hash import package_hash
from paa.runner.source_hash import package_libraries
from paa.runner.source_hash import step
from paa.study.organs import organ_folder
from paa.study.plan import Plan

make_python_safe_for_shell()

try:
    plan = Plan(config)
except PaaError as error:
    # Snakemake would show an exception with a line of this file.
    sys.exit(f"error: {error}")

METHODS = list(plan.settings.methods)
SPHERES_PER_JOB = plan.settings.circles.spheres_per_job
settings = plan.config
ENVIRONMENT = "../../environment.yml"
SEVERAL = bool(plan.settings.organs)
# A place is a folder with the results of one model: results/ for the whole study, and for each
# of several organs results/organs/NAME/. ORGAN_AT gives the organ of each place that reads scans.
ORGAN_AT = {organ_folder(Path("results"), organ).as_posix(): organ for organ in plan.organs}
PLACES = list(dict.fromkeys(["results", *ORGAN_AT]))
COHORT = "{place}/cohort.npz"
WHOLE_COHORT = "results/cohort.npz"
TIMES = plan.covariates([plan.time]) if plan.time else None
# This pattern matches nothing. As a wildcard constraint, it turns a rule off.
NOTHING = "(?!)"

# The memory and time that rules ask for, by the kind of work that they do.
one_fit = demands.of_cohort(WHOLE_COHORT, len(plan.rows))
inner_fits = demands.of_cohort(WHOLE_COHORT, len(plan.rows), fits=10)
fold_fits = demands.of_cohort(WHOLE_COHORT, len(plan.rows), fits=10 * plan.folds_per_job)
templating = demands.Demand(lambda _: demands.MASK_MEMORY_MB, lambda _: 10)
reading = demands.of_ingest(
    lambda unit: list({file for organ in plan.organs for file in plan.files(unit, organ)})
)


wildcard_constraints:
    place="|".join(PLACES),
    unit="[^/]+",
    method="|".join(METHODS),
    block=r"all|\d+",
    batch=r"\d+",


def organ(wildcards):
    """The name of the job's organ. It is empty for a study's only organ, and for the joint model."""
    return ORGAN_AT.get(wildcards.place, "")


def organs_at(wildcards):
    """The names of the organs in the job's cohort. An organ that stands alone has the empty name."""
    return [""] if organ(wildcards) else list(plan.organs)


def comparisons_at(wildcards):
    """The settings under `compare`. Each of several organs gets its share of the error rate."""
    shares = len(plan.organs) if organ(wildcards) else 1
    return plan.comparisons | {"alpha": plan.settings.compare.alpha / shares}


def space(wildcards):
    return plan.space_of(organ(wildcards))


def template_of(wildcards):
    wanted = plan.has_template(organ(wildcards), wildcards.unit)
    return [f"{wildcards.place}/template.tsv"] if wanted else []


def voxels_of(units):
    """The caches of decoded label maps, for those of `units` whose files hold several organs."""
    return [
        f"results/work/voxels/{unit}.npz" for unit in units if SEVERAL and plan.label_maps(unit)
    ]


def stops_for_bad_scans(wildcards):
    """Whether this cohort job stops the run for a bad scan.

    Only the whole study's does, so that a fault is reported once. Those of single organs wait for it.
    """
    return wildcards.place == "results"


def circle_blocks(wildcards):
    """The files of fitted circles: one for all spheres, or one for each circles.spheres_per_job.

    Only in the second case must the cohort be made first, to count the spheres.
    """
    blocks = ["all"]
    if SPHERES_PER_JOB:
        count = int(
            Path(checkpoints.cohort.get(place=wildcards.place).output.sphere_count).read_text()
        )
        blocks = range(0, max(count, 1), SPHERES_PER_JOB)
    return expand("{place}/work/circles/{block}.npz", place=wildcards.place, block=blocks)


def every_circle_block(wildcards):
    return [block for place in PLACES for block in circle_blocks(SimpleNamespace(place=place))]


def spheres_of_block(wildcards):
    """The start and stop of the slice of spheres that one job fits."""
    if wildcards.block == "all":
        return [0, None]
    return [int(wildcards.block), int(wildcards.block) + SPHERES_PER_JOB]


def blocks_of_method(wildcards):
    return circle_blocks(wildcards) if plan.method(wildcards.method) else []


def constant(value):
    """A parameter that is always `value`. In a plain one, Snakemake reads braces as wildcards."""
    return lambda wildcards: value
