# Of the rules for circles, only auto depends on the metric and the clusters.
CROSS_VALIDATED = plan.settings.circles.rule == "auto"


# Fit and test both circles on a block of spheres.
use rule step as circles with:
    input:
        cohort=COHORT,
    output:
        block="{place}/work/circles/{block}.npz",
    log:
        "{place}/logs/circles/{block}.log",
    params:
        step=step(
            "circles",
            spheres=spheres_of_block,
            space=space,
            estimator=plan.settings.circles.estimator,
        ),


# Give each sphere the circle of circles.rule.
use rule step as circle_table with:
    input:
        cohort=COHORT,
        blocks=circle_blocks,
    output:
        table=report("{place}/circles/circles.tsv", category="Tables"),
    log:
        "{place}/logs/circle_table.log",
    group:
        "models"
    resources:
        **inner_fits.resources,
    params:
        step=step(
            "circle_table",
            space=space,
            method=plan.method("paa"),
            metric=plan.settings.metric if CROSS_VALIDATED else None,
            clusters=plan.clusters if CROSS_VALIDATED else None,
            watch=SPHERES_PER_JOB,
        ),


# Fit one method to all scans.
use rule step as fit with:
    input:
        cohort=COHORT,
        blocks=blocks_of_method,
    output:
        model="{place}/models/{method}/model.npz",
        fitted_space="{place}/models/{method}/space.npz",
        variance="{place}/models/{method}/variance.tsv",
        scores="{place}/models/{method}/scores.tsv",
        circles="{place}/models/{method}/circles.tsv",
    log:
        "{place}/logs/fit/{method}.log",
    group:
        "models"
    resources:
        **inner_fits.resources,
    params:
        step=step(
            "fit",
            space=space,
            method=lambda wildcards: plan.method(wildcards.method),
            **LEARNING,
        ),


# Measure how near a model's random shapes are to real scans.
use rule step as specificity with:
    input:
        cohort=COHORT,
        model=rules.fit.output.model,
        fitted_space=rules.fit.output.fitted_space,
    output:
        table="{place}/models/{method}/specificity.tsv",
    log:
        "{place}/logs/specificity/{method}.log",
    group:
        "models"
    params:
        step=step("specificity", seed=SEED),


# Export the mean and the first arcs as spoke tables and meshes.
use rule step as modes with:
    input:
        cohort=COHORT,
        model=rules.fit.output.model,
        fitted_space=rules.fit.output.fitted_space,
    output:
        folder=directory("{place}/modes/{method}"),
    log:
        "{place}/logs/modes/{method}.log",
    group:
        "models"
    params:
        step=step("modes", modes=plan.settings.report.modes),
