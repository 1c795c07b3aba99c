"""The answers and the methods text on classifiers."""

import json
from collections.abc import Iterator

import pandas as pd

from paa.analysis.effects.study_error import claim_level
from paa.analysis.outcomes.classification import COLUMNS, FEWEST, FOLDS
from paa.analysis.outcomes.classifier import TUNING_FOLDS
from paa.report.topics.effects.confounders import Companion, confounding_in_words
from paa.report.words.answers import FOR_RESEARCH, RESEARCH, Answer, about_organ, unit_in_words
from paa.report.words.numbers import p_in_words, with_limits
from paa.results.findings import Cells, Tables
from paa.study.settings import Settings
from paa.surfaces.patches import PATCHES
from paa.words import counted, listed

CLASSIFIER_REFERENCES = (
    "Newcombe RG (2006). Confidence intervals for an effect size measure based on the Mann–Whitney "
    "statistic. Part 2: asymptotic methods and evaluation. Statistics in Medicine 25:559–573.",
    "Pedregosa F and others (2011). Scikit-learn: machine learning in Python. Journal of Machine "
    "Learning Research 12:2825–2830.",
)
# Studies of earlier releases lack these columns, and are read with these values.
LATER_COLUMNS = {
    "patients_in_both": 0,
    "lead_alpha": 0.05,
    "goes_with": "{}",
    "cannot_be_told_from": "[]",
}


def classifier_answers(areas: pd.DataFrame) -> Iterator[Answer]:
    """Yield an answer for each contrast in classification.tsv."""
    areas = areas.reindex(columns=COLUMNS).astype(dict.fromkeys(LATER_COLUMNS, object))
    for name, default in LATER_COLUMNS.items():
        areas.loc[areas[name].isna(), name] = default
    for (covariate, contrast), rows in areas.groupby(["covariate", "contrast"], sort=False):
        first, found, unclear, leads = rows.iloc[0], [], [], []
        key = covariate, "classify", contrast
        question = f"{covariate}: telling {first.group} from {first.reference}"
        if rows.auc.isna().all():
            yield Answer(key, question, [], _too_few(first), _lost(first))
            continue
        for organ, of_organ in rows.groupby("organ", sort=False):
            by_features = {row["features"]: row for row in of_organ.to_dict("records")}
            claims, rest = _classifier_sentences(by_features)
            found += [about_organ(organ, sentence) for sentence in claims]
            unclear += [about_organ(organ, sentence) for sentence in rest]
            leads += [about_organ(organ, sentence) for sentence in _classifier_leads(by_features)]
        scale = "An AUC of 0.5 is chance, and 1 is perfect."
        note = " ".join(filter(None, [_counts(first), scale, _lost(first), RESEARCH]))
        confounding = list(_confounding(covariate, first))
        yield Answer(key, question, found, " ".join(unclear), note, leads, confounding)


def _counts(row: pd.Series) -> str:
    sentence = (
        f"Group {row.group} has {row.group_patients} patients, and {row.reference} has "
        f"{row.reference_patients}"
    )
    if in_both := row.patients_in_both:
        total = row.group_patients + row.reference_patients - in_both
        sentence += f". They are {total} in all, with {in_both} in both groups at different scans"
    return f"{sentence}."


def _confounding(covariate: str, row: pd.Series) -> Iterator[str]:
    correlations = json.loads(row.goes_with)
    others = [
        Companion(column, correlation, "The classifier may have learnt that instead.")
        for column, correlation in sorted(correlations.items(), key=lambda item: -abs(item[1]))
    ]
    alike = json.loads(row.cannot_be_told_from)
    return confounding_in_words(str(covariate), alike, others, "compare/classification.tsv")


def _classifier_sentences(rows: dict[str, Cells]) -> tuple[list[str], list[str]]:
    """Return what is found for one organ, and what is only estimated."""
    size, shape, both = rows["size"], rows["shape"], rows["both"]
    areas = (
        f"the AUC is {with_limits(size, 'auc', '95% interval ')} by size, "
        f"{with_limits(shape, 'auc')} by shape, and {with_limits(both, 'auc')} by both"
    )
    clear = [name for name, row in rows.items() if row["found"] == "yes"]
    if not clear:
        doubt = "None is clearly better than chance"
        if any(row["low"] > 0.5 for row in rows.values()):
            doubt += ", once all of the study's tests are allowed for"
        return [], [f"in unseen patients, {areas}. {doubt}."]
    alone = [name for name in clear if name != "both"]
    subject = {0: "size and shape together tell", 1: f"{clear[0]} tells"}.get(
        len(alone), "size and shape each tell"
    )
    found = [f"{subject} the groups apart in unseen patients: {areas}."]
    if both["adds"] != "yes":
        return found, ["it is not shown that shape adds anything to size."]
    gain = f"{both['auc'] - size['auc']:.2f}"
    evidence = f"adjusted {p_in_words(both['adds_p_adjusted'])}"
    return [*found, f"shape adds to size, and raises the AUC by {gain} ({evidence})."], []


def _classifier_leads(rows: dict[str, Cells]) -> Iterator[str]:
    """Yield a sentence for size or shape, if it passes on its own but is not found."""
    for features in ("size", "shape"):
        row = rows[features]
        if row["found"] != "yes" and row["low"] > 0.5 and row["p"] <= row["lead_alpha"]:
            yield (
                f"{features} may tell the groups apart in unseen patients: the AUC is "
                f"{row['auc']:.2f} (95% interval {row['low']:.2f} to {row['high']:.2f}; "
                f"{p_in_words(row['p'])} on its own)."
            )


def _too_few(row: pd.Series) -> str:
    patients = row.group_patients + row.reference_patients
    noun = "patients" if row.group_units + row.reference_units == patients else "clusters"
    return (
        f"Not tested: a classifier needs at least {FEWEST} {noun} in each group, and {row.group} "
        f"has {row.group_units} and {row.reference} has {row.reference_units}."
    )


def _lost(row: pd.Series) -> str:
    if not row.scans_lost:
        return ""
    return f"Missing values of adjust_for lost {counted(row.scans_lost, 'scan')}."


def classifier_methods(tables: Tables, study: Settings) -> Iterator[str]:
    """Yield how the classifiers were trained and tested, if any was."""
    if tables.frame("compare/classification.tsv").auc.isna().all():
        return
    settings = study.compare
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
        f"{unit_in_words(settings)} in one fold. {listed(steps)} were repeated within each fold."
    )
    yield (
        "The area under the ROC curve (AUC) is that of the patients' mean held-out scores. Its 95% "
        "interval is a score interval (Newcombe, 2006), and held-out scores were compared by "
        "Welch's test, both with the variance doubled because folds share their training data."
    )
    yield (
        "Shape was said to add to size only if it raised the AUC, and also told the groups apart "
        "after its regression on size was removed. Holm's correction held all these claims to a "
        f"family-wise error rate of {claim_level(settings):.2g}. {FOR_RESEARCH}"
    )
