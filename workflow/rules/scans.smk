rule voxels:
    """Read one patient's label maps, once for all the organs in them."""
    output:
        cache="results/work/voxels/{unit}.npz",
    log:
        "results/logs/voxels/{unit}.log",
    group:
        "voxels"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=reading.mem_mb,
        runtime=reading.runtime,
    params:
        step=step("paa.steps.voxels:decode"),
        sources=lambda wildcards: plan.label_maps(wildcards.unit),
        watch_files=lambda wildcards: plan.label_map_fingerprints(wildcards.unit),
    script:
        "../scripts/step.py"


rule template:
    """Build an organ's template from the masks of a few patients, drawn by lot."""
    input:
        voxels=lambda wildcards: voxels_of(plan.template_units(organ(wildcards))),
    output:
        template="{place}/template.tsv",
    log:
        "{place}/logs/template.log",
    wildcard_constraints:
        place="|".join(ORGAN_AT),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=templating.mem_mb,
        runtime=templating.runtime,
    params:
        step=step("paa.steps.template:make_template"),
        scans=lambda wildcards: plan.template_scans(organ(wildcards)),
        unmarked_space=plan.settings.unmarked_space,
        masks=lambda wildcards: plan.organs[organ(wildcards)],
        watch_files=lambda wildcards: plan.template_fingerprints(organ(wildcards)),
    script:
        "../scripts/step.py"


rule ingest:
    """Read one patient, or one table that several share."""
    input:
        template=template_of,
        voxels=lambda wildcards: voxels_of([wildcards.unit]),
    output:
        records="{place}/work/ingest/{unit}.npz",
    log:
        "{place}/logs/ingest/{unit}.log",
    wildcard_constraints:
        place="|".join(ORGAN_AT),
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
        scans=lambda wildcards: plan.scans(wildcards.unit, organ(wildcards)),
        options=lambda wildcards: plan.reading(wildcards.unit, organ(wildcards)),
        watch_files=lambda wildcards: plan.fingerprints(wildcards.unit, organ(wildcards)),
    script:
        "../scripts/step.py"


rule check:
    """Check the scans against each other, and repair their numbering."""
    input:
        ingested=expand(rules.ingest.output.records, unit=plan.units, allow_missing=True),
    output:
        checked="{place}/work/checked.npz",
        table=report("{place}/qc/scans.tsv", category="Quality control"),
        models="{place}/mreps/.files",
    log:
        "{place}/logs/check.log",
    wildcard_constraints:
        place="|".join(ORGAN_AT),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=one_fit.mem_mb,
        runtime=one_fit.runtime,
    params:
        step=step("paa.steps.check:check"),
        order=constant(plan.order),
        repair=plan.settings.repair,
        has_raters=bool(plan.settings.compare.raters),
    script:
        "../scripts/step.py"


rule join:
    """Join the organs of each scan."""
    input:
        organ_records=expand(rules.check.output.checked, place=ORGAN_AT),
    output:
        checked="{place}/work/checked.npz",
        table=report("{place}/qc/scans.tsv", category="Quality control"),
    log:
        "{place}/logs/join.log",
    wildcard_constraints:
        place="results" if SEVERAL else NOTHING,
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=one_fit.mem_mb,
        runtime=one_fit.runtime,
    params:
        step=step("paa.steps.join:join"),
        organs=list(plan.organs),
    script:
        "../scripts/step.py"


checkpoint cohort:
    """Stop for bad scans, or leave them out. It is in no group, whose failure would undo check."""
    input:
        checked="{place}/work/checked.npz",
        watch=lambda wildcards: [] if stops_for_bad_scans(wildcards) else ancient(WHOLE_COHORT),
    output:
        cohort=COHORT,
        sphere_count="{place}/work/sphere_count.txt",
    log:
        "{place}/logs/cohort.log",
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
        space=space,
        on_bad_scan=lambda wildcards: (
            plan.settings.on_bad_scan if stops_for_bad_scans(wildcards) else "exclude"
        ),
        names=constant(plan.factor_names),
    script:
        "../scripts/step.py"


rule measures:
    """Measure each scan's size and pose on its true boundary."""
    input:
        cohort=COHORT,
    output:
        table=report("{place}/measures.tsv", category="Tables"),
    log:
        "{place}/logs/measures.log",
    group:
        "models"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=one_fit.mem_mb,
        runtime=one_fit.runtime,
    params:
        step=step("paa.steps.measures:measures"),
        organs=lambda wildcards: [organ(wildcards)] if organ(wildcards) else list(plan.organs),
        unit=constant(plan.labels["unit"]),
    script:
        "../scripts/step.py"
