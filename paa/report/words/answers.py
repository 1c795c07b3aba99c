"""What is said about a study's questions, and in which order the terminal and the page say it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from paa.analysis.effects.contrasts import BETWEEN, WITHIN
from paa.study.settings import CompareSettings
from paa.words import counted, listed

LEADS = (
    "Leads, to be confirmed in new data. Each passes its own test, but could be chance among all "
    "that this study asks:"
)
# So many questions with findings stay unfolded, and they share so many sentences.
MOST_QUESTIONS, MOST_SENTENCES = 3, 6
RESEARCH = "This is for research, and is no diagnosis."
FOR_RESEARCH = "This analysis is for research, and is no diagnosis."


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
        One line on the other columns that go with the covariate, and then the details.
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
        sentences = [*answer.found, answer.unclear, *answer.confounding[:1]]
        if answer.leads and not (answer.found or answer.unclear):
            sentences.insert(0, "No clear difference.")
        yield from (f"  {sentence}" for sentence in sentences if sentence)


@dataclass(frozen=True)
class FirstScreen:
    """A study's answers, sorted for the top of the page.

    Attributes
    ----------
    found : list of (Answer, int)
        The foremost answers that have a finding, each with the number of findings to show unfolded.
    more_found : list of Answer
        The other answers that have a finding.
    estimates : list of Answer
        The answers with no finding that are not about a contrast, such as how well raters agree.
        Their figures are the result, so they are not folded away.
    leads : list of (str, str)
        Each lead, as its question and its sentence.
    confounding : list of (str, list of str)
        Each question that has a finding, and the notes on the columns that go with its covariate.
    nothing : list of Answer
        The answers about contrasts with no finding.
    """

    found: list[tuple[Answer, int]]
    more_found: list[Answer]
    estimates: list[Answer]
    leads: list[tuple[str, str]]
    confounding: list[tuple[str, list[str]]]
    nothing: list[Answer]

    @classmethod
    def of(cls, answers: Sequence[Answer]) -> "FirstScreen":
        """Sort a study's answers, which keep their order within each part."""
        found = [answer for answer in answers if answer.found]
        rest = [answer for answer in answers if not answer.found]
        first = foremost(found, MOST_QUESTIONS)
        shown = [0] * len(first)
        for _ in range(MOST_SENTENCES):
            for number, answer in enumerate(first):
                if sum(shown) < MOST_SENTENCES and shown[number] < len(answer.found):
                    shown[number] += 1
        return cls(
            found=list(zip(first, shown, strict=True)),
            more_found=[answer for answer in found if answer not in first],
            estimates=[answer for answer in rest if not is_about_contrast(answer)],
            leads=[(answer.question, lead) for answer in answers for lead in answer.leads],
            confounding=[(a.question, a.confounding) for a in found if a.confounding],
            nothing=[answer for answer in rest if is_about_contrast(answer)],
        )


def is_about_contrast(answer: Answer) -> bool:
    """Return whether an answer is to a question of `compare.covariates`."""
    return answer.key[1] in (BETWEEN, WITHIN)


def about_organ(organ: str, sentence: str) -> str:
    """Return a sentence headed by its organ's name; with no name, begun with a capital."""
    return f"{organ}: {sentence}" if organ else sentence[0].upper() + sentence[1:]


def unit_in_words(settings: CompareSettings) -> str:
    """Return what a study resamples as a whole: the patient, or a cluster of patients."""
    return f"cluster ({settings.cluster})" if settings.cluster else "patient"
