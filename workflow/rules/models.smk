CLUSTERS = constant(plan.clusters)
# Of the rules for circles, only auto depends on the metric and the clusters.
CROSS_VALIDATED = plan.settings.circles.rule == "auto"


rule circles:
    """Fit and test both circles on a block of spheres."""
    input:
        cohort=COHORT,
    output:
        block="{place}/work/circles/{block}.npz",
    log:
        "{place}/logs/circles/{block}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=one_fit.mem_mb,
        runtime=one_fit.runtime,
    params:
        step=step("paa.steps.circles:fit_block"),
        spheres=spheres_of_block,
        space=space,
        estimator=plan.settings.circles.estimator,
    script:
        "../scripts/step.py"


rule circle_table:
    """Give each sphere the circle of circles.rule."""
    input:
        cohort=COHORT,
        blocks=circle_blocks,
    output:
        table=report("{place}/circles/circles.tsv", category="Tables"),
    log:
        "{place}/logs/circle_table.log",
    group:
        "models"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=inner_fits.mem_mb,
        runtime=inner_fits.runtime,
    params:
        step=step("paa.steps.circle_table:tabulate"),
        space=space,
        rule=plan.method("paa"),
        metric=plan.settings.metric if CROSS_VALIDATED else None,
        clusters=CLUSTERS if CROSS_VALIDATED else None,
        watch_blocks=SPHERES_PER_JOB,
    script:
        "../scripts/step.py"


rule fit:
    """Fit one method to all scans."""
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
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=inner_fits.mem_mb,
        runtime=inner_fits.runtime,
    params:
        step=step("paa.steps.fit:fit"),
        space=space,
        method=lambda wildcards: plan.method(wildcards.method),
        metric=plan.settings.metric,
        weighting=plan.settings.weighting,
        clusters=CLUSTERS,
    script:
        "../scripts/step.py"


rule specificity:
    """Measure how near a model's random shapes are to real scans."""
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
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=one_fit.mem_mb,
        runtime=one_fit.runtime,
    params:
        step=step("paa.steps.specificity:specificity"),
        seed=plan.settings.seed,
    script:
        "../scripts/step.py"


rule modes:
    """Export the mean and the first arcs as spoke tables and meshes."""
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
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=one_fit.mem_mb,
        runtime=one_fit.runtime,
    params:
        step=step("paa.steps.modes:export_modes"),
        modes=plan.settings.report.modes,
    script:
        "../scripts/step.py"
