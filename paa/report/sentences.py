"""One contrast, or one finding, in words."""

import numpy as np

from paa.analysis.contrasts import Contrast, Difference
from paa.results.findings import PER_CENT, Amount, Finding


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
    claim = {
        "share": f"it {'explains' if is_found else 'may explain'} {size} of the variation",
        "size": f"the volume {is_} {size} {'larger' if positive else 'smaller'}",
        "thickness": f"the wall {is_} {size} {'thicker' if positive else 'thinner'} on average",
        "turn": f"the organ {is_} turned by {size} {finding.where}",
        "shift": f"the organ {lies} {size} further {finding.where}",
        "shape": f"the shape {differs} by {size} RMS, apart from size and pose",
        "region": f"on the {finding.where}, over {_area(finding)}, the boundary {lies} up to "
        f"{size} further {'out' if positive else 'in'}, apart from size and pose",
    }[finding.aspect]
    evidence = [f"study-wide {p_in_words(finding.p_study)}"]
    if not is_found:
        evidence.insert(0, f"{p_in_words(finding.p)} on its own")
    if np.isfinite(amount.low):
        limits = (amount.low, amount.high) if amount.effect >= 0 else (-amount.high, -amount.low)
        low, high = (number_with_unit(limit, amount.unit) for limit in limits)
        evidence.insert(0, f"95% interval {low} to {high}")
    return about_organ(finding.organ, f"{claim} ({'; '.join(evidence)}).")


def about_organ(organ: str, sentence: str) -> str:
    """Return a sentence headed by its organ's name; with no name, begun with a capital."""
    return f"{organ}: {sentence}" if organ else sentence[0].upper() + sentence[1:]


def amount_in_words(amount: Amount) -> str:
    """Return an effect with its limits, as in "−12% (−20% to −3.1%)"."""
    sign = "+" if amount.unit == PER_CENT or amount.low < 0 else ""
    effect, low, high = (
        number_with_unit(value, amount.unit, sign)
        for value in (amount.effect, amount.low, amount.high)
    )
    return f"{effect} ({low} to {high})"


def number_with_unit(value: float, unit: str, sign: str = "") -> str:
    """Return a number to two digits, with no exponent. `sign` is "+" to show a plus sign."""
    digits = (
        1 - int(np.floor(np.log10(abs(float(f"{value:.2g}"))))) if 0 < abs(value) < np.inf else 0
    )
    number = f"{value:{sign}z,.{min(max(digits, 0), 8)}f}".replace("-", "−")
    return number + {PER_CENT: "%", "degrees": "°"}.get(unit, f" {unit}")


def p_in_words(p: float) -> str:
    """Return "p < 0.001", or the p-value to two digits."""
    return "p < 0.001" if p < 0.001 else f"p = {p:.2g}"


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
