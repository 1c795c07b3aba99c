# Read one patient's label maps, once for all the organs in them.
use rule step as voxels with:
    output:
        cache="results/work/voxels/{unit}.npz",
    log:
        "results/logs/voxels/{unit}.log",
    group:
        "voxels"
    resources:
        **reading.resources,
    params:
        step=step(
            "voxels",
            sources=lambda wildcards: plan.label_maps(wildcards.unit),
            watch=lambda wildcards: plan.label_map_fingerprints(wildcards.unit),
        ),


# Build an organ's template from the masks of a few patients, drawn by lot.
use rule step as template with:
    input:
        voxels=lambda wildcards: voxels_of(plan.template_units(organ(wildcards))),
    output:
        template="{place}/template.tsv",
        choice="{place}/template.npz",
    log:
        "{place}/logs/template.log",
    wildcard_constraints:
        place="|".join(ORGAN_AT),
    resources:
        **templating.resources,
    params:
        step=step(
            "template",
            scans=lambda wildcards: plan.template_scans(organ(wildcards)),
            options=lambda wildcards: {
                "masks": plan.organs[organ(wildcards)],
                "unmarked_space": plan.settings.unmarked_space,
            },
            watch=lambda wildcards: plan.template_fingerprints(organ(wildcards)),
        ),


# Read one patient, or one table that several share.
use rule step as ingest with:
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
    resources:
        **reading.resources,
    params:
        step=step(
            "ingest",
            scans=lambda wildcards: plan.scans(wildcards.unit, organ(wildcards)),
            options=lambda wildcards: plan.reading(wildcards.unit, organ(wildcards)),
            watch=lambda wildcards: plan.fingerprints(wildcards.unit, organ(wildcards)),
        ),


# Check the scans against each other, and repair their numbering.
use rule step as check with:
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
    params:
        step=step(
            "check",
            order=plan.order,
            repair=plan.settings.repair,
            has_raters=HAS_RATERS,
            organ=organ,
            excluded=plan.excluded,
            landmarks=lambda wildcards: plan.landmarks(organ(wildcards)),
            watch=lambda wildcards: plan.landmark_fingerprints(organ(wildcards)),
        ),


# Join the organs of each scan.
use rule step as join with:
    input:
        organ_records=expand(rules.check.output.checked, place=ORGAN_AT),
    output:
        checked="{place}/work/checked.npz",
        table=report("{place}/qc/scans.tsv", category="Quality control"),
    log:
        "{place}/logs/join.log",
    wildcard_constraints:
        place="results" if SEVERAL else NOTHING,
    params:
        step=step("join", organs=list(plan.organs)),


# Stop for bad scans, or leave them out. It is in no group, whose failure would undo check.
checkpoint cohort:
    input:
        checked="{place}/work/checked.npz",
        templates=templates_at,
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
        **one_fit.resources,
    params:
        step=step(
            "cohort",
            sheet=plan.sheet_path,
            space=space,
            on_bad_scan=lambda wildcards: (
                plan.settings.on_bad_scan if stops_for_bad_scans(wildcards) else "exclude"
            ),
            names=plan.factor_names,
            organs=organs_at,
            exclude=plan.settings.exclude,
        ),
    script:
        "../scripts/step.py"


# Measure each scan's size and pose on its true boundary.
use rule step as measures with:
    input:
        cohort=COHORT,
        images=images_at,
    output:
        table=report("{place}/measures.tsv", category="Tables"),
    log:
        "{place}/logs/measures.log",
    group:
        "models"
    params:
        step=step(
            "measures",
            organs=lambda wildcards: [organ(wildcards)] if organ(wildcards) else list(plan.organs),
            unit=UNIT,
        ),
