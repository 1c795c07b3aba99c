"""What is said about one of a study's questions."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from paa.words import counted, listed

LEADS = (
    "Leads, to be confirmed in new data. Each passes its own test, but could be chance among all "
    "that this study asks:"
)


@dataclass(frozen=True)
class Answer:
    """What is said about one question.

    Attributes
    ----------
    key : tuple of str
        The question's covariate, level and contrast in the tables.
    question : str
        Its title.
    found : list of str
        A sentence for each finding: a result that holds with all of the study's tests allowed for.
    unclear : str
        What showed no clear difference.
    note : str
        What else a reader needs in order to understand the figures.
    leads : list of str
        A sentence for each result that passes only on its own, and so needs confirming.
    confounding : list of str
        A few sentences for each other column that goes with the covariate.
    """

    key: tuple[str, ...]
    question: str
    found: list[str]
    unclear: str
    note: str
    leads: list[str] = field(default_factory=list)
    confounding: list[str] = field(default_factory=list)


def foremost(given: Sequence[Answer], count: int) -> list[Answer]:
    """Return the `count` answers to show where there is no room for all, in their given order.

    Those with findings come first. The covariates take turns, so that the many contrasts of one
    do not hide the others.
    """
    turns: Counter[tuple[object, ...]] = Counter()
    ranks = []
    for number, answer in enumerate(given):
        kind = bool(answer.found), *answer.key[:2]
        ranks.append((not answer.found, turns[kind], number))
        turns[kind] += 1
    return [given[number] for number in sorted(rank[-1] for rank in sorted(ranks)[:count])]


def closing_lines(given: Sequence[Answer], most: int) -> list[str]:
    """Return the answers as lines for the terminal: those with findings first, and leads last.

    If they need over `most` lines, only the foremost are given, and a last line counts the rest.
    """
    whole = list(_lines_without_leads(given))
    if leads := [f"  {answer.question}. {lead}" for answer in given for lead in answer.leads]:
        whole += [LEADS, *leads]
    if len(whole) <= most:
        return whole
    # Confounding matters most where there is a finding that it could explain.
    brief = [answer if answer.found else replace(answer, confounding=[]) for answer in given]
    for count in range(len(brief), 0, -1):
        shown = foremost(brief, count)
        if len(lines := list(_lines_without_leads(shown))) <= most:
            break
    if lines == whole:
        return whole
    rest = [answer for answer in brief if answer not in shown]
    return [*lines, _left_out(rest, len(leads))]


def _left_out(rest: Sequence[Answer], leads: int) -> str:
    """Return the line that counts the `rest` of the answers, and all the study's `leads`."""
    left_out = []
    if findings := sum(len(answer.found) for answer in rest):
        left_out.append(counted(findings, "more finding"))
    if leads:
        left_out.append(counted(leads, "lead"))
    if questions := sum(not answer.found for answer in rest):
        left_out.append(f"{counted(questions, 'more question')} with no finding")
    return f"The report also has {listed(left_out) or 'notes on confounding'}."


def _lines_without_leads(given: Sequence[Answer]) -> Iterator[str]:
    for answer in sorted(given, key=lambda answer: not answer.found):
        yield f"{answer.question}. {answer.note}".strip()
        sentences = [*answer.found, answer.unclear, *answer.confounding]
        if answer.leads and not (answer.found or answer.unclear):
            sentences.insert(0, "No clear difference.")
        yield from (f"  {sentence}" for sentence in sentences if sentence)
