import sys
from pathlib import Path
from types import SimpleNamespace

from paa.errors import PaaError
from paa.runner import demands
from paa.runner.housekeeping import Housekeeping
from paa.runner.job import make_python_safe_for_shell
from paa.runner.source_hash import package_hash
from paa.runner.source_hash import package_libraries
from paa.runner.source_hash import step as named_code
from paa.runner.source_hash import step_summary
from paa.study.discovery.join_record import changed_table_notice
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
SEED, UNIT = plan.settings.seed, plan.labels["unit"]
HAS_RATERS = bool(plan.settings.compare.raters)
LEARNING = {
    "metric": plan.settings.metric,
    "weighting": plan.settings.weighting,
    "clusters": plan.clusters,
}
ENVIRONMENT = "../../environment.yml"
SEVERAL = bool(plan.settings.organs)
# A place is a folder with the results of one model: results/ for the whole study, and for each
# of several organs results/organs/NAME/. ORGAN_AT gives the organ of each place that reads scans.
ORGAN_AT = {organ_folder(Path("results"), organ).as_posix(): organ for organ in plan.organs}
PLACES = list(dict.fromkeys(["results", *ORGAN_AT]))
COHORT = "{place}/cohort.npz"
TEMPLATE = ["{place}/template.tsv", "{place}/template.npz"]
IMAGE_VALUES = "{place}/image_values.npz"
WHOLE_COHORT = "results/cohort.npz"
CHANGED_TABLE = changed_table_notice(Path.cwd())
TIMES = plan.covariates([plan.time]) if plan.time else None
# This pattern matches nothing. As a wildcard constraint, it turns a rule off.
NOTHING = "(?!)"

# The memory and time that rules ask for, by the kind of work that they do.
one_fit = demands.of_cohort(WHOLE_COHORT, len(plan.rows))
inner_fits = demands.of_cohort(WHOLE_COHORT, len(plan.rows), fits=10)
fold_fits = demands.of_cohort(WHOLE_COHORT, len(plan.rows), fits=10 * plan.folds_per_job)
templating = demands.Demand(lambda _: demands.MASK_MEMORY_MB, lambda _: 10)
sampling = demands.Demand(
    lambda wildcards: demands.MASK_MEMORY_MB + one_fit.memory(wildcards),
    lambda _: 0.02 * len(plan.rows) * len(plan.images),
)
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


def copies(wildcards):
    """The number of organs in the study, if the job's cohort is one of them, and else 1."""
    return len(plan.organs) if organ(wildcards) else 1


def comparisons_at(wildcards):
    """The settings under `compare`. Each of several organs gets its share of the error rate."""
    return plan.comparisons | {"alpha": plan.settings.compare.alpha / copies(wildcards)}


def space(wildcards):
    return plan.space_of(organ(wildcards))


def template_of(wildcards):
    wanted = plan.has_template(organ(wildcards), wildcards.unit)
    return expand(TEMPLATE, place=wildcards.place) if wanted else []


def templates_at(wildcards):
    """The templates of the organs in the job's cohort."""
    return [f"{at}/template.npz" for at in places_of(wildcards) if plan.has_template(ORGAN_AT[at])]


def images_at(wildcards):
    """The images' values in each organ of the job's cohort; none if the study has no images."""
    return expand(IMAGE_VALUES, place=places_of(wildcards)) if plan.images else []


def names_at(wildcards):
    """The config's name for each organ in the job's cohort."""
    return [ORGAN_AT[place] for place in places_of(wildcards)]


def places_of(wildcards):
    """The place of each organ in the job's cohort."""
    return [wildcards.place] if wildcards.place in ORGAN_AT else list(ORGAN_AT)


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


def step(name, **parameters):
    """A rule's only parameter: its step, the hash of that step's code, and the step's parameters.

    Those that are functions are called with the job's wildcards. `watch` is for what only tells
    when to rerun. They are one dict because Snakemake would not notice two parameters swap values.
    """
    code = named_code(f"paa.steps.{name}:run")
    return lambda wildcards: code | {
        "parameters": {
            key: value(wildcards) if callable(value) else value for key, value in parameters.items()
        }
    }
