rule folds:
    """Refit everything without some patients, and measure the errors on them."""
    input:
        cohort=COHORT,
    output:
        batch="results/work/folds/{batch}.npz",
    log:
        "results/logs/folds/{batch}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=fold_fits.mem_mb,
        runtime=fold_fits.runtime,
    params:
        step=step("paa.steps.folds:run_folds"),
        split=lambda wildcards: plan.split(int(wildcards.batch)),
        space=plan.space,
        methods={name: plan.method(name) for name in METHODS},
        components=sorted(settings["validation"]["components"]),
    script:
        "../scripts/step.py"


rule errors:
    """Gather the folds, and compare each method with PGA."""
    input:
        cohort=COHORT,
        batches=expand(rules.folds.output.batch, batch=range(plan.fold_jobs)),
    output:
        held_out="results/lopo/held_out.npz",
        errors="results/lopo/errors.tsv",
        summary=report("results/lopo/summary.tsv", category="Tables"),
        verdict="results/lopo/verdict.json",
    log:
        "results/logs/errors.log",
    group:
        "report"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=one_fit.mem_mb,
        runtime=one_fit.runtime,
    params:
        step=step("paa.steps.errors:summarise"),
        components=sorted(settings["validation"]["components"]),
        seed=settings["seed"],
    script:
        "../scripts/step.py"
