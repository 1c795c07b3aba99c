"""Designs that can give a misleading finding, or lose a real one. All organs are simulated."""

import numpy as np
import pytest
import statsmodels.api as sm

from paa.analysis.aspects import SurfaceAspects
from paa.analysis.effects.designs import questions
from paa.analysis.sheet.scan_table import ScanTable
from paa.inference.family import Test
from paa.study.settings import CompareSettings
from tests.support.bumps import bump_toward, bumpy, random_bumps, text
from tests.support.findings import study_of, with_spread

pytestmark = pytest.mark.xdist_group("misleading")
CASE = np.arange(30) >= 15
GROUP = {"group": np.where(CASE, "case", "control")}
TOP, FRONT = bump_toward([0, 0, 1], 1), bump_toward([0, 1, 0], 1)


def organ(outward, volume=1.0):
    return {"": SurfaceAspects.of(bumpy(outward, np.cbrt(volume)))}


def allometric(dent):
    """Cases are larger, large organs bulge at the top, and cases have a `dent` at the front."""
    rng = np.random.default_rng(0)
    log_volume = rng.normal(0.4 * CASE, 0.25)
    outward = (
        random_bumps(rng, 30, 0.3) + np.outer(8 * log_volume, TOP) - np.outer(dent * CASE, FRONT)
    )
    return study_of(organ(outward, np.exp(log_volume)), GROUP, reference={"group": "control"})


def test_shape_that_goes_with_size_is_not_said_to_be_apart_from_it():
    said = allometric(dent=0)
    size, *reshaped = said.found
    assert "larger" in size and len(reshaped) >= 2
    assert all("size could explain" in s and "apart from size" not in s for s in reshaped)
    assert set(said.tables["regions"].beyond_size) == {"no"}
    row = said.tables["aspects"].set_index("aspect").loc["shape_beyond_size"]
    assert row.found == "no" and row.p > 0.05


def test_a_dent_is_said_to_be_more_than_size_explains_and_costs_no_error_rate():
    said = allometric(dent=3)
    regions = said.tables["regions"].set_index("where").beyond_size
    assert (regions["anterior surface"], regions["superior surface"]) == ("yes", "no")
    assert sum("This is more than the difference in size explains" in s for s in said.found) == 2
    (effects,) = next(iter(said.effects.effects.values())).values()
    beyond = said.effects.beyond_size[effects].shape
    assert isinstance(beyond.test, Test) and beyond.test not in effects.tests
    measured = said.effects.organs[""]
    design = np.column_stack([np.ones(30), CASE, measured.log_volume])
    np.testing.assert_allclose(
        beyond.vector, sm.OLS(measured.shape, design).fit().params[1], atol=1e-9
    )


@pytest.mark.parametrize("design", ["3 against 40", "lognormal amount"])
def test_unequal_spread_is_no_region(design):
    rng = np.random.default_rng(0)
    outward = random_bumps(rng, 120) + rng.normal(0, 0.5, (120, len(TOP)))
    pool, regions = organ(outward)[""], 0
    for seed in range(25):
        x = np.arange(43) < 3 if design == "3 against 40" else rng.lognormal(size=43)
        spread = 1 + 2 * x if design == "3 against 40" else x
        drawn = with_spread(pool.take(rng.permutation(120)[:43]), spread)
        said = study_of({"": drawn}, {"x": x}, seed=seed, permutations=99, aspects=["regions"])
        regions += bool(said.found)
    assert regions <= 3


def test_a_test_in_four_converters_does_not_hide_the_one_between_patients():
    rng, (patient, visit) = np.random.default_rng(0), np.divmod(np.arange(40), 2)
    ill = (patient >= 12) | ((patient >= 8) & (visit == 1))
    volume = np.exp(rng.normal(0, 0.06, 20)[patient] - 0.2 * ill + rng.normal(0, 0.003, 40))
    outward = random_bumps(rng, 20)[patient] + random_bumps(rng, 40, 0.02)
    said = study_of(organ(outward, volume), {"dx": np.where(ill, "AD", "CN")}, patient)
    size = said.tables["aspects"].query("aspect == 'size'").set_index("level").p_study
    tests = [t for of in said.effects.effects.values() for t in of[""].tests]
    assert size.within_patients > 0.1
    assert size.between_patients <= min(test.p for test in tests) * len(tests) < 0.05


@pytest.mark.parametrize("machines", [("1.5", "3"), ("Scanner 1", "Scanner 2"), ("GE", "Siemens")])
def test_a_change_of_scanner_is_named_and_a_clock_is_not(machines):
    rng, (patient, visit) = np.random.default_rng(0), np.divmod(np.arange(40), 2)
    new = (visit == 1) & (patient < 15)
    volume = np.exp(rng.normal(0, 0.1, 20)[patient] - 0.08 * new + rng.normal(0, 0.003, 40))
    columns = {
        "visit": np.array(["baseline", "year5"])[visit],
        "machine": np.array(machines)[new * 1],
        "age_at_scan": 60 + patient + 5 * visit,
        "label": np.array(["V1", "V2"])[visit],
    }
    scans = organ(random_bumps(rng, 20)[patient], volume)
    said = study_of(scans, columns, patient, covariates=["visit"], aspects=["size"])
    rows = said.tables["confounding"].query("aspect == 'size' and level == 'within_patients'")
    (row,) = rows.itertuples()
    assert row.other == "machine" and row.effect < -5 and abs(row.adjusted_effect) < 0.5
    assert "visit goes with machine" in said.answers[0].confounding[0]


@pytest.mark.parametrize(
    ("visits", "term", "names"),
    [
        (["pre", "post"], "arm:visit", ["b - a, per change from pre to post"]),
        (["week2", "week10"], "arm:visit", ["b - a, per change from week2 to week10"]),
        (["pre", "post"], "visit", ["post - pre"]),
        (["v2", "v9", "v10"], "visit", ["v9 - v2", "v10 - v2", "v10 - v9"]),
        (["baseline", "6wk", "1y"], "visit", ["6wk - baseline", "1y - baseline", "1y - 6wk"]),
        (["control", "test"], "visit", ["test - control"]),
    ],
)
def test_time_runs_forward(visits, term, names):
    patient, visit = np.divmod(np.arange(6 * len(visits)), len(visits))
    values = {
        "visit": text(np.array(visits)[visit]),
        "arm": text(np.array(["a", "b"])[patient % 2]),
    }
    within = questions(term, ScanTable(patient, values), CompareSettings.of())[-1]
    assert [part.contrast.name for part in within.contrasts] == names
    later = np.array(visit, float)[:, None] * (patient[:, None] % 2)
    assert all(part.estimate(later).effect > 0 for part in within.contrasts)


@pytest.mark.parametrize(
    ("visits", "term", "names"),
    [
        (["relapse", "cure"], "visit", ["cure - relapse"]),
        (["z", "y", "x"], "visit", ["y - z", "x - z", "x - y"]),
        (["followup", "baseline"], "visit", ["baseline - followup"]),
        (["z", "y", "x"], "arm:visit", [f"b - a, per change from z to {end}" for end in "yx"]),
    ],
)
def test_the_scans_times_order_visits_whatever_their_names(visits, term, names):
    patient, visit = np.divmod(np.arange(6 * len(visits)), len(visits))
    values = {"visit": text(np.array(visits)[visit]), "arm": text(np.array([*"ab"])[patient % 2])}
    times = np.r_[np.nan, (100 * patient + visit)[1:]]
    within = questions(term, ScanTable(patient, values, None, times), CompareSettings.of())[-1]
    assert [part.contrast.name for part in within.contrasts] == names


def test_the_times_of_a_crossover_trial_do_not_order_its_treatments():
    patient, period = np.divmod(np.arange(12), 2)
    values = {"drug": text(np.array(["b", "a"])[np.where(patient < 5, period, 1 - period)])}
    within = questions("drug", ScanTable(patient, values, None, period), CompareSettings.of())[-1]
    assert [part.contrast.name for part in within.contrasts] == ["b - a"]


def test_a_matched_design_says_whom_it_used_and_how():
    clusters, case = np.r_[np.arange(50) // 2, 25:35], np.arange(60) % 2
    scans = organ(random_bumps(np.random.default_rng(0), 60))
    said = study_of(scans, {"case": case}, clusters=clusters, aspects=["size"])
    (row,) = said.tables["contrasts"].itertuples()
    assert (row.patients, row.scans, row.patients_lost, row.resampling) == (50, 50, 10, "sign_flip")
    pairs = np.diff(scans[""].log_volume[:50].reshape(25, 2)).mean()
    assert said.tables["aspects"].log_effect[0] == pytest.approx(pairs)
    assert "leaves out 10 patients" in said.answers[0].note


def test_a_study_pays_only_for_the_aspects_that_it_names():
    rng = np.random.default_rng(1)
    scans = organ(random_bumps(rng, 30), rng.lognormal(0.09 * CASE, 0.1))
    every, one = (study_of(scans, GROUP, aspects=names) for names in (None, ["size", "dose"]))
    rows = one.tables["aspects"].set_index("aspect")
    assert rows.p.dropna().index.tolist() == ["size"] and "compare.aspects" in rows.note["shape"]
    assert rows.p_study["size"] < every.tables["aspects"].p_study[0] / 2
    assert one.tables["detectable"].empty and "shape" not in one.answers[0].unclear
    regions_alone = study_of(scans, GROUP, aspects=["regions"]).answers[0]
    assert regions_alone.unclear.startswith("No region stands out. For an 80% chance")
