"""A study's answer to each of its questions, in the sentences that the terminal and page show."""

from collections.abc import Iterator

from paa.analysis.contrasts import WITHIN
from paa.medial.space import ShapeSpace
from paa.report.answer import Answer
from paa.report.patient_findings import patient_answers
from paa.report.sentences import (
    about_organ,
    amount_in_words,
    finding_in_words,
    meaning_of_effects,
    number_with_unit,
    question_in_words,
)
from paa.results.findings import Confounder, ContrastResults, Finding, Tables, contrast_results
from paa.results.layout import ResultFolder
from paa.study.covariate_names import PIXEL_SIZE, SLICE_THICKNESS
from paa.words import listed

STANDINGS = ("found", "lead", "unclear")
MOST_REGIONS = 3
MOST_CONFOUNDERS = 3
MOST_ADJUSTED_EFFECTS = 3
VOXEL_WORDS = {SLICE_THICKNESS: "the slice thickness", PIXEL_SIZE: "the pixel size"}
SIGNED_ASPECTS = {"size": "volume", "thickness": "wall thickness"}
EFFECT_WORDS = {
    "size": "the change in volume",
    "thickness": "the change in the wall's thickness",
    "turn": "the turn",
    "shift": "the shift",
    "shape": "the difference in shape",
}


def answers(results: ResultFolder) -> Iterator[Answer]:
    """Yield the answer to every question that a finished study asked."""
    space = results.space.settings if isinstance(results.space, ShapeSpace) else None
    floating = space is not None and space.align != "none" and not space.align_on
    yield from effect_answers(results, floating)
    yield from patient_answers(results)


def effect_answers(tables: Tables, floating_frame: bool = False) -> Iterator[Answer]:
    """Yield the answer for each contrast of `compare.covariates`.

    The frame is `floating` if several organs were aligned on all of them together.
    """
    for results in contrast_results(tables):
        stated = _worth_stating(results.findings)
        notes = [
            meaning_of_effects(results.contrast),
            results.note,
            *_advice(results, floating_frame),
        ]
        yield Answer(
            key=results.contrast.key,
            question=question_in_words(results.contrast, results.both_levels),
            found=[finding_in_words(f) for f in stated if f.standing == "found"],
            unclear=_unclear(results, stated),
            note=" ".join(filter(None, notes)),
            leads=[finding_in_words(f) for f in stated if f.standing == "lead"],
            confounding=list(_confounding(results)),
        )


def _worth_stating(findings: list[Finding]) -> list[Finding]:
    """Return the findings, but for lesser regions and for what a region makes redundant."""
    stated: list[Finding] = []
    for finding in findings:
        regions = [f for f in findings if f.aspect == "region" and f.organ == finding.organ]
        regions.sort(key=lambda region: region.standing != "found")
        if finding.aspect == "region" and finding not in regions[:MOST_REGIONS]:
            continue
        # A region is a change of shape, so the shape cannot then be called less clear than it.
        clearest = STANDINGS.index(regions[0].standing) if regions else len(STANDINGS)
        if finding.aspect == "shape" and STANDINGS.index(finding.standing) > clearest:
            continue
        stated.append(finding)
    return stated


def _unclear(results: ContrastResults, stated: list[Finding]) -> str:
    if results.status == "untestable":
        return "Not tested."
    if results.status == "one_patient":
        return "Not tested, since one patient alone would decide it."
    rest = [finding for finding in stated if finding.standing == "unclear"]
    if not rest:
        return ""
    if rest[0].aspect == "share":
        share = number_with_unit(rest[0].amount.effect, rest[0].amount.unit)
        return f"No clear effect. It explains {share} of the variation, as chance could."
    if len({finding.organ for finding in stated}) > 1:
        other = " other" if len(rest) < len(stated) else ""
        return f"No{other} clear difference in any organ's size, pose or shape."
    return f"No clear difference in {listed([_bounds(finding) for finding in rest], 'or')}."


def _bounds(finding: Finding) -> str:
    """Return an aspect's name, and how large an effect on it the data leave open."""
    amount = finding.amount
    if finding.aspect in SIGNED_ASPECTS:
        effect, low, high = (
            number_with_unit(value, amount.unit, "+")
            for value in (amount.effect, amount.low, amount.high)
        )
        return f"{SIGNED_ASPECTS[finding.aspect]} ({effect}; 95% interval {low} to {high})"
    name = {"turn": "orientation", "shift": "position", "shape": "shape"}[finding.aspect]
    return f"{name} (at most {number_with_unit(amount.high, amount.unit)})"


def _advice(results: ContrastResults, floating_frame: bool) -> Iterator[str]:
    contrast = results.contrast
    if not results.has_surface and any(finding.aspect == "size" for finding in results.findings):
        yield "These models imply no surface, so the cube of their size stands in for their volume."
    if results.status == "untestable" and contrast.level == WITHIN and contrast.kind != "change":
        yield "If a column of adjust_for changes in step with it, give that column its first value."
    found = [finding for finding in results.findings if finding.standing == "found"]
    moved = {finding.organ for finding in found if finding.aspect in ("turn", "shift")}
    reshaped = {finding.organ for finding in found if finding.aspect == "shape"}
    if moved & reshaped:
        yield "A change of shape over most of an organ can pass for a small turn or shift."
    if len(moved) > 1 and floating_frame:
        yield (
            "Pose is relative to all the organs together, so one organ's move shows in the others "
            "too. Name a steady organ in align_on."
        )
    for organ in dict.fromkeys(finding.organ for finding in found):
        regions = sum(f.aspect == "region" and f.organ == organ for f in found)
        if regions > MOST_REGIONS:
            yield about_organ(organ, f"the table compare/regions.tsv has all {regions} regions.")


def _confounding(results: ContrastResults) -> Iterator[str]:
    """Yield what is said of the columns that go with the covariate, the weightiest first."""
    contrast, quoted = results.contrast, _effects_to_quote(results.findings)
    covariate = contrast.first.column if contrast.first else contrast.covariate
    if alike := [_name(other) for other in results.confounders if not other.separable]:
        yield (
            f"{covariate} cannot be told apart from {listed(alike, 'or')} in these patients, so "
            "adjusting cannot help. Unless they record the same thing, an effect could belong to "
            "either."
        )
    others = [other for other in results.confounders if other.separable]
    others.sort(key=lambda other: -_weight(other, quoted))
    yield from (_confounder_in_words(covariate, c, quoted) for c in others[:MOST_CONFOUNDERS])
    if further := [_name(other) for other in others[MOST_CONFOUNDERS:]]:
        yield f"{covariate} also goes with {listed(further)}; see compare/confounding.tsv."
    if columns := [other.column for other in others if other.column not in VOXEL_WORDS]:
        yield (
            f"To allow for {columns[0] if len(columns) == 1 else 'such a column'}, add it to "
            f"compare.adjust_for. Do not, if it measures the same thing as {covariate}, or results "
            "from it or from the organ."
        )


def _name(other: Confounder) -> str:
    return VOXEL_WORDS.get(other.column, other.column)


def _effects_to_quote(findings: list[Finding]) -> list[tuple[str, str]]:
    """Return the (organ, aspect) of each finding; if there is none, that of the first result."""
    chosen = [finding for finding in findings if finding.standing == "found"] or findings[:1]
    keys = ((f.organ, "shape" if f.aspect == "region" else f.aspect) for f in chosen)
    return list(dict.fromkeys(keys))[:MOST_ADJUSTED_EFFECTS]


def _weight(other: Confounder, quoted: list[tuple[str, str]]) -> float:
    """Return how much adjusting for a column moves the quoted effects, in widths of an interval."""
    pairs = [other.effects[key] for key in quoted if key in other.effects]
    moves = (abs(b.effect - a.effect) / (a.high - a.low + 1e-100) for a, b in pairs)
    return max(moves, default=abs(other.correlation))


def _confounder_in_words(covariate: str, other: Confounder, quoted: list[tuple[str, str]]) -> str:
    correlation = f"{other.correlation:.2f}".replace("-", "−")
    sentences = [f"{covariate} goes with {_name(other)} (correlation {correlation})."]
    changes = [
        f"{EFFECT_WORDS[aspect]}{f' of {organ}' if organ else ''} is "
        f"{amount_in_words(other.effects[organ, aspect][1])} in place of "
        f"{amount_in_words(other.effects[organ, aspect][0])}"
        for organ, aspect in quoted
        if (organ, aspect) in other.effects
    ]
    if changes:
        among = f" in the {other.known_in} patients for whom it is known" if other.known_in else ""
        sentences.append(f"Adjusted for it{among}, {listed(changes)}.")
    if other.column in VOXEL_WORDS:
        sentences.append(f"To allow for it, add {other.column} to compare.adjust_for.")
    return " ".join(sentences)
