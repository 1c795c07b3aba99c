"""The part of the methods text that says how effects were measured and tested."""

from collections.abc import Iterator

import pandas as pd

from paa.analysis.effects.contrasts import WITHIN
from paa.analysis.effects.organ_tests import is_asked
from paa.analysis.effects.tables import BEYOND_SIZE
from paa.results.findings import Tables
from paa.study.settings import CompareSettings, Settings
from paa.surfaces.patches import PATCHES
from paa.words import counted, listed

BOUNDARIES = {
    "segmented": "Effects were measured on the segmented boundary, at points that correspond "
    "between scans. Size was the segmentation's own volume.",
    "implied": "There were no segmentations, so effects were measured on the smooth surface that "
    "each model implies, which understates small local changes.",
    "both": "Effects were measured on the segmented boundary where there was a segmentation, and "
    "otherwise on the smooth surface that the model implies, which understates small local "
    "changes.",
}
TEST_REFERENCES = (
    "Freedman D, Lane D (1983). A nonstochastic interpretation of reported "
    "significance levels. Journal of Business and Economic Statistics 1:292–298.",
    "Benjamini Y, Hochberg Y (1995). Controlling the false discovery rate: a practical "
    "and powerful approach to multiple testing. Journal of the Royal Statistical Society B "
    "57:289–300.",
    "Bell RM, McCaffrey DF (2002). Bias reduction in standard errors for linear "
    "regression with multi-stage samples. Survey Methodology 28:169–181.",
    "Westfall PH, Young SS (1993). Resampling-based multiple testing: examples and "
    "methods for p-value adjustment. New York: Wiley.",
)


def testing_sentences(tables: Tables, study: Settings) -> Iterator[str]:
    """Yield the sentences on a study's comparisons."""
    settings = study.compare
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
        yield from _measurements(aspects, settings)
        yield from _error_rate(aspects, settings)
        yield from _losses(contrasts, bool(settings.cluster))
    yield (
        f"The q-values in the tables control the false-discovery rate, at {settings.fdr:g} "
        "(Benjamini and Hochberg, 1995)."
    )


def _designs(contrasts: pd.DataFrame, settings: CompareSettings) -> Iterator[str]:
    within, flipped = contrasts.level == WITHIN, contrasts.resampling == "sign_flip"
    changes = contrasts[(contrasts.kind == "change") | (within & ~flipped)]
    between_visits = changes.other_group.fillna("") != ""
    if (within & flipped & (contrasts.kind != "change")).any():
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


def _measurements(aspects: pd.DataFrame, settings: CompareSettings) -> Iterator[str]:
    if aspects.empty:
        return
    boundaries = set(aspects.boundary.dropna())
    if boundaries:
        yield BOUNDARIES[next(iter(boundaries)) if len(boundaries) == 1 else "both"]
    names = list(dict.fromkeys(aspects.aspect[aspects.p.notna()]))
    if "size" in names and not boundaries:
        yield "The models imply no surface, so the cube of their size stood in for their volume."
    if tested := [name for name in names if name != BEYOND_SIZE]:
        yield (
            f"We tested {listed(tested)}{' separately' if tested[1:] else ''}. Intervals use "
            "bias-reduced sandwich variances (Bell and McCaffrey, 2002), and are not adjusted for "
            "the number of tests."
        )
    if boundaries and is_asked("region", settings):
        yield (
            f"Regions were found by the largest t statistic among {PATCHES} overlapping patches of "
            "the boundary, with scale and pose removed, and among their differences from their "
            "surroundings. Where the shape changed, the scans were aligned on the part of the "
            "boundary that did not. A region's peak effect was corrected for its selection, and "
            "its interval holds over the whole surface."
        )
    if boundaries and (is_asked("region", settings) or is_asked("shape", settings)):
        yield "Before it was permuted, each patient's map of shape was divided by its own spread."
    if BEYOND_SIZE in names:
        yield (
            "A change of shape was called more than size explains only if it also passed a test "
            "adjusted for the logarithm of the volume."
        )
    yield "Principal arcs and the other shape models played no part in these tests."


def _error_rate(aspects: pd.DataFrame, settings: CompareSettings) -> Iterator[str]:
    asked = "covariates" if aspects.empty else "covariates, contrasts, organs, aspects and regions"
    yield (
        f"The family-wise error rate over all {asked} was held at {settings.alpha:g} by the "
        "step-down method of Westfall and Young (1993), with the same permutations for every "
        "test. Only results that passed it are stated as findings."
    )


def _losses(contrasts: pd.DataFrame, clustered: bool) -> Iterator[str]:
    """Yield who was left out of each covariate's tests, and what could not be tested."""
    for covariate, rows in contrasts.groupby("covariate", sort=False):
        if lost := int(rows.patients_lost.max()):
            up_to = "up to " if rows.patients_lost.nunique() > 1 else ""
            yield (
                f"The tests of {covariate} left out {up_to}{counted(lost, 'patient')} for lack of "
                f"a value{', of a match' if clustered else ''} or of a second visit."
            )
        untested = rows[(rows.kind != "overall") & (rows.status != "tested")]
        if len(untested):
            yield f"Of the contrasts of {covariate}, {len(untested)} could not be tested."
