rule compare:
    """Test group differences and covariates by permuting patients."""
    input:
        cohort=COHORT,
        quality="{place}/qc/scans.tsv",
    output:
        tests=report("{place}/compare/tests.tsv", category="Tables"),
        spokes="{place}/compare/spokes.tsv",
        aspects=report("{place}/compare/aspects.tsv", category="Tables"),
        local="{place}/compare/local.tsv",
        contrasts="{place}/compare/contrasts.tsv",
        regions=report("{place}/compare/regions.tsv", category="Tables"),
        surface="{place}/compare/surface.tsv",
        groups=report("{place}/compare/groups.tsv", category="Tables"),
        confounding="{place}/compare/confounding.tsv",
        means=directory("{place}/compare/means"),
    log:
        "{place}/logs/compare.log",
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
        space=space,
        covariates=constant(plan.covariates(plan.sheet.covariates)),
        clusters=constant(plan.clusters),
        copies=lambda wildcards: len(plan.organs) if organ(wildcards) else 1,
        settings=constant(plan.comparisons),
        unit=constant(plan.labels["unit"]),
        seed=settings["seed"],
    script:
        "../scripts/step.py"


rule motion:
    """Split each organ's motion between scans into a systematic and a random part."""
    input:
        cohort=COHORT,
    output:
        table="{place}/compare/motion.tsv",
    log:
        "{place}/logs/motion.log",
    group:
        "models"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=one_fit.mem_mb,
        runtime=one_fit.runtime,
    params:
        step=step("paa.steps.motion:motion"),
        space=space,
        times=constant(TIMES),
        unit=constant(plan.labels["unit"]),
    script:
        "../scripts/step.py"
