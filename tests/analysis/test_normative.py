import numpy as np
import pytest

from paa.analysis.normative.maps import Norm
from paa.analysis.normative.usual import Usual
from paa.analysis.sheet.scan_table import ScanTable
from paa.analysis.sheet.terms import Term, design_columns
from paa.errors import PaaError
from paa.inference.normative import conformal_p, least_significant
from paa.study.settings import CompareSettings, NormativeSettings
from tests.support.bumps import bump_toward, bumpy, named, random_bumps, text

AGES, MALE = np.linspace(40, 80, 30), np.arange(30) % 2
VALUES = {
    "age": text(AGES),
    "sex": text(np.array(["F", "M"])[MALE]),
    "ill": text(["no"] * 27 + ["yes"] * 3),
}


def usual(values=VALUES, **settings):
    units = np.arange(30).astype(str)
    return Usual.chosen(
        ScanTable(units, values), NormativeSettings.of(settings), CompareSettings.of()
    )


def aged(rng, ages, male=0, more=0.0):
    """The organ grows with age, is larger in men, and bulges at the top with age."""
    outward = random_bumps(rng, len(ages)) + np.outer(
        np.subtract(ages, 60), bump_toward([0, 0, 1], 0.2)
    )
    return bumpy(outward + more, np.exp(rng.normal(np.divide(ages, 200) + 0.05 * male, 0.01)))


@pytest.fixture(scope="module")
def organs():
    return {"": aged(np.random.default_rng(0), AGES, MALE)}


@pytest.fixture(scope="module")
def norm(organs):
    return Norm(usual(adjust_for=["age", "sex"]), organs)


def test_a_dent_is_the_peak_inward_and_on_its_side(norm):
    scan = {"": aged(np.random.default_rng(1), [60], more=bump_toward([-1, 0, 0], -7))}
    found = norm.map_of(scan, {"age": "60", "sex": "f"})
    cells = found.cells()
    assert cells["peak_z"] < -4 and cells["peak_mm"] < -4 and cells["peak_where"] == "left surface"
    assert cells["peak_p"] == pytest.approx(1 / 31) == cells["least_p"] and not found.warnings
    assert found.mirrored().cells() == cells | {"peak_where": "right surface"}


def test_usual_patients_of_any_age_are_usual(norm):
    rng = np.random.default_rng(2)
    ages = rng.uniform(40, 80, 60)
    scans = aged(rng, ages, male=1)
    maps = [
        norm.map_of({"": scans.take([n])}, {"age": str(age), "sex": "M"})
        for n, age in enumerate(ages)
    ]
    assert np.mean([found.peak_p <= 0.1 for found in maps]) < 0.2
    assert np.std([found.organs[""].z for found in maps]) == pytest.approx(1, abs=0.15)


def test_the_volumes_z_score_is_that_of_a_regression(norm, organs):
    import statsmodels.api as sm

    design = np.column_stack([np.ones(30), AGES, MALE])
    fit = sm.OLS(np.log(organs[""].volume), design).fit()
    found = norm.map_of({"": organs[""].take([4])}, {k: v[4] for k, v in VALUES.items()}, unit="4")
    assert found.organs[""].volume_z == pytest.approx(
        fit.get_influence().resid_studentized_external[4]
    )
    assert found.least_p == pytest.approx(1 / 30)


def test_doubtful_covariates_are_warned_of_and_never_guessed(norm, organs):
    scan = {"": aged(np.random.default_rng(3), [60])}
    codes = [w.code for w in norm.map_of(scan, {"age": "91", "sex": "X"}).warnings]
    assert codes == ["covariate_out_of_range", "covariate_unknown"]
    bare, everyone = (
        norm.map_of(scan, {"age": "old"}),
        Norm(Usual.everyone(named(range(30))), organs),
    )
    assert [w.code for w in bare.warnings] == ["covariate_unknown", "covariate_missing"]
    np.testing.assert_allclose(bare.organs[""].z, everyone.map_of(scan, {}).organs[""].z)


def test_the_p_value_allows_for_every_organ(organs):
    rng = np.random.default_rng(4)
    norm = Norm(
        Usual.everyone(named(range(30))), {"a": organs[""], "b": bumpy(random_bumps(rng, 30))}
    )
    scan = {"a": aged(rng, [60]), "b": bumpy(bump_toward([0, 1, 0], 5)[None])}
    cells = norm.map_of(scan, {}).cells()
    assert (cells["peak_organ"], cells["peak_where"]) == ("b", "anterior surface")
    assert cells["volume_z"] == cells["volume_z_b"] != cells["volume_z_a"]


def test_where_picks_the_usual_patients(tmp_path):
    chosen = usual(where={"ill": False, "sex": ["m", "F"]}, adjust_for=["age"])
    chosen.save(tmp_path / "usual.npz")
    again = Usual.load(tmp_path / "usual.npz")
    assert again.rows.tolist() == list(range(27))
    assert [term.ends for term in again.covariates] == [term.ends for term in chosen.covariates]
    with pytest.raises(PaaError, match="no usable scan's ill is maybe; it has no, yes"):
        usual(where={"ill": "maybe"})
    with pytest.raises(PaaError, match=r"3 independent patients .* at least 6"):
        usual(where={"ill": True}, adjust_for=["age"])


def test_a_new_date_is_put_on_the_studys_scale():
    born = Term("born", [], ["2000-01-11", "2000-01-21"])
    columns = design_columns([born], {"born": ["2000-01-01", "2000-01-16", "5", None]}, 4)
    np.testing.assert_array_equal(columns[:, 0], [-1, 0.5, np.nan, np.nan])


def test_a_narrow_dent_stands_out_though_its_z_score_is_usual():
    rng = np.random.default_rng(5)
    outward = random_bumps(rng, 31, height=1.5)
    usual_scans = Usual.everyone(named(range(30))), {"": bumpy(outward[:30])}
    dented = {"": bumpy(outward[30:] + bump_toward([0, 0, 1], -2.5, width=0.15))}
    assert Norm(*usual_scans, bumps=False).map_of(dented, {}).peak_p > 0.1
    cells = Norm(*usual_scans).map_of(dented, {}).cells()
    assert cells["peak_p"] == cells["least_p"] and cells["peak_where"] == "superior surface"
    assert cells["bump_mm"] == pytest.approx(-2.5, rel=0.35)
    assert cells["narrow_detectable_mm"] < cells["broad_detectable_mm"] / 2


def test_too_few_usual_patients_have_no_detectable_depth(organs):
    norm = Norm(Usual.everyone(named(range(18))), organs)
    assert "narrow_detectable_mm" not in norm.map_of({"": organs[""].take([20])}, {}).cells()


def test_the_least_significant_statistic_agrees_with_the_p_value():
    known, units = np.random.default_rng(0).normal(size=70), np.arange(70) % 45
    threshold = least_significant(known, units, 0.05)
    assert (
        conformal_p(threshold + 1e-9, known, units) <= 0.05 < conformal_p(threshold, known, units)
    )
