rule warnings:
    """Gather the warnings about the sample sheet and about every scan in one table."""
    input:
        checked=expand(rules.check.output.checked, place=ORGAN_AT),
        cohorts=expand(COHORT, place=ORGAN_AT),
        whole="results/work/checked.npz",
    output:
        table=report("results/warnings.tsv", category="Quality control"),
    log:
        "results/logs/warnings.log",
    group:
        "report"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=one_fit.mem_mb,
        runtime=one_fit.runtime,
    params:
        step=step("paa.steps.warnings:list_warnings"),
        organs=list(ORGAN_AT.values()),
        sheet=constant(plan.sheet_path),
        config=constant(
            {key: plan.config[key] for key in ("compare", "normative", "missing_values")}
        ),
        watch_sheet=plan.sheet_hash,
    script:
        "../scripts/step.py"
