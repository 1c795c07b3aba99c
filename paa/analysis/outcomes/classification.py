"""How well each organ tells groups apart, in patients that the classifier has not seen."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

import numpy as np

from paa.analysis.effects.confounding import associations
from paa.analysis.effects.study_error import claim_level
from paa.analysis.outcomes.classifier import FEATURES, SCORES, Classifier, Examples
from paa.analysis.shape_model.training import assign_folds
from paa.analysis.sheet.scan_table import ScanTable
from paa.analysis.sheet.terms import Term, design_columns, learn_terms
from paa.arrays import Array
from paa.compat.files import upgrade_classifiers
from paa.errors import PaaError
from paa.inference.classification import area_interval, area_under_curve, holm, separation_p
from paa.inference.design import Design
from paa.io.tables.own_table import Row, yes_or_no
from paa.models.groups import group_means
from paa.storage import Format
from paa.study.settings import CompareSettings
from paa.surfaces.surfaces import Surfaces
from paa.words import listed

FORMAT = Format("paa classifiers", 2, upgrade_classifiers)
# The folds are dealt once. Averaging a patient's scores over several deals biases the AUC down.
FOLDS = 10
# The fewest independent patients, or clusters, that each of two groups must have.
FEWEST = 5
NAMING = ("covariate", "contrast", "organ")
COLUMNS = (
    *(*NAMING, "features", "auc", "low", "high", "p", "p_adjusted", "found"),
    *("adds_p", "adds_p_adjusted", "adds", "group", "reference"),
    *("group_patients", "reference_patients", "group_units", "reference_units", "scans_lost"),
    *("patients_in_both", "lead_alpha", "goes_with", "cannot_be_told_from"),
)
SCORE_COLUMNS = (*NAMING, "patient", "group", "scans", "fold", *FEATURES)


@dataclass(frozen=True)
class Task:
    """To tell `group` from `reference` in the column `covariate`, by one organ."""

    covariate: str
    group: str
    reference: str
    organ: str

    @property
    def cells(self) -> Row:
        """The cells that name this task in a table."""
        return asdict(self) | {"contrast": f"{self.group} - {self.reference}"}


@dataclass(frozen=True, eq=False)
class Trained:
    """The classifier for a `task`, from all its patients, and what is needed to score a new scan.

    `segmented` says whether most of those patients had a segmentation, and not only a model.
    """

    task: Task
    covariates: list[Term]
    segmented: bool
    classifier: Classifier


@dataclass(frozen=True)
class Classification:
    """The rows of classification.tsv and of classification_scores.tsv, and the classifiers."""

    areas: list[Row] = field(default_factory=list)
    scores: list[Row] = field(default_factory=list)
    trained: list[Trained] = field(default_factory=list)


def classify_cohort(
    organs: Mapping[str, Surfaces], table: ScanTable, settings: CompareSettings, seed: int
) -> Classification:
    """Set each group of the columns in `settings.classify` against its reference, by each organ.

    A task with too few patients has rows without an AUC.
    """
    result, values, units = Classification(), table.values, table.units
    for task, rows, lost in _tasks(list(organs), table, settings):
        names = [name for name in settings.adjust_for if name != task.covariate]
        in_group, patients = values[task.covariate][rows] == task.group, table.patients[rows]
        counts = {
            f"{side}_{kind}": len(np.unique(labels[chosen]))
            for side, chosen in (("group", in_group), ("reference", ~in_group))
            for kind, labels in (("patients", patients), ("units", units[rows]))
        }
        in_both = len(np.intersect1d(patients[in_group], patients[~in_group]))
        cells = task.cells | counts | {"scans_lost": lost, "patients_in_both": in_both}
        if min(counts.values()) < FEWEST:
            result.areas.extend(cells | {"features": features} for features in FEATURES)
            continue
        covariates = learn_terms(names, table, rows, settings)
        design = design_columns(covariates, values, len(units))[rows]
        try:
            Design(in_group[:, None] * 1.0, design, np.arange(len(design))).adjusted()
        except PaaError:
            raise PaaError(
                f"compare.classify: {task.group} cannot be told from {task.reference} once "
                f"{listed(names)} is adjusted for, since that alone separates them. Remove it from "
                f"compare.adjust_for, or {task.covariate} from compare.classify."
            ) from None
        examples = Examples(organs[task.organ].take(rows), in_group, patients, units[rows], design)
        scores, folds = held_out_scores(examples, seed)
        cells |= {"lead_alpha": settings.alpha} | _confounders(task, rows, table, settings)
        result.areas.extend(cells | row for row in area_rows(examples, scores))
        result.scores.extend(_score_rows(task, examples, scores, folds))
        segmented = bool(examples.surfaces.segmented.mean() > 0.5)
        result.trained.append(Trained(task, covariates, segmented, Classifier.fit(examples, seed)))
    decide(result.areas, claim_level(settings))
    return result


def held_out_scores(examples: Examples, seed: int) -> tuple[Array, Array]:
    """Return each scan's `SCORES` (n, 4) by a classifier that never saw its unit, and its fold."""
    folds = assign_folds(examples.units, FOLDS, seed, examples.in_group)
    scores = np.empty((len(folds), len(SCORES)))
    for fold in np.unique(folds):
        unseen = examples.take(folds == fold)
        classifier = Classifier.fit(examples.take(folds != fold), seed)
        scores[folds == fold] = classifier.scores(unseen.surfaces, unseen.covariates)
    return scores, folds


def area_rows(examples: Examples, scores: Array) -> list[Row]:
    """Return the AUC, its interval and its p-value, in a row for each of the `FEATURES`."""
    sides = examples.in_group, ~examples.in_group
    of_patients, of_units = (
        [group_means(scores[side], labels[side]).T for side in sides]
        for labels in (examples.patients, examples.units)
    )
    p = dict(zip(SCORES, map(separation_p, *of_units), strict=True))
    rows: list[Row] = []
    for features, area in zip(FEATURES, map(area_under_curve, *of_patients), strict=False):
        low, high = area_interval(area, *(side.shape[1] for side in of_units))
        rows.append({"features": features, "auc": area, "low": low, "high": high, "p": p[features]})
    size, _, both = rows
    # Shape adds only if it holds something that size does not, and the AUC gains by it.
    both["adds_p"] = max(p["shape_beyond_size"], p["both"]) if both["auc"] > size["auc"] else 1.0
    return rows


def decide(rows: list[Row], alpha: float) -> None:
    """Add to the `area_rows` of a whole study which claims hold, allowing for all of them."""
    claims = [
        (row, p, verdict)
        for row in rows
        for p, verdict in (("p", "found"), ("adds_p", "adds"))
        if p in row
    ]
    adjusted = holm(np.array([row[p] for row, p, _ in claims]))
    for (row, p, verdict), p_adjusted in zip(claims, adjusted, strict=True):
        row[f"{p}_adjusted"] = float(p_adjusted)
        row[verdict] = yes_or_no(p_adjusted <= alpha and row["low"] > 0.5)


def _tasks(
    organs: list[str], table: ScanTable, settings: CompareSettings
) -> Iterator[tuple[Task, Array, int]]:
    """Yield each task, the positions of its scans, and how many were lost to missing values."""
    for name in settings.classify:
        cells, complete = table.values[name], table.has(name, *settings.adjust_for)
        reference, *groups = _groups(name, cells[table.has(name)], settings)
        for group in groups:
            chosen = (cells == group) | (cells == reference)
            rows, lost = np.flatnonzero(chosen & complete), int(np.sum(chosen & ~complete))
            yield from ((Task(name, group, reference, organ), rows, lost) for organ in organs)


def _groups(name: str, values: Array, settings: CompareSettings) -> list[str]:
    """Return a column's groups, the reference first. Two numbers, as 0 and 1, are groups too."""
    if len(distinct := set(values)) < 2:
        held = f"only {distinct.pop()}" if distinct else "no value"
        raise PaaError(f"compare.classify: the column {name} has {held}. It needs two groups.")
    term = Term.of(name, values, settings)
    if not term.groups and len(distinct) > 2:
        raise PaaError(
            f"compare.classify: the column {name} holds amounts, and only groups can be told "
            "apart. If its numbers name groups, list it in compare.categorical."
        )
    return term.groups or term.ends


def _confounders(task: Task, rows: Array, table: ScanTable, settings: CompareSettings) -> Row:
    """Return the cells that name the other columns which go with the two groups, as JSON.

    A classifier may learn such a column, a scanner's voxel size for one, in place of the groups.
    """
    groups = np.full(len(table.patients), None)
    groups[rows] = table.values[task.covariate][rows]
    # A classifier pools all scans, so a patient who is in both groups counts once in each.
    members = np.array(
        [f"{name} {group}" for name, group in zip(table.patients, groups, strict=True)]
    )
    two_groups = ScanTable(members, {**table.values, task.covariate: groups})
    ordered = replace(settings, reference={**settings.reference, task.covariate: task.reference})
    found = sorted(
        associations(task.covariate, two_groups, ordered), key=lambda a: abs(a.correlation)
    )
    alike = sorted({one.other for one in found if one.adjusted.status != "tested"})
    correlations = {a.other: round(float(a.correlation), 3) for a in found if a.other not in alike}
    return {
        "goes_with": json.dumps(correlations, ensure_ascii=False),
        "cannot_be_told_from": json.dumps(alike, ensure_ascii=False),
    }


def _score_rows(task: Task, examples: Examples, scores: Array, folds: Array) -> Iterator[Row]:
    """A patient's score is the mean of their scans'. One who is in both groups has two rows."""
    for group, side in ((task.reference, ~examples.in_group), (task.group, examples.in_group)):
        patients = examples.patients[side]
        names, first, counts = np.unique(patients, return_index=True, return_counts=True)
        means = group_means(scores[side], patients)
        for patient, fold, count, mean in zip(
            names, folds[side][first], counts, means, strict=True
        ):
            cells = {"patient": patient, "group": group, "scans": count, "fold": fold + 1}
            yield task.cells | cells | dict(zip(SCORES, mean, strict=True))


def load_classifiers(path: Path) -> list[Trained]:
    """Read a study's compare/classifiers.npz."""
    return FORMAT.load(path, list[Trained], "classifiers")
