"""What is said about one of a study's questions."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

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


def answer_lines(given: Iterable[Answer]) -> Iterator[str]:
    """Yield the answers as lines for the terminal: those with findings first, and leads last."""
    given = sorted(given, key=lambda answer: not answer.found)
    for answer in given:
        yield f"{answer.question}. {answer.note}".strip()
        sentences = [*answer.found, answer.unclear, *answer.confounding]
        if answer.leads and not (answer.found or answer.unclear):
            sentences.insert(0, "No clear difference.")
        yield from (f"  {sentence}" for sentence in sentences if sentence)
    if leads := [f"  {answer.question}. {lead}" for answer in given for lead in answer.leads]:
        yield from [LEADS, *leads]
