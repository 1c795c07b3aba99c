"""One contrast, or one finding, in words."""

import numpy as np

from paa.analysis.effects.contrasts import Contrast
from paa.analysis.field_test import POWER
from paa.analysis.sheet.terms import Difference
from paa.report.words.answers import about_organ
from paa.report.words.numbers import number_with_unit, p_in_words
from paa.results.findings import POINTS, Finding, Sensitivity


def question_in_words(contrast: Contrast, name_level: bool = False) -> str:
    """Return a contrast's title, as in "group: case against control"."""
    first, second = contrast.first, contrast.second
    covariate = contrast.covariate
    if name_level:
        covariate += f" {contrast.level.replace('_', ' ')}"
    if first is None:
        return covariate
    if second is None and not first.group:
        return f"Change with {covariate}, per {_step(first)}"
    compared = f"{first.group} against {first.reference}" if first.group else _per(first)
    if second is None:
        return f"{covariate}: {compared}"
    if not second.group:
        return f"{covariate}: {compared}, in the change {_per(second)}"
    if contrast.kind == "change":
        return f"{covariate}: {compared}, in the change from {second.reference} to {second.group}"
    return f"{covariate}: {compared}, in {second.group} compared with {second.reference}"


def meaning_of_effects(contrast: Contrast) -> str:
    """Return what each figure of a contrast of two columns is; nothing for one of one column."""
    first, second = contrast.first, contrast.second
    if first is None or second is None:
        return ""
    if contrast.kind == "interaction" and second.group:
        return (
            f"Each figure is the effect of {first.column} in {second.group}, less that in "
            f"{second.reference}. For a percentage, the one effect is divided by the other."
        )
    if first.group:
        return (
            f"Each figure compares {first.group} with what it would be if it had changed as "
            f"{first.reference} did."
        )
    return f"Each figure is how the change with {second.column} differs {_per(first)}."


def finding_in_words(finding: Finding) -> str:
    """Return the sentence for a finding, or the more guarded one for a lead."""
    amount, is_found = finding.amount, finding.standing == "found"
    size = number_with_unit(abs(amount.effect), amount.unit)
    is_, lies, differs = (
        ("is", "lies", "differs") if is_found else ("may be", "may lie", "may differ")
    )
    positive = amount.effect > 0
    # Scaling does not remove the shape that goes with size, so "apart from size" would mislead.
    setting = "apart from size and pose"
    if finding.beyond_size is not None:
        setting = "once all organs are scaled to one volume and aligned"
    against = " than the boundary around it" if finding.from_surroundings else ""
    claim = {
        "share": f"it {'explains' if is_found else 'may explain'} {size} of the variation",
        "size": f"the volume {is_} {size} {'larger' if positive else 'smaller'}",
        "thickness": f"the wall {is_} {size} {'thicker' if positive else 'thinner'} on average",
        "turn": f"the organ {is_} turned by {size} {finding.where}",
        "shift": f"the organ {lies} {size} further {finding.where}",
        "shape": f"the shape {differs} by {size} RMS, {setting}",
        "region": f"on the {finding.where}, over {_area(finding)}, the boundary {lies} up to "
        f"{size} further {'out' if positive else 'in'}{against}, {setting}",
    }.get(finding.aspect) or _about_image(finding, size, is_)
    evidence = [f"study-wide {p_in_words(finding.p_study)}"]
    if not is_found:
        evidence.insert(0, f"{p_in_words(finding.p)} on its own")
    if np.isfinite(amount.low):
        limits = (amount.low, amount.high) if amount.effect >= 0 else (-amount.high, -amount.low)
        low, high = (number_with_unit(limit, amount.unit) for limit in limits)
        evidence.insert(0, f"95% interval {low} to {high}")
    sentence = f"{claim} ({'; '.join(evidence)})."
    if finding.beyond_size:
        sentence += f" This {is_} more than the difference in size explains."
    elif finding.beyond_size is not None:
        sentence += " Shape goes with size, and the difference in size could explain this."
    if finding.beyond_mean:
        sentence += f" This {is_} more than a difference in the organ's mean explains."
    elif finding.aspect == "inner_region":
        sentence += " This cannot be told apart from a difference in the organ's mean."
    return about_organ(finding.organ, sentence)


def mean_in_words(finding: Finding) -> str:
    """Return what the mean of a finding's image is called."""
    if finding.amount.unit == POINTS:
        return f"the share of the organ that {finding.image} covers"
    return f"the mean {finding.image}"


def _about_image(finding: Finding, size: str, is_: str) -> str:
    """Return the claim about an image's mean, or about a region inside the organ."""
    name, way = finding.image, "higher" if finding.amount.effect > 0 else "lower"
    if finding.aspect == "mean":
        return f"{mean_in_words(finding)} {is_} {size} {way}"
    subject = f"the share of patients with {name}" if finding.amount.unit == POINTS else name
    around = ", measured from the difference around it" if finding.from_surroundings else ""
    volume = number_with_unit(finding.area, "ml")
    return f"in the {finding.where}, over {volume}, {subject} {is_} up to {size} {way}{around}"


def sensitivity_in_words(sensitivity: Sensitivity) -> str:
    """Return how deep a region would have had to be, for a study that found none."""
    (narrow, narrow_depth), (broad, broad_depth) = (
        [number_with_unit(value, sensitivity.unit) for value in pair] for pair in sensitivity.depths
    )
    sentence = (
        f"for an {POWER:.0%} chance of being found, a dent or bulge would have had to be about "
        f"{narrow_depth} deep if {narrow} wide, or {broad_depth} deep if {broad} wide."
    )
    if np.isnan(sensitivity.depths).any():
        sentence = "so few patients or permutations could hardly show a dent or bulge of any depth."
    return about_organ(sensitivity.organ, sentence)


def _area(finding: Finding) -> str:
    unit = finding.amount.unit
    return number_with_unit(
        float(f"{finding.area:.2g}"), "mm²" if unit == "mm" else f"square {unit}"
    )


def _per(difference: Difference) -> str:
    return f"per {_step(difference)} of {difference.column}"


def _step(difference: Difference) -> str:
    """Return the step of an amount, as in "unit", "200,000 units" or "100 days"."""
    noun, step = "day" if difference.dates else "unit", difference.step
    if step == 1:
        return noun
    return f"{f'{step:,.0f}' if step == round(step) else np.format_float_positional(step)} {noun}s"
