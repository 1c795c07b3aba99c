from paa.analysis.contrasts import BETWEEN
from paa.report.answer import Answer
from paa.report.first_screen import FirstScreen


def answer(name, findings, level=BETWEEN, **more):
    return Answer((name, level, ""), name, ["A finding."] * findings, "", "", **more)


def test_many_findings_open_with_few_sentences_and_none_is_lost():
    given = [answer(name, count) for name, count in zip("abcdef", (0, 12, 1, 9, 2, 0), strict=True)]
    screen = FirstScreen.of(given)
    assert [(first.question, shown) for first, shown in screen.found] == [
        ("b", 3),
        ("c", 1),
        ("d", 2),
    ]
    assert [other.question for other in screen.more_found] == ["e"]
    assert [other.question for other in screen.nothing] == ["a", "f"]


def test_a_lead_is_no_finding_and_an_estimate_is_not_folded_away():
    lead, raters = answer("age", 0, leads=["Perhaps."]), answer("rater", 0, level="raters")
    screen = FirstScreen.of([lead, raters])
    assert screen.leads == [("age", "Perhaps.")]
    assert (screen.found, screen.nothing, screen.estimates) == ([], [lead], [raters])
