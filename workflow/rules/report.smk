# The results that only some studies have.
OPTIONAL = [
    *(f"{place}/template.tsv" for place, name in ORGAN_AT.items() if plan.has_template(name)),
    *expand(rules.compare.output if plan.compared else [], place=PLACES),
    *expand(KNOWN_PATIENT.values(), place=PLACES),
    *expand(rules.motion.output if plan.has_repeats else [], place=PLACES),
    *PATIENT_RESULTS,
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
    "modes": settings["report"]["modes"],
    "covariates": plan.covariates(plan.sheet.covariates),
    "times": TIMES,
    "fdr": settings["compare"]["fdr"],
    "compared": bool(plan.compared),
    **plan.labels,
}


rule provenance:
    """Record the versions, the config and the hashes of the inputs."""
    input:
        checked="results/work/checked.npz",
        watch=RECORDED,
    output:
        provenance="results/provenance.json",
    log:
        "results/logs/provenance.log",
    group:
        "report"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=one_fit.mem_mb,
        runtime=one_fit.runtime,
    params:
        step=step("paa.steps.provenance:record"),
        config=constant(settings),
        mask_labels=constant(plan.mask_labels),
        sheet_hash=plan.sheet_hash,
        simulated=plan.labels["simulated"],
        libraries=package_libraries(),
        code=package_hash(),
        current=RECORDED,
    script:
        "../scripts/step.py"


rule figures:
    """Draw every plot as PDF and PNG."""
    input:
        watch=SHOWN,
    output:
        folder=report(directory("results/figures"), patterns=["{name}.png"], category="Figures"),
    log:
        "results/logs/figures.log",
    group:
        "report"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=inner_fits.mem_mb,
        runtime=inner_fits.runtime,
    params:
        step=step("paa.steps.figures:draw_figures"),
        view=constant(VIEW),
    script:
        "../scripts/step.py"


rule report:
    """Write the page."""
    input:
        watch=SHOWN,
        figures=rules.figures.output.folder,
        quality="results/qc/scans.tsv",
        provenance=rules.provenance.output.provenance,
    output:
        page=report("results/report.html", category="Report"),
    log:
        "results/logs/report.log",
    group:
        "report"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=one_fit.mem_mb,
        runtime=one_fit.runtime,
    params:
        step=step("paa.steps.report:write_page"),
        view=constant(VIEW),
    script:
        "../scripts/step.py"


rule paper:
    """Regenerate the figures, Table 1 and Example 1 of Jung, Foskey and Marron (2011)."""
    input:
        cohorts=[WHOLE_COHORT] if plan.may_be_the_papers_study else [],
    output:
        folder=directory("results/paper"),
    log:
        "results/logs/paper.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=inner_fits.mem_mb,
        runtime=inner_fits.runtime,
    params:
        step=step("paa.steps.paper:draw_paper"),
        seed=settings["seed"],
    script:
        "../scripts/step.py"
