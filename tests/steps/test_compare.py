from dataclasses import replace

import numpy as np
import pytest

from paa import PaaError
from paa.compat.calls import compare
from tests.support.brute_force import unit
from tests.support.studies import SPACE, simulated_cohort, table

COHORT = simulated_cohort(24, 3)
NUMBER = np.repeat(np.arange(24), 3)


def run(cohort, folder, columns, **settings):
    cohort.save(folder / "cohort")
    covariates = {
        "scans": list(zip(cohort.patients, cohort.scans, strict=True)),
        "columns": columns,
    }
    defaults = {"adjust_for": [], "categorical": [], "permutations": 4999, "fdr": 0.01}
    outputs = folder / "tests.tsv", folder / "spokes.tsv"
    space = SPACE | {"align": "rigid"}
    compare(folder / "cohort", *outputs, space, covariates, defaults | settings, 0)
    return table(outputs[0]), table(outputs[1])


def test_a_planted_difference_is_found_at_its_spokes(tmp_path):
    stack, treated = COHORT.shapes, NUMBER % 2 == 1
    planted = (stack.side == "up") & np.isin(stack.atom, [6, 7, 8])
    direction = unit(stack.direction + (treated[:, None] & planted)[..., None] * [0, 0, 0.3])
    columns = {
        "group": np.where(treated, "treated", "control").tolist(),
        "age": list(map(str, 50 + NUMBER)),
    }
    cohort = replace(COHORT, shapes=replace(stack, direction=direction))
    tests, spokes = run(cohort, tmp_path, columns, covariates=["group"], adjust_for=["age"])
    assert tests.model.tolist() == ["group (2 groups) + age (amount)"]
    assert tests.p[0] < 0.01
    found = spokes[spokes.significant == "yes"]
    assert {(6, "up"), (7, "up"), (8, "up")} <= set(zip(found.atom, found.spoke, strict=True))
    assert set(spokes.nlargest(3, "share").index) == set(np.flatnonzero(planted))
    assert len(found) <= 5


def test_a_change_within_patients_is_tested_within_them(tmp_path):
    stack, visit = COHORT.shapes, np.tile([0, 1, 2], 24)
    grown = replace(COHORT, shapes=replace(stack, length=stack.length * 1.01 ** visit[:, None]))
    tests, _ = run(grown, tmp_path, {"visit": list(map(str, visit))}, covariates=["visit"])
    assert tests.level.tolist() == ["between_patients", "within_patients"]
    assert "does not vary" in tests.note[0]
    assert tests.p[1] < 0.001


def test_missing_values_are_left_out_and_counted(tmp_path):
    site = [None if number < 4 else str(number % 3) for number in NUMBER]
    tests, _ = run(COHORT, tmp_path, {"site": site}, covariates=["site"], categorical=["site"])
    assert tests.loc[0, ["model", "patients", "scans"]].tolist() == ["site (3 groups)", 20, 60]


@pytest.mark.parametrize(
    "values", [["a"] * 72, ["1"] * 72, [f"id{n}" for n in NUMBER], [None] * 72]
)
def test_a_covariate_that_cannot_be_tested_is_named(values, tmp_path):
    with pytest.raises(PaaError, match="ward"):
        run(COHORT, tmp_path, {"ward": values}, covariates=["ward"])


def test_one_word_among_numbers_does_not_make_them_groups(tmp_path):
    ages = ["90+" if number == 7 else str(50 + number % 9) for number in NUMBER]
    with pytest.raises(PaaError, match=r"age holds numbers, but also '90\+'"):
        run(COHORT, tmp_path, {"age": ages}, covariates=["age"])
