"""A finished study's tests in plain sentences: what differs, where, which way and how surely."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from paa.medial.anatomy import toward, turn_in_words
from paa.medial.organs import split
from paa.study.layout import ResultFolder
from paa.words import listed

KEYS = ["covariate", "level", "contrast"]
LEVEL = 0.05


@dataclass(frozen=True)
class Answer:
    """`found` has a sentence for each clear effect, and `unclear` is about the rest."""

    key: tuple[str, ...]
    question: str
    found: list[str]
    unclear: str
    note: str


def answers(results: ResultFolder) -> Iterator[Answer]:
    """One for each covariate, level and contrast."""
    if not results.has("compare/tests.tsv"):
        return
    tests = results.frame("compare/tests.tsv").drop_duplicates(KEYS[:2]).dropna(subset="p")
    aspects, local = (
        results.frame(f"compare/{name}.tsv").fillna({"organ": ""}) for name in ("aspects", "local")
    )
    for test in tests.fillna({"note": ""}).itertuples():
        own = aspects[(aspects.covariate == test.covariate) & (aspects.level == test.level)]
        if own.empty:
            sentence = f"It explains {test.share:.1%} of the variation ({_p(test.p)})."
            found, unclear = (
                ([sentence], "") if test.p <= LEVEL else ([], f"No clear effect. {sentence}")
            )
            yield Answer(
                (test.covariate, test.level, ""),
                question_of(test.covariate, test.level),
                found,
                unclear,
                test.note,
            )
        for key, rows in own.groupby(KEYS, sort=False):
            spokes = local[(local[KEYS] == key).all(axis=1)]
            yield Answer(
                key,
                question_of(*key),
                list(_found(rows, spokes, results)),
                _unclear(rows),
                test.note,
            )


def question_of(covariate: str, level: str, contrast: str = "") -> str:
    """As in "group: case against control"."""
    within = " within patients" * (level == "within_patients" and ":" not in covariate)
    if contrast.startswith("per "):
        return f"Change with {covariate}{within}, {contrast}"
    words = contrast.replace(" - ", " against ", 1)
    return f"{covariate}{within}{': ' * bool(words)}{words}"


def _found(rows: pd.DataFrame, spokes: pd.DataFrame, results: ResultFolder) -> Iterator[str]:
    for number, (organ, own) in enumerate(rows.groupby("organ", sort=False)):
        sentences = [_sentence(row) for row in own[own.q <= LEVEL].itertuples()]
        moved = spokes[(spokes.organ == organ) & (spokes.measure == "displacement")]
        unit = own.unit.iloc[-1]
        if (moved.significant == "yes").any() and results.mean_model is not None:
            tips = split(results.mean_model)[number].tip
            sentences.append(_where(moved.reset_index(), tips, unit))
        yield from (
            f"{organ}: {text}" if organ else text[0].upper() + text[1:] for text in sentences
        )


def _sentence(row: Any) -> str:
    vector = np.array([row.x, row.y, row.z], float)
    if row.aspect == "size":
        way, limits = (
            ("larger", (row.low, row.high))
            if row.effect > 0
            else ("smaller", (-row.high, -row.low))
        )
        return (
            f"the volume is {_amount(abs(row.effect), '%')} {way} {_interval(*limits, '%', row.p)}."
        )
    amount, surely = _amount(row.effect, row.unit), _interval(row.low, row.high, row.unit, row.p)
    if row.aspect == "shape":
        return f"the shape differs by {amount} RMS, apart from size and pose {surely}."
    if row.unit == "degrees":
        return f"the organ is turned by {amount} {turn_in_words(vector)} {surely}."
    return f"the organ lies {amount} further {toward(vector)} {surely}."


def _where(moved: pd.DataFrame, tips: Any, unit: str) -> str:
    clear = moved[moved.significant == "yes"]
    peak = clear.loc[clear.effect.abs().idxmax()]
    alike = clear[np.sign(clear.effect) == np.sign(peak.effect)]
    place = np.average(tips[alike.index], axis=0, weights=alike.effect**2) - tips.mean(axis=0)
    # Spread all round, the spokes have their middle near the organ's.
    local = np.linalg.norm(place / tips.std(axis=0)) > 0.5
    where = f"in its {toward(place / tips.std(axis=0))} part" if local else "all round"
    way, limits = (
        ("out", (peak.low, peak.high)) if peak.effect > 0 else ("in", (-peak.high, -peak.low))
    )
    return (
        f"{where}, the boundary lies up to {_amount(abs(peak.effect), unit)} further {way} "
        f"{_interval(*limits, unit)}; {len(clear)} of {len(moved)} places differ."
    )


def _unclear(rows: pd.DataFrame) -> str:
    rest = rows[rows.q > LEVEL]
    untested = "Not tested, or one patient alone decides. " * bool(rows.q.isna().any())
    if rest.empty:
        return untested.strip()
    if rows.organ.nunique() > 1:
        other = " other" * (len(rest) < len(rows))
        return f"{untested}No{other} clear difference in any organ's size, pose or shape."
    parts = [
        f"volume ({_amount(row.effect, '%', '+')}; "
        f"95% interval {_amount(row.low, '%', '+')} to {_amount(row.high, '%', '+')})"
        if row.aspect == "size"
        else f"{row.aspect} (at most {_amount(row.high, row.unit)})"
        for row in rest.itertuples()
    ]
    return f"{untested}No clear difference in {listed(parts).replace(' and ', ' or ')}."


def _amount(value: float, unit: str, sign: str = "") -> str:
    """Two digits, with no exponent."""
    digits = 1 - int(np.floor(np.log10(abs(value)))) if value and np.isfinite(value) else 0
    number = f"{value:{sign}.{min(max(digits, 0), 8)}f}".replace("-", "−")
    return number + {"%": "%", "degrees": "°"}.get(unit, f" {unit}")


def _interval(low: float, high: float, unit: str, p: float | None = None) -> str:
    surely = "" if p is None else f"; {_p(p)}"
    return f"(95% interval {_amount(low, unit)} to {_amount(high, unit)}{surely})"


def _p(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.2g}"
