"""The order in which the page opens: findings, leads, and last the questions with neither."""

from collections.abc import Sequence
from dataclasses import dataclass

from paa.analysis.contrasts import BETWEEN, WITHIN
from paa.report.answer import Answer, foremost

# So many questions with findings stay unfolded, and they share so many sentences.
MOST_QUESTIONS, MOST_SENTENCES = 3, 6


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
