from paa.analysis.known_patient import has_enough_repeats

KNOWN_PATIENT = {}
if plan.has_repeats and has_enough_repeats([row.patient for row in plan.rows]):
    KNOWN_PATIENT["known_patient"] = "{place}/lopo/known_patient.tsv"


rule folds:
    """Refit everything without some patients, and measure the errors on them."""
    input:
        cohort=COHORT,
    output:
        batch="{place}/work/folds/{batch}.npz",
    log:
        "{place}/logs/folds/{batch}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=fold_fits.mem_mb,
        runtime=fold_fits.runtime,
    params:
        step=step("paa.steps.folds:run_folds"),
        split=lambda wildcards: plan.split(int(wildcards.batch)),
        space=space,
        methods={name: plan.method(name) for name in METHODS},
        times=constant(TIMES),
        rated=bool(plan.settings.compare.raters),
        metric=plan.settings.metric,
        weighting=plan.settings.weighting,
        clusters=CLUSTERS,
        components=sorted(plan.settings.validation.components),
    script:
        "../scripts/step.py"


rule errors:
    """Gather the folds, and compare each method with PGA."""
    input:
        cohort=COHORT,
        batches=expand(rules.folds.output.batch, batch=range(plan.fold_jobs), allow_missing=True),
        models=expand(rules.fit.output.model, method=METHODS, allow_missing=True),
    output:
        **KNOWN_PATIENT,
        held_out="{place}/lopo/held_out.npz",
        errors="{place}/lopo/errors.tsv",
        summary=report("{place}/lopo/summary.tsv", category="Tables"),
        verdict="{place}/lopo/verdict.json",
    log:
        "{place}/logs/errors.log",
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
        components=sorted(plan.settings.validation.components),
        seed=plan.settings.seed,
        metric=plan.settings.metric,
        weighting=plan.settings.weighting,
        clusters=CLUSTERS,
    script:
        "../scripts/step.py"
