"""The passages of the methods text on classifiers, raters and the usual patients."""

from collections.abc import Iterator

from paa.analysis.claims import claim_level
from paa.analysis.classification import FOLDS
from paa.analysis.classifier import TUNING_FOLDS
from paa.medial.patches import PATCHES
from paa.results.findings import Tables
from paa.study.settings import CompareSettings, NormativeSettings, Settings
from paa.words import counted, listed

CLASSIFIER_REFERENCES = (
    "Newcombe RG (2006). Confidence intervals for an effect size measure based on the Mann–Whitney "
    "statistic. Part 2: asymptotic methods and evaluation. Statistics in Medicine 25:559–573.",
    "Pedregosa F and others (2011). Scikit-learn: machine learning in Python. Journal of Machine "
    "Learning Research 12:2825–2830.",
)
RATER_REFERENCES = (
    "Bland JM, Altman DG (1986). Statistical methods for assessing agreement between two methods "
    "of clinical measurement. Lancet 327:307–310.",
    "McGraw KO, Wong SP (1996). Forming inferences about some intraclass correlation coefficients. "
    "Psychological Methods 1:30–46.",
)
RESEARCH = "This analysis is for research, and is no diagnosis."


def patient_passages(tables: Tables, settings: Settings) -> tuple[list[str], list[str]]:
    """Return the sentences on each question that the study asks, and the works that they cite."""
    sentences: list[str] = []
    references: list[str] = []
    if settings.compare.classify and tables.frame("compare/classification.tsv").auc.notna().any():
        sentences += _classifier(settings.compare)
        references += CLASSIFIER_REFERENCES
    if settings.compare.raters:
        sentences += _raters(settings.compare)
        references += RATER_REFERENCES
    if settings.normative.where or settings.normative.adjust_for:
        scans = tables.frame("normative/scans.tsv")
        patients = scans.patient[scans.usual == "yes"].nunique()
        sentences += _normative(settings.normative, patients, _unit(settings.compare))
    return sentences, references


def _unit(settings: CompareSettings) -> str:
    return f"cluster ({settings.cluster})" if settings.cluster else "patient"


def _classifier(settings: CompareSettings) -> Iterator[str]:
    yield (
        f"For {listed(settings.classify)}, we told each group from the reference with ridge "
        "classifiers (scikit-learn; Pedregosa and others, 2011), in which the two groups had equal "
        "weight. Their inputs were the logarithm of the volume, the shape of the boundary averaged "
        f"in {PATCHES} patches, or both."
    )
    steps = ["The alignment"]
    if settings.adjust_for:
        steps.append(f"the linear adjustment for {listed(settings.adjust_for)}")
    steps.append(f"the choice of the penalty, by an inner {TUNING_FOLDS}-fold cross-validation,")
    yield (
        f"Scores came from stratified {FOLDS}-fold cross-validation, with all scans of a "
        f"{_unit(settings)} in one fold. {listed(steps)} were repeated within each fold."
    )
    yield (
        "The area under the ROC curve (AUC) is that of the patients' mean held-out scores. Its 95% "
        "interval is a score interval (Newcombe, 2006), and held-out scores were compared by "
        "Welch's test, both with the variance doubled because folds share their training data."
    )
    yield (
        "Shape was said to add to size only if it raised the AUC, and also told the groups apart "
        "after its regression on size was removed. Holm's correction held all these claims to a "
        f"family-wise error rate of {claim_level(settings):.2g}. {RESEARCH}"
    )


def _raters(settings: CompareSettings) -> Iterator[str]:
    yield (
        "Agreement between raters is given as the two-way intraclass correlation for the absolute "
        "agreement of single ratings, ICC(A,1) (McGraw and Wong, 1996), and as 95% limits of "
        "agreement (Bland and Altman, 1986). Every image with at least two ratings was used, with "
        "mean squares adjusted for any missing ratings."
    )
    yield (
        "Distances between two ratings' boundaries were measured in both directions, in the "
        "image's coordinates and without alignment. For each pair of raters, bias in the volume "
        f"and in {PATCHES} patches of the boundary was tested by {settings.permutations} "
        f"random exchanges of the two raters within each {_unit(settings)}. The draws' joint "
        "distribution held all these tests to a family-wise error rate of "
        f"{claim_level(settings):.2g}. {RESEARCH}"
    )


def _normative(settings: NormativeSettings, patients: int, unit: str) -> Iterator[str]:
    conditions = [
        f"{name} was {listed(list(map(str, value)), 'or') if isinstance(value, list) else value}"
        for name, value in settings.where.items()
    ]
    whose = f" whose {listed(conditions)}" if conditions else ""
    model = "Their mean"
    if settings.adjust_for:
        model = f"A linear regression on {listed(settings.adjust_for)}"
    yield (
        f"Single scans were set against {counted(patients, 'patient')}{whose}. {model} predicted "
        "the logarithm of the volume, and the shape at each vertex of the boundary with size and "
        "pose removed. A z-score is the residual over the standard error of prediction, whose "
        "variance was smoothed over the surface."
    )
    yield (
        "The p-value of a scan's largest absolute z-score is its rank among those of the same "
        f"patients, with each {unit} left out of the regression in turn. It thus allows for the "
        f"whole surface, and assumes no distribution. {RESEARCH}"
    )
