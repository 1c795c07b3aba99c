# Questions about single patients. Each rule runs only if the config asks its question.

COMPARE, NORMATIVE = plan.settings.compare, plan.settings.normative


rule classify:
    """Tell groups apart by size, shape and both, in patients left out."""
    input:
        cohort=COHORT,
        quality="{place}/qc/scans.tsv",
    output:
        table=report("{place}/compare/classification.tsv", category="Tables"),
        scores="{place}/compare/classification_scores.tsv",
        classifiers="{place}/compare/classifiers.npz",
    log:
        "{place}/logs/classify.log",
    group:
        "models"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=inner_fits.mem_mb,
        runtime=inner_fits.runtime,
    params:
        step=step("paa.steps.classify:classify"),
        organs=organs_at,
        covariates=constant(plan.covariates([*COMPARE.classify, *COMPARE.adjust_for])),
        clusters=constant(plan.clusters),
        settings=comparisons_at,
        seed=plan.settings.seed,
    script:
        "../scripts/step.py"


rule agreement:
    """Measure how well the raters agree, and where they do not."""
    input:
        cohort=COHORT,
    output:
        table=report("{place}/compare/agreement.tsv", category="Tables"),
        regions="{place}/compare/agreement_regions.tsv",
        images="{place}/compare/agreement_images.tsv",
        maps="{place}/compare/agreement_maps.npz",
    log:
        "{place}/logs/agreement.log",
    group:
        "models"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=inner_fits.mem_mb,
        runtime=inner_fits.runtime,
    params:
        step=step("paa.steps.agreement:agreement"),
        organs=organs_at,
        covariates=constant(plan.covariates([name for name in (COMPARE.raters, plan.time) if name])),
        time=constant(plan.time),
        unit=constant(plan.labels["unit"]),
        clusters=constant(plan.clusters),
        settings=comparisons_at,
        seed=plan.settings.seed,
    script:
        "../scripts/step.py"


rule normative:
    """Choose the usual patients, and set each scan against them."""
    input:
        cohort=COHORT,
    output:
        table=report("{place}/normative/scans.tsv", category="Tables"),
        usual="{place}/normative/usual.npz",
        spreads="{place}/normative/spreads.npz",
    log:
        "{place}/logs/normative.log",
    group:
        "models"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=inner_fits.mem_mb,
        runtime=inner_fits.runtime,
    params:
        step=step("paa.steps.normative:normative"),
        organs=organs_at,
        covariates=constant(plan.covariates([*NORMATIVE.where, *NORMATIVE.adjust_for])),
        clusters=constant(plan.clusters),
        mirrored=constant([[row.patient, row.scan] for row in plan.rows if row.mirror]),
        settings=constant(NORMATIVE.section()),
        compare=constant({"categorical": COMPARE.categorical, "reference": COMPARE.reference}),
    script:
        "../scripts/step.py"


PATIENT_RESULTS = expand(
    [
        *(rules.classify.output if COMPARE.classify else []),
        *(rules.agreement.output if COMPARE.raters else []),
        *(rules.normative.output if NORMATIVE.where or NORMATIVE.adjust_for else []),
    ],
    place=PLACES,
)
