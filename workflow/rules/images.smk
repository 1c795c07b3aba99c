# Images whose values are compared inside the organ. These rules run only if the config names some.


# Read each scan's images at places that correspond. No fit depends on it.
use rule step as images with:
    input:
        cohort=COHORT,
    output:
        sampled=IMAGE_VALUES,
    log:
        "{place}/logs/images.log",
    wildcard_constraints:
        place="|".join(ORGAN_AT),
    resources:
        **sampling.resources,
    params:
        step=step(
            "images",
            images=plan.images,
            image_files=lambda wildcards: plan.image_files(organ(wildcards)),
            masks=lambda wildcards: plan.organs[organ(wildcards)],
            unmarked_space=plan.settings.unmarked_space,
            on_bad_scan=plan.settings.on_bad_scan,
            watch=lambda _: plan.image_fingerprints(),
        ),


# Write the means and the effects as NIfTI files.
use rule step as volumes with:
    input:
        cohort=COHORT,
        images=images_at,
        effects=["{place}/compare/inside.npz"] if plan.compared else [],
    output:
        folder=directory("{place}/images"),
    log:
        "{place}/logs/volumes.log",
    group:
        "report"
    params:
        step=step(
            "volumes",
            organs=organs_at,
            covariates=plan.covariates(plan.sheet.covariates),
            compare=plan.comparisons,
        ),
