from paa.analysis.effects.contrasts import BETWEEN
from paa.report.words.answers import LEADS, Answer, FirstScreen, closing_lines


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


def many_contrasts_of_one_covariate():
    group = [
        Answer(("group", BETWEEN, name), name, ["A finding."] * 2, "", "", ["Perhaps."])
        for name in "abcd"
    ]
    return [*group, answer("weight", 0, leads=["Perhaps."]), answer("age", 1)]


def test_the_contrasts_of_one_covariate_do_not_hide_the_finding_of_another():
    screen = FirstScreen.of(many_contrasts_of_one_covariate())
    assert [first.question for first, _ in screen.found] == ["a", "b", "age"]
    assert [other.question for other in screen.more_found] == ["c", "d"]


def test_the_terminal_gives_whole_answers_and_counts_what_it_leaves_out():
    given = many_contrasts_of_one_covariate()
    assert closing_lines(given, 7) == [
        *("a.", "  A finding.", "  A finding.", "age.", "  A finding."),
        "The report also has 6 more findings, 5 leads and 1 more question with no finding.",
    ]
    assert closing_lines(given, 16)[-3:] == [
        *("weight.", "  No clear difference."),
        "The report also has 5 leads.",
    ]
    assert closing_lines(given, 22)[16:18] == [LEADS, "  a. Perhaps."]
