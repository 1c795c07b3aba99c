"""Each design's effects against statsmodels, and the sentences that it gives."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from paa import PaaError
from paa.analysis.aspects import PlacedAspects, SurfaceAspects
from paa.analysis.sheet.terms import round_step
from tests.support.bumps import BALL, bumpy
from tests.support.findings import dealt, study_of

COUNT = 60


def organ(log_volume, seed=0):
    """An organ of this size, whose pose and shape are noise."""
    rng, count = np.random.default_rng(seed), len(log_volume)
    turn, centre, shape = (rng.normal(size=(count, columns)) for columns in (3, 3, 8))
    return {"": PlacedAspects(turn, shape, np.asarray(log_volume), centre)}


def sizes(said):
    return said.tables["aspects"].query("aspect == 'size'").set_index("contrast")


def assert_agrees(row, model, name):
    fit = model.fit(cov_type="HC2", use_t=True)
    assert row.log_effect == pytest.approx(fit.params[name])
    assert row.log_high - row.log_low == pytest.approx(np.ptp(fit.conf_int().loc[name]), rel=0.06)


def test_a_trial_compares_arms_at_each_visit_that_patients_attended():
    rng = np.random.default_rng(0)
    patient, visit = np.divmod(np.flatnonzero(rng.random(3 * COUNT) > 0.12), 3)
    scans = pd.DataFrame({"patient": patient, "visit": np.array(["pre", "6wk", "1y"])[visit]})
    scans["arm"], scans["age"] = dealt(rng, COUNT, "pt")[patient], rng.normal(60, 9, COUNT)[patient]
    scans["y"] = rng.normal(0, 0.2, COUNT)[patient] + rng.normal(0, 0.03, len(scans)) - 0.05 * visit
    scans["y"] += np.log(0.85) * ((scans.arm == "t") & (visit == 1))
    columns = {name: scans[name] for name in ("arm", "visit", "age")}
    said = study_of(organ(scans.y), columns, patient, covariates=["arm:visit"], adjust_for=["age"])
    wide = scans.pivot(index=["patient", "arm", "age"], columns="visit", values="y")
    for later in ("6wk", "1y"):
        change = (wide[later] - wide["pre"]).dropna().reset_index(name="change")
        row = sizes(said).loc[f"t - p, per change from pre to {later}"]
        assert_agrees(row, smf.ols("change ~ arm + age", change), "arm[T.t]")
    early, late = said.answers
    assert early.question == "arm:visit: t against p, in the change from pre to 6wk"
    assert early.found[0].startswith("The volume is 1") and "smaller" in early.found[0]
    assert (len(early.found), late.found) == (1, [])
    assert "missed pre or 6wk" in early.note


def test_a_trials_reference_visit_can_be_chosen_and_an_empty_cell_is_not_tested():
    patient, visit = np.divmod(np.arange(COUNT), 3)
    arm = np.array(["a", "b"])[patient % 2]
    visits = np.where((visit == 2) & (arm == "b"), None, np.array(["x", "y", "z"])[visit])
    options = {"covariates": ["visit:arm"], "reference": {"visit": "y"}}
    y = np.random.default_rng(0).normal(size=COUNT)
    said = study_of(organ(y), {"arm": arm, "visit": visits}, patient, **options)
    assert said.tables["contrasts"].set_index("contrast").status.to_dict() == {
        "b - a, per change from y to x": "tested",
        "b - a, per change from y to z": "untestable",
    }


def test_a_change_is_adjusted_for_a_scanner_that_changes():
    rng, (patient, visit) = np.random.default_rng(0), np.divmod(np.arange(2 * COUNT), 2)
    treated = patient % 2 == 1
    newer = rng.random(2 * COUNT) < np.where(visit, np.where(treated, 0.9, 0.1), 0.3)
    y = rng.normal(0, 0.2, COUNT)[patient] + rng.normal(0, 0.01, 2 * COUNT) + 0.1 * newer
    columns = {"arm": treated, "visit": visit, "scanner": np.where(newer, "Siemens", "GE")}
    plain, adjusted = (
        study_of(organ(y), columns, patient, covariates=["arm:visit"], adjust_for=names)
        for names in ([], ["scanner"])
    )
    assert plain.found and "arm goes with scanner" in plain.answers[0].confounding[0]
    assert not adjusted.found and abs(sizes(adjusted).effect.item()) < 1
    within = study_of(
        organ(y[treated]),
        {k: v[treated] for k, v in columns.items()},
        patient[treated],
        covariates=["visit"],
    )
    assert "visit goes with scanner" in within.answers[0].confounding[0]


def test_one_extra_scan_is_not_a_trials_reference():
    patient, visit = np.divmod(np.arange(COUNT), 3)
    visits = ["screening", *np.array(["week1", "week4", "week8"])[visit[1:]]]
    y = np.random.default_rng(0).normal(size=COUNT)
    columns = {"arm": patient % 2 == 1, "visit": visits}
    contrasts = study_of(organ(y), columns, patient, covariates=["arm:visit"]).tables["contrasts"]
    assert set(contrasts.other_reference) == {"week1"}


def test_pairs_that_lack_a_member_do_not_hide_an_effect():
    rng, (pair, case) = np.random.default_rng(0), np.divmod(np.arange(3, COUNT), 2)
    case[0], pair[:3] = 1, [97, 98, 99]
    y = rng.normal(0, 0.2, 100)[pair] + rng.normal(0, 0.02, len(pair)) + 0.03 * case
    said = study_of(organ(y), {"case": case}, clusters=pair)
    fit = smf.ols("y ~ case + C(pair)", pd.DataFrame({"y": y, "case": case, "pair": pair})).fit()
    assert said.found and sizes(said).log_effect.item() == pytest.approx(fit.params["case"])


def test_a_negative_correlation_keeps_its_sign():
    rng = np.random.default_rng(0)
    age = rng.normal(60, 9, COUNT)
    columns = {"age": age, "score": rng.normal(30 - 0.2 * age)}
    said = study_of(organ(rng.normal(size=COUNT)), columns, covariates=["age"])
    expected = np.corrcoef(*columns.values())[0, 1]
    assert said.tables["confounding"].correlation[0] == pytest.approx(expected)


def test_interactions_between_patients_agree_with_statsmodels():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"group": dealt(rng, COUNT, "abc"), "sex": dealt(rng, COUNT, "FM")})
    data["age"] = rng.normal(60, 9, COUNT)
    data["y"] = rng.normal(0, 0.05, COUNT) + 0.3 * ((data.group == "c") & (data.sex == "M"))
    said = study_of(organ(data.y), data, covariates=["group:sex", "age:sex"])
    found = sizes(said)
    assert_agrees(
        found.loc["c - a, M - F"], smf.ols("y ~ group * sex", data), "group[T.c]:sex[T.M]"
    )
    per_year = found.loc["M - F, per unit of age"]
    assert per_year.log_effect == pytest.approx(
        smf.ols("y ~ age * sex", data).fit().params.iloc[-1]
    )
    assert found.index[found.found == "yes"].tolist() == ["c - a, M - F", "c - b, M - F"]
    assert said.answers[1].question == "group:sex: c against a, in M compared with F"


def test_two_columns_that_both_change_are_refused():
    columns = {"dose": np.arange(COUNT) % 2, "week": np.arange(COUNT) % 3}
    with pytest.raises(PaaError, match="both dose and week change"):
        study_of(organ(np.zeros(COUNT)), columns, np.arange(COUNT) // 3, covariates=["dose:week"])


@pytest.mark.parametrize("names", [("RT - high", "RT - low"), ("control", "per protocol")])
def test_any_name_of_a_group_stays_itself(names):
    said = study_of(organ(np.arange(COUNT)), {"arm": np.resize(names, COUNT)})
    assert said.answers[0].question == f"arm: {names[1]} against {names[0]}"


@pytest.mark.parametrize(
    ("scale", "step"), [(1.5e5, "200,000 units"), (11, "10 units"), (1e-4, "0.0001 units")]
)
def test_a_sentence_quotes_a_round_step_and_the_table_one_unit(scale, step):
    rng = np.random.default_rng(0)
    amount = rng.normal(size=COUNT)
    amount = 10 + amount / amount.std()
    said = study_of(organ(-0.1 * amount + rng.normal(0, 1e-3, COUNT)), {"head": scale * amount})
    assert said.answers[0].question == f"Change with head, per {step}"
    per_step = -100 * np.expm1(-0.1 / scale * float(step.split()[0].replace(",", "")))
    assert f"The volume is {per_step:.2g}% smaller" in said.found[0]
    assert sizes(said).log_effect.item() == pytest.approx(-0.1 / scale, rel=0.01)


def test_codes_and_counts_step_by_whole_units():
    assert round_step(np.array([0.0, 1.0, 1.0]), 0.47) == 1
    assert round_step(np.array([1.0, 2.0, 3.0, 2.0]), 0.6) == 1
    assert round_step(np.array([0.0, 12.0]), 6) == 12


def test_a_confounder_is_named_with_both_effects():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"group": dealt(rng, COUNT), "height": rng.normal(size=COUNT)})
    data["age"] = rng.normal(60, 5, COUNT) + 12 * (data.group == "b")
    data["site"] = data.group.map({"a": "north", "b": "south"})
    data["name"] = [f"n{number}" for number in range(COUNT)]
    y = 0.02 * data.age + rng.normal(0, 0.05, COUNT)
    said = study_of(organ(y), data, covariates=["group"])
    rows = said.tables["confounding"].query("aspect == 'size'").set_index("other")
    assert rows.index.tolist() == ["age", "site"]
    fit = smf.ols("y ~ group + age", data.assign(y=y)).fit()
    assert rows.adjusted_log_effect.age == pytest.approx(fit.params["group[T.b]"])
    assert rows.correlation.age == pytest.approx(np.corrcoef(data.age, data.group == "b")[0, 1])
    line, _, age, advice = said.answers[0].confounding
    assert line.startswith("group cannot be told apart from site, and goes with age")
    assert "in place of" in age and "add it to compare.adjust_for" in advice
    adjusted = study_of(
        organ(y), data.drop(columns="site"), covariates=["group"], adjust_for=["age"]
    )
    assert adjusted.found == adjusted.answers[0].confounding == []
    # Both figures then differ from the finding's, so the sentence must say whose they are.
    data["age"] = data.age.astype(object).where(data.index >= 5, None)
    partly = study_of(organ(y), data, covariates=["group"]).answers[0].confounding[2]
    assert f"in the {COUNT - 5} patients for whom it is known" in partly and "known" not in age


def test_a_column_that_changes_nothing_gets_no_figures():
    rng = np.random.default_rng(0)
    group = np.resize(["a", "b"], COUNT)
    columns = {"group": group, "age": 1.5 * (group == "b") + rng.normal(size=COUNT)}
    noise = (
        smf.ols("y ~ group + age", pd.DataFrame(columns).assign(y=rng.normal(0, 0.05, COUNT)))
        .fit()
        .resid
    )
    (answer,) = study_of(organ(0.3 * (group == "b") + noise), columns, covariates=["group"]).answers
    assert answer.confounding == ["group goes with age, but adjusting changes little."]


def test_alpha_rules_findings_and_the_rest_are_leads():
    rng = np.random.default_rng(3)
    group = dealt(rng, COUNT)
    noise = rng.normal(0, 0.1, COUNT)
    noise -= pd.Series(noise).groupby(group).transform("mean")
    study = organ(noise + 0.066 * (group == "b"))
    columns = {"group": group} | {f"other{k}": dealt(rng, COUNT) for k in range(4)}
    strict, lenient = (study_of(study, columns, alpha=alpha) for alpha in (0.05, 0.5))
    row = sizes(strict).iloc[0]
    assert row.p < 0.05 < row.p_study and row.found == "no" and strict.answers[0].found == []
    assert strict.answers[0].leads[0].startswith("The volume may be 6.8% larger")
    assert lenient.answers[0].found[0].startswith("The volume is 6.8% larger")


def test_few_studies_with_no_effect_state_a_finding():
    rng, stated, leads = np.random.default_rng(0), [], []
    for seed in range(60):
        columns = {"group": dealt(rng, 24, "abc"), "age": rng.normal(size=24)}
        said = study_of(organ(rng.normal(size=24), seed), columns, seed=seed, permutations=99)
        stated.append(bool(said.found))
        leads.append(any(answer.leads for answer in said.answers))
    assert np.mean(stated) <= 0.1 and np.mean(leads) > 0.25


@pytest.mark.parametrize(("thicker", "found"), [(1.0, {"size"}), (1.3, {"size", "thickness"})])
def test_a_shells_wall_is_stated_as_thicker_unless_its_size_explains_that(thicker, found):
    rng = np.random.default_rng(0)
    group = dealt(rng, COUNT)
    log_volume = rng.normal(11, 0.1, COUNT) + 0.5 * (group == "b")
    wall = np.exp(log_volume / 3 + rng.normal(-1.6, 0.03, COUNT)) * thicker ** (group == "b")
    ball = SurfaceAspects.of(bumpy(np.zeros((COUNT, len(BALL.vertices)))))
    said = study_of({"": replace(ball, **vars(organ(log_volume)[""]), wall=wall)}, {"group": group})
    assert said.found_aspects == found
    effect = said.tables["aspects"].set_index("aspect").effect["thickness"]
    assert effect == pytest.approx(wall[group == "b"].mean() - wall[group == "a"].mean())


def test_twins_count_once():
    rng, family = np.random.default_rng(1), np.arange(12) // 2
    study, group = (
        organ(rng.normal(size=6)[family] + 3 * (family < 3)),
        np.where(family < 3, "b", "a"),
    )
    alone, paired = (study_of(study, {"group": group}, clusters=c) for c in (None, family))
    assert alone.found and not paired.found
    assert "With 6 clusters, a permutation test's p cannot go below 0.1." in paired.answers[0].note
    means = pd.DataFrame({"y": study[""].log_volume[::2], "group": group[::2]})
    fit = smf.ols("y ~ group", means).fit()
    assert sizes(paired).p.item() == pytest.approx(fit.pvalues.iloc[1])
