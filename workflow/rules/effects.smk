# Test group differences and covariates by permuting patients.
use rule step as compare with:
    input:
        cohort=COHORT,
        quality="{place}/qc/scans.tsv",
        images=images_at,
    output:
        tests=report("{place}/compare/tests.tsv", category="Tables"),
        spokes="{place}/compare/spokes.tsv",
        aspects=report("{place}/compare/aspects.tsv", category="Tables"),
        local="{place}/compare/local.tsv",
        contrasts="{place}/compare/contrasts.tsv",
        regions=report("{place}/compare/regions.tsv", category="Tables"),
        detectable="{place}/compare/detectable.tsv",
        surface="{place}/compare/surface.tsv",
        groups=report("{place}/compare/groups.tsv", category="Tables"),
        confounding="{place}/compare/confounding.tsv",
        inside=["{place}/compare/inside.npz"] if plan.images else [],
        means=directory("{place}/compare/means"),
    log:
        "{place}/logs/compare.log",
    group:
        "models"
    resources:
        **inner_fits.resources,
    params:
        step=step(
            "compare",
            space=space,
            covariates=plan.covariates(plan.sheet.covariates),
            clusters=plan.clusters,
            times=TIMES,
            organs=organs_at,
            copies=copies,
            compare=plan.comparisons,
            unit=UNIT,
            seed=SEED,
        ),


# Split each organ's motion between scans into a systematic and a random part.
use rule step as motion with:
    input:
        cohort=COHORT,
    output:
        table="{place}/compare/motion.tsv",
    log:
        "{place}/logs/motion.log",
    group:
        "models"
    params:
        step=step("motion", space=space, times=TIMES, unit=UNIT),
