from paa.analysis.validation.known_patient import has_enough_repeats

COMPONENTS = sorted(plan.settings.validation.components)
KNOWN_PATIENT = {}
if plan.has_repeats and has_enough_repeats([row.patient for row in plan.rows]):
    KNOWN_PATIENT["known_patient"] = "{place}/lopo/known_patient.tsv"


# Refit everything without some patients, and measure the errors on them.
use rule step as folds with:
    input:
        cohort=COHORT,
    output:
        batch="{place}/work/folds/{batch}.npz",
    log:
        "{place}/logs/folds/{batch}.log",
    resources:
        **fold_fits.resources,
    params:
        step=step(
            "folds",
            split=lambda wildcards: plan.split(int(wildcards.batch)),
            space=space,
            methods={name: plan.method(name) for name in METHODS},
            times=TIMES,
            has_raters=HAS_RATERS,
            components=COMPONENTS,
            **LEARNING,
        ),


# Gather the folds, and compare each method with PGA.
use rule step as errors with:
    input:
        cohort=COHORT,
        batches=expand(rules.folds.output.batch, batch=range(plan.fold_jobs), allow_missing=True),
        models=expand(rules.fit.output.model, method=METHODS, allow_missing=True),
        spaces=expand(rules.fit.output.fitted_space, method=METHODS, allow_missing=True),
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
    params:
        step=step("errors", components=COMPONENTS, seed=SEED, **LEARNING),
