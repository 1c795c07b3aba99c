import sys
from pathlib import Path

from paa.errors import PaaError
from paa.runner import demands
from paa.runner.job import make_python_safe_for_shell
from paa.runner.lock import record_owner
from paa.study.plan import Plan
from paa.runner.source_hash import package_hash
from paa.runner.source_hash import package_libraries
from paa.runner.source_hash import step

make_python_safe_for_shell()

try:
    plan = Plan(config)
except PaaError as error:
    # Snakemake would show an exception with a line of this file.
    sys.exit(f"error: {error}")

settings = plan.config
METHODS = settings["methods"]
SPHERES_PER_JOB = settings["circles"]["spheres_per_job"]
ENVIRONMENT = "../../environment.yml"
COHORT = "results/cohort.npz"

reading = demands.of_ingest(plan.files)
one_fit = demands.of_cohort(COHORT, len(plan.rows))
inner_fits = demands.of_cohort(COHORT, len(plan.rows), fits=10)
fold_fits = demands.of_cohort(COHORT, len(plan.rows), fits=10 * plan.folds_per_job)


wildcard_constraints:
    unit="[^/]+",
    method="|".join(METHODS),
    block=r"all|\d+",
    batch=r"\d+",


def circle_blocks(wildcards):
    """One block, unless the config asks for more; only then must the cohort be known first."""
    blocks = ["all"]
    if SPHERES_PER_JOB:
        count = int(Path(checkpoints.cohort.get().output.sphere_count).read_text())
        blocks = range(0, max(count, 1), SPHERES_PER_JOB)
    return expand("results/work/circles/{block}.npz", block=blocks)


def spheres_of_block(wildcards):
    if wildcards.block == "all":
        return [0, None]
    return [int(wildcards.block), int(wildcards.block) + SPHERES_PER_JOB]


def blocks_of_method(wildcards):
    return circle_blocks(wildcards) if plan.method(wildcards.method) else []


def constant(value):
    """Snakemake would read braces in a plain parameter as wildcards."""
    return lambda wildcards: value
