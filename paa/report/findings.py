"""A finished study's tests in plain sentences: what differs, where, which way and how surely."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from paa.analysis.questions import ALIASED, ALONE, ATTENDANCE, BETWEEN
from paa.medial.anatomy import toward, turn_in_words
from paa.medial.organs import split
from paa.medial.space import ShapeSpace
from paa.results.layout import ResultFolder
from paa.words import listed

KEYS = ["covariate", "level", "contrast"]
LEVEL = 0.05
_ON_OTHER_CONTRASTS = re.compile(rf"(?:{ALIASED}|{ALONE}): .*")


@dataclass(frozen=True)
class Answer:
    """`found` has a sentence for each clear effect, and `unclear` is about the rest."""

    key: tuple[str, ...]
    question: str
    found: list[str]
    unclear: str
    note: str


def answers(results: ResultFolder) -> Iterator[Answer]:
    """One for each covariate, level and contrast. Change within patients comes first."""
    if not results.has("compare/tests.tsv"):
        return
    tests = results.frame("compare/tests.tsv").drop_duplicates(KEYS[:2]).fillna({"note": ""})
    aspects, local = (
        results.frame(f"compare/{name}.tsv").fillna({"organ": ""}) for name in ("aspects", "local")
    )
    for _, levels in tests.groupby("covariate", sort=False):
        for test in levels[::-1].itertuples():
            both = len(levels) > 1
            if both and test.level == BETWEEN and (np.isnan(test.p) or ATTENDANCE in test.note):
                continue
            own = aspects[(aspects.covariate == test.covariate) & (aspects.level == test.level)]
            if own.empty:
                yield _overall(test, both)
            for key, rows in own.groupby(KEYS, sort=False):
                found = list(_found(rows, local[(local[KEYS] == [*key]).all(axis=1)], results))
                note = test.note if rows.q.isna().any() else _ON_OTHER_CONTRASTS.sub("", test.note)
                notes = " ".join([note.strip(), *_frame_notes(rows, results)]).strip()
                question = _question(test.covariate, test.level, key[2], both)
                yield Answer(key, question, found, _unclear(rows), notes)


def _overall(test: Any, both_levels: bool) -> Answer:
    """For a test that has no aspects."""
    key = test.covariate, test.level, ""
    question = _question(*key, both_levels)
    if np.isnan(test.p):
        advice = "If a column of adjust_for changes in step with it, give that its first value."
        return Answer(key, question, [], "Not tested.", f"{test.note} {advice}")
    sentence = f"It explains {test.share:.1%} of the variation ({_p(test.p)})."
    if test.p <= LEVEL:
        return Answer(key, question, [sentence], "", test.note)
    return Answer(key, question, [], f"No clear effect. {sentence}", test.note)


def _question(covariate: str, level: str, contrast: str, both_levels: bool) -> str:
    """As in "group: case against control"."""
    among = f" {level.replace('_', ' ')}" * both_levels
    if contrast.startswith("per "):
        return f"Change with {covariate}{among}, {contrast}"
    words = contrast.replace(" - ", " against ", 1)
    return f"{covariate}{among}{': ' * bool(words)}{words}"


def _frame_notes(rows: pd.DataFrame, results: ResultFolder) -> Iterator[str]:
    clear = rows[rows.q <= LEVEL]
    if (clear.groupby("organ").aspect.agg(lambda own: {"pose", "shape"} <= set(own))).any():
        yield "A change of shape can pass for a small turn or shift."
    if rows.organ.nunique() > 1 and np.sum(clear.aspect == "pose") > 1:
        own = results.space.settings if isinstance(results.space, ShapeSpace) else None
        if own and own.align != "none" and not own.align_on:
            yield (
                "Pose is relative to all the organs together, so one organ's move shows in the "
                "others too. Name a steady one in align_on."
            )


def _found(rows: pd.DataFrame, spokes: pd.DataFrame, results: ResultFolder) -> Iterator[str]:
    for number, (organ, own) in enumerate(rows.groupby("organ", sort=False)):
        unit, clear = own.unit.iloc[-1], own[own.q <= LEVEL]
        sentences = [_sentence(part) for _, row in clear.iterrows() for part in _parts(row, unit)]
        moved = spokes[(spokes.organ == organ) & (spokes.measure == "displacement")]
        if (moved.significant == "yes").any() and results.mean_model is not None:
            tips = split(results.mean_model)[number].tip
            sentences.append(_where(moved.reset_index(), tips, unit))
        yield from (
            f"{organ}: {text}" if organ else text[0].upper() + text[1:] for text in sentences
        )


def _parts(row: pd.Series, length_unit: str) -> Iterator[pd.Series]:
    """The row, and of a pose's turn and shift the other one too, if that is as clear."""
    yield row
    kind, unit = ("shift", length_unit) if row.unit == "degrees" else ("turn", "degrees")
    p = 2 * row[f"{kind}_p"]
    if p * row.q <= LEVEL * row.p:
        other = {key: row[f"{kind}_{key}"] for key in ("low", "high", *"xyz")}
        yield pd.Series(other | {"aspect": "pose", "effect": row[kind], "p": p, "unit": unit})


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
        else f"{_tested(row)} (at most {_amount(row.high, row.unit)})"
        for row in rest.itertuples()
    ]
    return f"{untested}No clear difference in {listed(parts).replace(' and ', ' or ')}."


def _tested(row: Any) -> str:
    """Outside a common frame, pose has no position."""
    return "orientation" if row.aspect == "pose" and np.isnan(row.shift_p) else row.aspect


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
