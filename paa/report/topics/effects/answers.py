"""A study's answer to each of its questions, in the sentences that the terminal and page show."""

from collections.abc import Collection, Iterator, Mapping

from paa.analysis.effects.contrasts import WITHIN
from paa.analysis.effects.organ_tests import ASKED_BY
from paa.medial.space import ShapeSpace
from paa.report.topics.effects.confounders import Companion, confounding_in_words
from paa.report.topics.effects.sentences import (
    finding_in_words,
    mean_in_words,
    meaning_of_effects,
    question_in_words,
    sensitivity_in_words,
)
from paa.report.words.answers import Answer
from paa.report.words.numbers import amount_in_words, number_with_unit
from paa.results.findings import Confounder, ContrastResults, Finding, Tables, contrast_results
from paa.results.layout import ResultFolder
from paa.words import listed

STANDINGS = ("found", "lead", "unclear")
REGIONS, MOST_REGIONS = ("region", "inner_region"), 3
MOST_SENSITIVITIES = 2
MOST_ADJUSTED_EFFECTS = 3
# A column changes a result if adjusting for it moves that by this share of its interval's width.
NOTABLE_MOVE = 0.15
SIGNED_ASPECTS = {"size": "volume", "thickness": "wall thickness"}
EFFECT_WORDS = {
    "size": "the change in volume",
    "thickness": "the change in the wall's thickness",
    "turn": "the turn",
    "shift": "the shift",
    "shape": "the difference in shape",
}


def study_answers(results: ResultFolder) -> Iterator[Answer]:
    """Yield the answer for each contrast of a finished study."""
    space = results.space.settings if isinstance(results.space, ShapeSpace) else None
    return effect_answers(
        results, space is not None and space.align != "none" and not space.align_on
    )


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
            unclear=" ".join(filter(None, [_unclear(results, stated), *_out_of_reach(results)])),
            note=" ".join(filter(None, notes)),
            leads=[finding_in_words(f) for f in stated if f.standing == "lead"],
            confounding=list(_confounding(results)),
        )


def _worth_stating(findings: list[Finding]) -> list[Finding]:
    """Return the findings, but for lesser regions and for what a region makes redundant."""
    stated: list[Finding] = []
    for finding in findings:
        regions = _regions_beside(finding, findings)
        if finding.aspect in REGIONS and finding not in regions[:MOST_REGIONS]:
            continue
        # A region is a change of shape, so the shape cannot then be called less clear than it.
        clearest = STANDINGS.index(regions[0].standing) if regions else len(STANDINGS)
        if finding.aspect == "shape" and STANDINGS.index(finding.standing) > clearest:
            continue
        stated.append(finding)
    return stated


def _regions_beside(finding: Finding, findings: list[Finding]) -> list[Finding]:
    """Return the regions of a finding's organ and image, with those that were found first."""
    subject = finding.organ, finding.image
    regions = [f for f in findings if f.aspect in REGIONS and (f.organ, f.image) == subject]
    return sorted(regions, key=lambda region: region.standing != "found")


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
        asked = {ASKED_BY.get(finding.aspect) for finding in stated}
        names = [name for name in ("size", "pose", "shape") if name in asked]
        aspects = listed([*names, *dict.fromkeys(f.image for f in stated if f.image)], "or")
        return f"No{other} clear difference in any organ's {aspects}."
    return f"No clear difference in {listed([_bounds(finding) for finding in rest], 'or')}."


def _out_of_reach(results: ContrastResults) -> Iterator[str]:
    """Yield what the study could have missed: in an image, or where it found no change of shape."""
    if results.untested_images and results.status == "tested":
        yield f"Too few of these scans have {listed(results.untested_images, 'or')} to test it."
    found = [finding for finding in results.findings if finding.standing == "found"]
    reshaped = {finding.organ for finding in found if finding.aspect in ("shape", "region")}
    unchanged = [part for part in results.sensitivities if part.organ not in reshaped]
    if unchanged and not any(f.aspect in ("shape", "region") for f in results.findings):
        yield "No region stands out."
    if len(unchanged) > MOST_SENSITIVITIES:
        yield "The table compare/detectable.tsv says how deep a dent or bulge would have had to be."
    else:
        yield from map(sensitivity_in_words, unchanged)


def _bounds(finding: Finding) -> str:
    """Return an aspect's name, and how large an effect on it the data leave open."""
    amount = finding.amount
    if finding.aspect in SIGNED_ASPECTS or finding.image:
        effect, low, high = (
            number_with_unit(value, amount.unit, "+")
            for value in (amount.effect, amount.low, amount.high)
        )
        name = mean_in_words(finding) if finding.image else SIGNED_ASPECTS[finding.aspect]
        return f"{name} ({effect}; 95% interval {low} to {high})"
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
    if any(len(_regions_beside(finding, found)) > MOST_REGIONS for finding in found):
        yield "The table compare/regions.tsv has further regions."


def _confounding(results: ContrastResults) -> Iterator[str]:
    """Return what is said of the columns that go with the covariate, the weightiest first."""
    contrast, quoted = results.contrast, _effects_to_quote(results.findings)
    covariate = contrast.first.column if contrast.first else contrast.covariate
    alike = [other.column for other in results.confounders if not other.separable]
    others = [other for other in results.confounders if other.separable]
    others.sort(key=lambda other: -_weight(other, quoted))
    described = [
        Companion(other.column, other.correlation, _adjusted_effects(other, quoted))
        if _weight(other, quoted) > NOTABLE_MOVE
        else Companion(other.column, other.correlation, matters=False)
        for other in others
    ]
    return confounding_in_words(covariate, alike, described, "compare/confounding.tsv")


def _effects_to_quote(findings: list[Finding]) -> dict[tuple[str, str], str]:
    """Return what each finding is called, by its organ and its aspect in confounding.tsv.

    If there is no finding, the first result stands in.
    """
    chosen = [finding for finding in findings if finding.standing == "found"] or findings[:1]
    quoted = {}
    for finding in chosen:
        aspect = finding.image or finding.aspect.replace("region", "shape")
        called = (
            f"the change in {mean_in_words(finding)}" if finding.image else EFFECT_WORDS.get(aspect)
        )
        quoted[finding.organ, aspect] = f"{called}{f' of {finding.organ}' if finding.organ else ''}"
    return quoted


def _weight(other: Confounder, quoted: Collection[tuple[str, str]]) -> float:
    """Return how much adjusting for a column moves the quoted effects, in widths of an interval.

    An interval that comes to hold zero counts as a whole width.
    """
    moves = [
        max(
            abs(b.effect - a.effect) / (a.high - a.low + 1e-100),
            a.low * a.high > 0 >= b.low * b.high,
        )
        for a, b in (other.effects[key] for key in quoted if key in other.effects)
    ]
    return float(max(moves, default=abs(other.correlation)))


def _adjusted_effects(other: Confounder, quoted: Mapping[tuple[str, str], str]) -> str:
    changes = [
        f"{called} is {amount_in_words(other.effects[key][1])} in place of "
        f"{amount_in_words(other.effects[key][0])}"
        for key, called in quoted.items()
        if key in other.effects and _weight(other, [key]) > NOTABLE_MOVE
    ][:MOST_ADJUSTED_EFFECTS]
    among = f" in the {other.known_in} patients for whom it is known" if other.known_in else ""
    return f"Adjusted for it{among}, {listed(changes)}." if changes else ""
