import random

import pytest

from paa.study.visits import in_time_order, order_is_a_guess

PLAIN = [
    "week2, week6, month3, month6",
    "baseline, 10days, 6wk, 3mo, 1y",
    "screening, baseline, d1, w2, M03, m12, y1.5, 2yrs",
    "30min, 2h, 24hr, 3d",
    "6mo, 1y, 1y6mo, 2y",
    "pre, mid, post, followup",
    "Pre-op, Post-op, Follow-up 1, Follow-up 2, Follow-up 10",
    "PreTreatment, PostTreatment",
    "preop, post6wk, post3mo, 1y_post",
    "pre2wk, pre3d, day0, day14",
    "day-14, day-7, day0, day7",
    "day-7, day-14, week-3",
    "ses-baseline, ses-2wk, ses-6mo",
    "ses-1_run-1, ses-1_run-2, ses-2_run-1, ses-10_run-1",
    "Week 2, 1 month, Month 6, 1 year",
    "planning, fx1, fx2, fx10",
    "v1_week0, v2_week12, v3_month6",
    "test, retest",
    "prechemo, postchemo",
    "preNAC, midNAC, postNAC",
    "wk1_pre, wk1_post, wk6_pre, wk6_post",
    "d7_pre, d1_post",
    "6wk_pre, 1wk_pre, 1wk_post, 6wk_post",
    "baseline, end_of_treatment, followup, EndOfStudy",
    "first, second, third, last",
    "07, 21, 100",
    "-7, 0, 0.5, 1.25, 10",
    "2020-12-31, 2021-01-02",
    "12-31-2020, 01-02-2021",
    "20Mar2021, 02Apr2021, 01Jan2022",
]
GUESSED = [
    "pre, week2, post, 1y",
    "baseline, m6, m12, followup",
    "ED, ES",
    "start, mid, end, followup",
    "posterior, prefrontal",
    "relapse, remission",
    "v2, week6",
    "01-02-2021, 02-01-2021",
]


@pytest.mark.parametrize("text", PLAIN + GUESSED)
def test_visits_are_put_in_the_order_of_time(text):
    names = text.split(", ")
    shuffled = random.Random(0).sample(names * 2, 2 * len(names))
    assert in_time_order(shuffled) == in_time_order(names[::-1]) == names
    assert order_is_a_guess(shuffled) == (text in GUESSED)


def test_no_visits_have_no_order():
    assert in_time_order([]) == [] and not order_is_a_guess([])
