"""The template's patients are a fair sample, whatever the order, and seldom change."""

import random

import numpy as np

from paa.study.template_choice import template_patients


def test_the_order_of_the_rows_does_not_matter():
    names = [f"p{number}" for number in range(45)]
    assert template_patients(random.Random(0).sample(names, 45)) == template_patients(names)


def test_groups_that_are_numbered_in_turn_are_drawn_alike():
    shares = [
        np.mean([int(name[-2:]) < 20 for name in template_patients(names)])
        for study in range(200)
        if (names := [f"study{study}-{number:02}" for number in range(40)])
    ]
    assert abs(np.mean(shares) - 0.5) < 0.02 and min(shares) > 0.15


def test_a_later_patient_changes_the_draw_only_at_the_stated_sizes():
    draws = {size: template_patients([f"p{n}" for n in range(size)]) for size in range(16, 101)}
    changes = {size for size in range(17, 101) if draws[size] != draws[size - 1]}
    assert changes <= {20, 24, 28, 32, 40, 48, 56, 64, 80, 96}
    assert all(len(draw) == 16 for draw in draws.values())
