rule ingest:
    """Read one patient, or one table that several share."""
    output:
        records="results/work/ingest/{unit}.npz",
    log:
        "results/logs/ingest/{unit}.log",
    group:
        "ingest"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=reading.mem_mb,
        runtime=reading.runtime,
    params:
        step=step("paa.steps.ingest:ingest"),
        scans=lambda wildcards: plan.scans(wildcards.unit),
        options=lambda wildcards: plan.reading(wildcards.unit),
        watch_files=lambda wildcards: plan.fingerprints(wildcards.unit),
    script:
        "../scripts/step.py"


rule check:
    """Check the scans against each other, and repair their numbering."""
    input:
        ingested=expand(rules.ingest.output.records, unit=plan.units),
    output:
        checked="results/work/checked.npz",
        table=report("results/qc/scans.tsv", category="Quality control"),
        models="results/mreps/.files",
    log:
        "results/logs/check.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=one_fit.mem_mb,
        runtime=one_fit.runtime,
    params:
        step=step("paa.steps.check:check"),
        order=constant(plan.order),
        repair=settings["repair"],
    script:
        "../scripts/step.py"


checkpoint cohort:
    """Stop for bad scans, or leave them out. It is in no group, whose failure would undo check."""
    input:
        checked=rules.check.output.checked,
    output:
        cohort=COHORT,
        sphere_count="results/work/sphere_count.txt",
    log:
        "results/logs/cohort.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=one_fit.mem_mb,
        runtime=one_fit.runtime,
    params:
        step=step("paa.steps.cohort:admit"),
        sheet=constant(plan.sheet_path),
        space=plan.space,
        on_bad_scan=settings["on_bad_scan"],
        names=constant(plan.factor_names),
    script:
        "../scripts/step.py"
