"""The part of the methods text that says how effects were measured and tested."""

from collections.abc import Iterator

import pandas as pd

from paa.analysis.contrasts import WITHIN
from paa.medial.patches import PATCHES
from paa.results.findings import Tables
from paa.study.settings import CompareSettings
from paa.words import counted, listed

BOUNDARIES = {
    "segmented": "Effects were measured on the segmented boundary, which was sampled at 4,098 "
    "corresponding points by moving each vertex of the fitted model along its normal. Size was the "
    "segmentation's own volume.",
    "implied": "There were no segmentations, so effects were measured on the smooth surface that "
    "each model implies, which understates small local changes.",
    "both": "Effects were measured on the segmented boundary where there was a segmentation, and "
    "otherwise on the smooth surface that the model implies, which understates small local "
    "changes.",
}


def testing_sentences(tables: Tables, settings: CompareSettings) -> Iterator[str]:
    """Yield the sentences on a study's comparisons."""
    adjusted = f", adjusted for {listed(settings.adjust_for)}," if settings.adjust_for else ""
    unit = "the patient"
    if settings.cluster:
        unit = f"each cluster of patients with the same {settings.cluster}"
    yield (
        f"The effect of {listed(settings.covariates)}{adjusted} was tested with {unit} as the "
        f"unit, by {settings.permutations} permutations of a studentised statistic (Freedman and "
        "Lane, 1983)."
    )
    if tables.has("compare/contrasts.tsv"):
        contrasts, aspects = (tables.frame(f"compare/{n}.tsv") for n in ("contrasts", "aspects"))
        yield from _designs(contrasts[contrasts.status == "tested"], settings)
        yield from _measurements(aspects)
        yield from _error_rate(aspects, settings)
        yield from _losses(contrasts)
    yield (
        f"The q-values in the tables control the false-discovery rate, at {settings.fdr:g} "
        "(Benjamini and Hochberg, 1995)."
    )


def _designs(contrasts: pd.DataFrame, settings: CompareSettings) -> Iterator[str]:
    changes = contrasts[(contrasts.level == WITHIN) & (contrasts.resampling == "permutation")]
    between_visits = changes.other_group.fillna("") != ""
    if (contrasts.resampling == "sign_flip").any():
        yield "Effects within patients were tested by flipping the sign of each patient's change."
    if settings.cluster:
        yield "Where a covariate differed within clusters, the sign of each cluster was flipped."
    if not between_visits.all():
        yield "Differences in the rate of change were tested on each patient's own slope."
    if between_visits.any():
        yield (
            "Differences in change were tested on each patient's change from the reference visit, "
            "in the patients who attended both visits."
        )
    if (contrasts.kind == "interaction").any():
        yield "An interaction was tested with both of its main effects in the model."


def _measurements(aspects: pd.DataFrame) -> Iterator[str]:
    if aspects.empty:
        return
    boundaries = set(aspects.boundary.dropna())
    if boundaries:
        yield BOUNDARIES[next(iter(boundaries)) if len(boundaries) == 1 else "both"]
    names = list(dict.fromkeys(aspects.aspect))
    if "size" in names and not boundaries:
        yield "The models imply no surface, so the cube of their size stood in for their volume."
    yield (
        f"We tested {listed(names)} separately. Intervals use bias-reduced sandwich variances "
        "(Bell and McCaffrey, 2002), and are not adjusted for the number of tests."
    )
    if boundaries:
        yield (
            f"Regions were found by the largest t statistic among {PATCHES} overlapping patches of "
            "the boundary, with size and pose removed. Where the shape changed, the scans were "
            "aligned on the part of the boundary that did not. A region's peak effect was "
            "corrected for its selection, and its interval holds over the whole surface."
        )


def _error_rate(aspects: pd.DataFrame, settings: CompareSettings) -> Iterator[str]:
    asked = "covariates" if aspects.empty else "covariates, contrasts, organs, aspects and regions"
    yield (
        f"The family-wise error rate over all {asked} was held at {settings.alpha:g} by the "
        "step-down method of Westfall and Young (1993), with the same permutations for every "
        "test. Only results that passed it are stated as findings."
    )


def _losses(contrasts: pd.DataFrame) -> Iterator[str]:
    """Yield who was left out of each covariate's tests, and what could not be tested."""
    for covariate, rows in contrasts.groupby("covariate", sort=False):
        if lost := int(rows.patients_lost.max()):
            up_to = "up to " if rows.patients_lost.nunique() > 1 else ""
            yield (
                f"The tests of {covariate} left out {up_to}{counted(lost, 'patient')} for lack of "
                "a value or of a second visit."
            )
        untested = rows[(rows.kind != "overall") & (rows.status != "tested")]
        if len(untested):
            yield f"Of the contrasts of {covariate}, {len(untested)} could not be tested."
