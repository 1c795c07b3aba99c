# Questions about single patients. Each rule runs only if the config asks its question.

COMPARE, NORMATIVE = plan.settings.compare, plan.settings.normative


# Tell groups apart by size, shape and both, in patients left out.
use rule step as classify with:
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
    resources:
        **inner_fits.resources,
    params:
        step=step(
            "classify",
            organs=organs_at,
            covariates=plan.covariates(plan.sheet.covariates),
            clusters=plan.clusters,
            compare=comparisons_at,
            seed=SEED,
        ),


# Measure how well the raters agree, and where they do not.
use rule step as agreement with:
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
    resources:
        **inner_fits.resources,
    params:
        step=step(
            "agreement",
            organs=organs_at,
            covariates=plan.covariates([COMPARE.raters, plan.time]),
            sources=lambda wildcards: list(map(plan.sources, names_at(wildcards))),
            organ_masks=lambda wildcards: [plan.organs[name] for name in names_at(wildcards)],
            unmarked_space=plan.settings.unmarked_space,
            time=plan.time,
            unit=UNIT,
            clusters=plan.clusters,
            compare=comparisons_at,
            seed=SEED,
        ),


# Choose the usual patients, and set each scan against them.
use rule step as normative with:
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
    resources:
        **inner_fits.resources,
    params:
        step=step(
            "normative",
            organs=organs_at,
            covariates=plan.covariates([*NORMATIVE.where, *NORMATIVE.adjust_for]),
            clusters=plan.clusters,
            mirrored=[[row.patient, row.scan] for row in plan.rows if row.mirror],
            normative=NORMATIVE.section(),
            compare={"categorical": COMPARE.categorical, "reference": COMPARE.reference},
        ),


# Without a `normative` key all patients are the usual ones, and each cluster still counts once.
use rule step as clusters with:
    input:
        cohort=COHORT,
    output:
        usual="{place}/normative/everyone.npz",
    log:
        "{place}/logs/clusters.log",
    group:
        "models"
    params:
        step=step("clusters", clusters=plan.clusters),


CHOOSES_USUAL = NORMATIVE.where or NORMATIVE.adjust_for
PATIENT_RESULTS = expand(
    [
        *(rules.classify.output if COMPARE.classify else []),
        *(rules.agreement.output if COMPARE.raters else []),
        *(rules.normative.output if CHOOSES_USUAL else []),
        *(rules.clusters.output if COMPARE.cluster and not CHOOSES_USUAL else []),
    ],
    place=PLACES,
)
