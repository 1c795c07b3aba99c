"""Whether a new scan is unusual, in the sentences that the terminal and its page share."""

from collections.abc import Iterator

from paa.analysis.normative.maps import ALPHA
from paa.analysis.normative.verdict import Verdict
from paa.report.words.answers import about_organ
from paa.report.words.numbers import number_with_unit, p_in_words, volume_unit
from paa.words import counted, listed


def verdict_in_words(verdict: Verdict) -> str:
    """Return one verdict, which allows for the volume and the shape of every organ."""
    against = f"against {counted(verdict.usual_patients, 'usual patient')}"
    parts = [
        f"the {listed(organ.unusual_in)}{f' of {name}' if name else ''}"
        for name, organ in verdict.organs.items()
        if organ.unusual_in
    ]
    said = f"Unusual {against}, in {listed(parts)}." if parts else f"Not unusual {against}."
    if not verdict.can_judge_shape:
        said += f" Only volume is judged, since shape needs {1 / ALPHA - 1:.0f} usual patients."
    return said


def organs_in_words(verdict: Verdict, unit: str) -> Iterator[str]:
    """Yield two sentences on each organ. `unit` is the unit of length."""
    for name, organ in verdict.organs.items():
        volume = organ.volume
        own, low, high = (number_with_unit(ml, volume_unit(unit)) for ml in volume[:3])
        size = f"the volume is {own}"
        way = "large" if volume.ml**2 > volume.low * volume.high else "small"
        if "volume" in organ.unusual_in:
            way += " beside the other organs" * volume.out_of_proportion
            size += f", which is unusually {way} ({p_in_words(volume.p)})"
        elif not volume.low <= volume.ml <= volume.high:
            size += f", which is {way}, but not beyond chance"
        shape = f"The shape is not unusual ({p_in_words(organ.shape_p)})." * verdict.can_judge_shape
        if "shape" in organ.unusual_in:
            shape = (
                f"The shape is unusual ({p_in_words(organ.shape_p)}): on the {organ.where}, the "
                f"boundary lies {number_with_unit(abs(organ.outward), unit)} further "
                f"{'out' if organ.outward > 0 else 'in'} than expected."
            )
        yield about_organ(
            name, f"{size}; 95% of usual organs have {low} to {high}. {shape}".strip()
        )
