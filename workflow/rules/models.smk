rule circles:
    """Fit and test both circles on a block of spheres."""
    input:
        cohort=COHORT,
    output:
        block="results/work/circles/{block}.npz",
    log:
        "results/logs/circles/{block}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=one_fit.mem_mb,
        runtime=one_fit.runtime,
    params:
        step=step("paa.steps.circles:fit_block"),
        spheres=spheres_of_block,
        space=plan.space,
        estimator=settings["circles"]["estimator"],
    script:
        "../scripts/step.py"


rule circle_table:
    """Give each sphere the circle of circles.rule."""
    input:
        cohort=COHORT,
        blocks=circle_blocks,
    output:
        table=report("results/circles/circles.tsv", category="Tables"),
    log:
        "results/logs/circle_table.log",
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
        space=plan.space,
        rule=plan.method("paa"),
        watch_blocks=SPHERES_PER_JOB,
    script:
        "../scripts/step.py"


rule fit:
    """Fit one method to all scans."""
    input:
        cohort=COHORT,
        blocks=blocks_of_method,
    output:
        model="results/models/{method}/model.npz",
        fitted_space="results/models/{method}/space.npz",
        variance="results/models/{method}/variance.tsv",
        scores="results/models/{method}/scores.tsv",
        circles="results/models/{method}/circles.tsv",
    log:
        "results/logs/fit/{method}.log",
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
        space=plan.space,
        method=lambda wildcards: plan.method(wildcards.method),
    script:
        "../scripts/step.py"


rule specificity:
    """Measure how near a model's random shapes are to real scans."""
    input:
        cohort=COHORT,
        model=rules.fit.output.model,
        fitted_space=rules.fit.output.fitted_space,
    output:
        table="results/models/{method}/specificity.tsv",
    log:
        "results/logs/specificity/{method}.log",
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
        seed=settings["seed"],
    script:
        "../scripts/step.py"


rule modes:
    """Export the mean and the first arcs as spoke tables and meshes."""
    input:
        cohort=COHORT,
        model=rules.fit.output.model,
        fitted_space=rules.fit.output.fitted_space,
    output:
        folder=directory("results/modes/{method}"),
    log:
        "results/logs/modes/{method}.log",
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
        modes=settings["report"]["modes"],
    script:
        "../scripts/step.py"


rule compare:
    """Test group differences and covariates by permuting patients."""
    input:
        cohort=COHORT,
    output:
        tests=report("results/compare/tests.tsv", category="Tables"),
        spokes="results/compare/spokes.tsv",
    log:
        "results/logs/compare.log",
    group:
        "models"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=inner_fits.mem_mb,
        runtime=inner_fits.runtime,
    params:
        step=step("paa.steps.compare:compare"),
        space=plan.space,
        covariates=constant(plan.covariates(plan.compared)),
        settings=constant(plan.comparisons),
        seed=settings["seed"],
    script:
        "../scripts/step.py"
