ALL_IMAGES = expand(IMAGE_VALUES if plan.images else [], place=ORGAN_AT)
# The keys that the warnings about the sample sheet depend on.
SHEET_KEYS = "compare", "normative", "missing_values", "exclude"
# The results that only some studies have.
OPTIONAL = [
    *expand(TEMPLATE, place=[at for at, name in ORGAN_AT.items() if plan.has_template(name)]),
    *expand(rules.compare.output if plan.compared else [], place=PLACES),
    *expand(KNOWN_PATIENT.values(), place=PLACES),
    *expand(rules.motion.output if plan.has_repeats else [], place=PLACES),
    *PATIENT_RESULTS,
    *expand(rules.volumes.output if plan.images else [], place=PLACES),
    *ALL_IMAGES,
]
# All that the figures and the page read, from their fixed places under results/.
OF_EVERY_MODEL = [COHORT, *rules.circle_table.output, *rules.errors.output, *rules.measures.output]
SHOWN = [
    *OPTIONAL,
    *expand(OF_EVERY_MODEL, place=PLACES),
    *expand([*rules.fit.output, *rules.specificity.output], place=PLACES, method=METHODS),
]
# The record has a hash of each of these, so that a reader can tell when one is from another run.
RECORDED = [*SHOWN, *expand(rules.check.output.table, place=PLACES), "results/warnings.tsv"]
VIEW = {
    "methods": METHODS,
    "modes": plan.settings.report.modes,
    "covariates": plan.covariates(plan.sheet.covariates),
    "times": TIMES,
    "fdr": plan.settings.compare.fdr,
    "compare": plan.comparisons if plan.images else None,
    "compared": bool(plan.compared),
    **plan.labels,
}


# Gather the warnings about the sample sheet and about every scan in one table.
use rule step as warnings with:
    input:
        checked=expand(rules.check.output.checked, place=ORGAN_AT),
        images=ALL_IMAGES,
        whole="results/work/checked.npz",
    output:
        table=report("results/warnings.tsv", category="Quality control"),
    log:
        "results/logs/warnings.log",
    group:
        "report"
    params:
        step=step(
            "warnings",
            organs=list(ORGAN_AT.values()),
            sheet=plan.sheet_path,
            config={key: plan.config[key] for key in SHEET_KEYS},
            notices=[CHANGED_TABLE.to_json()] if CHANGED_TABLE else [],
            watch=plan.sheet_hash,
        ),


# Record the versions, the config and the hashes of the inputs.
use rule step as provenance with:
    input:
        checked="results/work/checked.npz",
        recorded=RECORDED,
        images=ALL_IMAGES,
    output:
        provenance="results/provenance.json",
    log:
        "results/logs/provenance.log",
    group:
        "report"
    params:
        step=step(
            "provenance",
            config=plan.config,
            record={
                "simulated": plan.labels["simulated"],
                "versions": package_libraries(),
                "code_sha256": package_hash(),
                "mask_labels": plan.mask_labels,
            },
            sheet_hash=plan.sheet_hash,
            current=RECORDED,
        ),


# Draw every plot as PDF and PNG.
use rule step as figures with:
    input:
        shown=SHOWN,
    output:
        folder=report(directory("results/figures"), patterns=["{name}.png"], category="Figures"),
    log:
        "results/logs/figures.log",
    group:
        "report"
    resources:
        **inner_fits.resources,
    params:
        step=step("figures", view=VIEW),


# Write the page.
use rule step as report with:
    input:
        recorded=RECORDED,
        figures=rules.figures.output.folder,
        quality="results/qc/scans.tsv",
        provenance=rules.provenance.output.provenance,
    output:
        page=report("results/report.html", category="Report"),
    log:
        "results/logs/report.log",
    group:
        "report"
    params:
        step=step("report", view=VIEW),


# Regenerate the figures, Table 1 and Example 1 of Jung, Foskey and Marron (2011).
use rule step as paper with:
    input:
        cohorts=[WHOLE_COHORT] if plan.may_be_the_papers_study else [],
    output:
        folder=directory("results/paper"),
    log:
        "results/logs/paper.log",
    resources:
        **inner_fits.resources,
    params:
        step=step("paper", seed=SEED),
