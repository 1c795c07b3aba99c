"""Suiting a drafted study to its scans: their order, the settings, and advice on what to ask."""

import re
from collections import Counter
from collections.abc import Iterator

from paa.io.kinds import is_segmentation
from paa.io.tables.header import column_key
from paa.study.discovery import words
from paa.study.discovery.draft import DraftStudy, SheetCells, first_few
from paa.study.discovery.references import are_numbered_groups, likely_reference
from paa.study.discovery.search import Discovery
from paa.study.discovery.structures import describe_structures
from paa.study.organs import organ_source
from paa.study.plan import MANY_PATIENTS, MANY_PATIENTS_FOLDS
from paa.study.reading_settings import Section
from paa.study.sheet import OWN_COLUMNS
from paa.study.visits import in_time_order, order_is_a_guess
from paa.words import listed

MOST_LISTED = 12
_VISIT = re.compile(rf"ses-\w+|{words.VISIT.pattern}|{words.SHORT_VISIT.pattern}", re.I)
_RATER = re.compile(rf"r\d|{words.RATER.pattern}", re.I)
_RATER_COLUMN = re.compile(r"(?:rater|reader|observer|annotator)(?:_?id)?")
_CLUSTER_COLUMN = re.compile(r"(?:family|fam|twin|twin_?pair|pair|litter|cage|household)(?:_?id)?")


def suited_study(found: Discovery) -> DraftStudy:
    """The study of these scans: in the order of time, with settings that suit them."""
    place = {name: at for at, name in enumerate(in_time_order(row["scan"] for row in found.rows))}
    rows = sorted(found.rows, key=lambda row: (row["patient"], place[row["scan"]]))
    counts = Counter(row["patient"] for row in rows)
    repeats = [row for row in rows if counts[row["patient"]] > 1]
    notes = [*found.notes, *_order_of_scans(repeats)]
    if column := _column_for_scans(repeats):
        rows = [row | {column: row["scan"]} for row in rows]
        notes.append(f"The scans' names are also in the column {column}, which a test can use.")
    if not found.organs:
        notes += describe_structures(list(dict.fromkeys(row["path"] for row in rows)))
    sections = {"organs": found.organs, "images": found.images}
    settings: dict[str, object] = {key: section for key, section in sections.items() if section}
    for chosen, reason in _suited_settings(rows, found):
        settings |= chosen
        notes.append(reason)
    covariates = {
        name: [row[name] for row in rows if row[name]]
        for name in rows[0]
        if column_key(name) not in OWN_COLUMNS and name not in found.images
    }
    compare: dict[str, object] = {}
    for chosen, reason in _suited_comparisons(covariates):
        compare |= chosen
        notes.append(reason)
    if compare:
        settings["compare"] = compare
    return DraftStudy(rows, settings, [*notes, *_advice(list(covariates))])


def _order_of_scans(repeats: list[SheetCells]) -> Iterator[str]:
    """The note on the order of scans. `repeats` are the rows of patients who have several."""
    names = in_time_order(row["scan"] for row in repeats)
    if all(name.isdecimal() or _RATER.fullmatch(name) for name in names):
        return
    order = first_few(names, MOST_LISTED)
    if order_is_a_guess(names):
        yield (
            f"The order of the scans in time is a guess: {order}. If it is wrong, reorder the rows "
            "of the sample sheet, or set time to a column of dates or numbers."
        )
    else:
        yield f"Scans are listed in the order of time: {order}."


def _column_for_scans(repeats: list[SheetCells]) -> str | None:
    """The covariate to add, visit or rater, if that is what the scans' names are."""
    names = {row["scan"] for row in repeats}
    if not names or 2 * len(names) > len(repeats):
        return None
    for column, expression in (("visit", _VISIT), ("rater", _RATER)):
        if all(map(expression.fullmatch, names)) and column not in map(column_key, repeats[0]):
            return column
    return None


def _suited_settings(rows: list[SheetCells], found: Discovery) -> Iterator[tuple[Section, str]]:
    """Each setting that suits these scans better than its default, and the reason."""
    first_organ = next(iter(found.organs.values()), {})
    files = (organ_source(str(r["path"]), first_organ, r["patient"], r["scan"]) for r in rows)
    if all(map(is_segmentation, files)):
        yield (
            {"metric": "surface"},
            "These are segmentations, so error is measured on the boundary (metric: surface).",
        )
    counts = Counter(row["patient"] for row in rows)
    if len(set(counts.values())) > 1:
        yield (
            {"weighting": "patients"},
            "Patients differ in their number of scans, so each counts once (weighting: patients).",
        )
    if len(counts) > MANY_PATIENTS:
        yield (
            {"validation": {"folds": MANY_PATIENTS_FOLDS}},
            f"With {len(counts)} patients, validation leaves them out in "
            f"{MANY_PATIENTS_FOLDS} folds.",
        )


def _suited_comparisons(covariates: dict[str, list[str]]) -> Iterator[tuple[Section, str]]:
    """Each key of `compare` that suits these columns of values, and the reason."""
    if numbered := [name for name, cells in covariates.items() if are_numbered_groups(name, cells)]:
        yield (
            {"categorical": numbered},
            f"The numbers in {listed(numbered)} will be taken for the names of groups, and not "
            "for amounts (compare.categorical).",
        )
    references = {
        name: group for name, cells in covariates.items() if (group := likely_reference(cells))
    }
    if references:
        chosen = first_few(
            [f"{group} in {name}" for name, group in references.items()], MOST_LISTED
        )
        yield (
            {"reference": references},
            f"Other groups will be set against these (compare.reference): {chosen}.",
        )


def _advice(covariates: list[str]) -> Iterator[str]:
    """The keys that would put the sheet's columns to use. What to ask is the user's choice."""
    if covariates:
        yield (
            "Nothing is tested yet. List the columns to test under compare.covariates, and those "
            "to allow for under compare.adjust_for. The sample sheet has "
            f"{first_few(covariates, MOST_LISTED)}."
        )
    for name in covariates:
        if _CLUSTER_COLUMN.fullmatch(column_key(name)):
            yield f"If patients of one {name} are not independent, set compare.cluster: {name}"
        if _RATER_COLUMN.fullmatch(column_key(name)):
            yield f"To measure how well the raters agree, set compare.raters: {name}"
