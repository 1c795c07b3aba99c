import re
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from paa import PaaError, Points
from paa.analysis.aspects import SurfaceAspects
from paa.compat.calls import compare
from paa.io.tables.frames import read_frame
from paa.medial.organs import join
from paa.report.topics.effects import methods
from paa.report.topics.effects.answers import effect_answers
from paa.scans.cohort import Cohort, cohort_of
from paa.scans.scan_reader import ScanReader
from paa.steps.motion import run as run_motion
from paa.study.settings import Settings
from paa.study.sheet import read_sheet
from tests.support.studies import SPACE, simulated_cohort, table

pytestmark = pytest.mark.xdist_group("effects")
CASE = np.arange(120) % 2 == 1
SMALL = simulated_cohort(12, 2)
TABLES = ("tests", "spokes", "aspects", "local", "contrasts", "regions", "confounding")


def run(cohort, folder, columns, space=SPACE, **settings):
    cohort.save(folder / "cohort")
    text = {name: [None if v is None else str(v) for v in cells] for name, cells in columns.items()}
    covariates = {"scans": list(zip(cohort.patients, cohort.scans, strict=True)), "columns": text}
    defaults = {
        "covariates": [*columns][:1],
        "adjust_for": [],
        "categorical": [],
        "permutations": 999,
        "fdr": 0.05,
    }
    files = {name: folder / f"{name}.tsv" for name in TABLES}
    settings = defaults | settings
    compare(
        folder / "cohort", space=space, covariates=covariates, settings=settings, seed=0, **files
    )
    return table(files["tests"]), table(files["aspects"]), table(files["local"])


@pytest.fixture(scope="module")
def caudates(real_data):
    rows, reader = read_sheet(real_data / "caudate-sreps/samples.tsv").rows, ScanReader()
    cohort = cohort_of([reader.read(row.patient, row.scan, str(row.path)) for row in rows], [])
    return cohort.take(np.random.default_rng(1).permutation(177)[:120])


def planted(cohort, folder, space=SPACE, **changed):
    """The aspects and the local effects, with `changed` parts in the cases."""
    stack = cohort.shapes
    parts = {name: np.where(CASE, own.T, getattr(stack, name).T).T for name, own in changed.items()}
    cohort = replace(cohort, shapes=replace(stack, **parts))
    _, aspects, local = run(cohort, folder, {"group": np.where(CASE, "b", "a")}, space)
    return aspects.set_index("aspect"), {
        measure: own.reset_index() for measure, own in local.groupby("measure")
    }


def tip_normals(cohort):
    boundary = SurfaceAspects.of(cohort.surfaces()[0]).surface
    return boundary.mean.normals[cohort.surface_maker().tip_vertices(0, cohort.shapes.scans(0))]


def along(stack):
    """The long axis, and each spoke's rank along it from 0 to 1."""
    hub = stack.hub.mean(axis=0) - stack.hub.mean(axis=(0, 1))
    axis = np.linalg.svd(hub)[2][0]
    return axis, np.argsort(np.argsort(hub @ axis)) / len(hub)


@pytest.mark.parametrize("align", ["translation", "similarity"])
def test_a_tilt_is_pose_alone_and_a_scaling_size_alone(caudates, tmp_path, align):
    stack, space = caudates.shapes, SPACE | {"align": align}
    turn = Rotation.from_rotvec([3, 0, 0], True).as_matrix().T
    found, local = planted(
        caudates, tmp_path, space, hub=stack.hub @ turn, direction=stack.direction @ turn
    )
    assert found.index[found.p < 0.05].tolist() == ["pose"]
    assert found.low.pose < 3 < found.high.pose and found.x.pose == pytest.approx(3, abs=1)
    assert not (local["displacement"].significant == "yes").any()
    found, _ = planted(caudates, tmp_path, space, hub=1.05 * stack.hub, length=1.05 * stack.length)
    assert found.index[found.p < 0.05].tolist() == ["size"]
    assert found.low["size"] < 100 * (1.05**3 - 1) < found.high["size"]


def test_a_thinned_end_is_found_there(caudates, tmp_path):
    end = along(caudates.shapes)[1] > 0.8
    lengths = planted(caudates, tmp_path, length=caudates.shapes.length * np.where(end, 0.85, 1))[
        1
    ]["length"]
    found = lengths.significant == "yes"
    assert np.mean((found & (lengths.effect < 0))[end]) >= 0.8
    assert found[~end].sum() <= 8


def test_a_moved_end_is_found_there_with_its_sign_and_size(caudates, tmp_path):
    stack = caudates.shapes
    end, up = along(stack)[1] > 0.8, stack.direction.mean(axis=0)
    shift = up[end & (stack.side == "up")].mean(axis=0)
    shift *= 2 / np.linalg.norm(shift)
    moved = planted(caudates, tmp_path, hub=stack.hub + end[:, None] * shift)[1]["displacement"]
    outward = tip_normals(caudates) @ shift
    clear = end & (np.abs(outward) > 1.2)
    assert np.mean(moved.significant[clear] == "yes") > 0.9
    assert np.median(moved.effect[clear] / outward[clear]) == pytest.approx(1, abs=0.25)
    assert np.sum(moved.significant[~end] == "yes") <= 8


def test_a_trial_in_which_treated_caudates_shrink_and_recover(caudates, tmp_path):
    rng, (patient, visit) = np.random.default_rng(0), np.divmod(np.arange(90), 3)
    cohort, treated = caudates.take(patient), patient % 2 == 1
    volume = np.where(treated & (visit == 1), 0.85, 1) * rng.lognormal(0, 0.02, 90)
    scale = np.cbrt(volume)[:, None]
    hub = scale[..., None] * cohort.shapes.hub + rng.normal(0, 0.1, cohort.shapes.hub.shape)
    stack = replace(cohort.shapes, hub=hub, length=scale * cohort.shapes.length)
    cohort = replace(cohort, scans=visit.astype(str), shapes=stack).take(np.arange(90) % 17 != 5)
    visits = np.array(["baseline", "week6", "month6"])[cohort.scans.astype(int)]
    arms = np.where(treated, "treated", "placebo")[np.arange(90) % 17 != 5]
    run(cohort, tmp_path, {"arm": arms, "visit": visits}, covariates=["arm:visit"])
    early, late = said(tmp_path)
    assert early.question == (
        "arm:visit: treated against placebo, in the change from baseline to week6"
    )
    (sentence,) = early.found
    assert re.match(r"The volume is 1[456]% smaller", sentence)
    assert late.question.endswith("to month6") and not late.found


def test_groups_are_set_against_the_reference_and_in_pairs(tmp_path):
    arm = np.repeat(list("abc") * 4, 2)
    grown = replace(
        SMALL.shapes, length=SMALL.shapes.length * np.where(arm == "a", 1.5, 1)[:, None]
    )
    aspects = run(replace(SMALL, shapes=grown), tmp_path, {"arm": arm}, reference={"arm": "B"})[1]
    size = aspects[aspects.aspect == "size"].set_index("contrast").effect
    assert size.index.tolist() == ["a - b", "c - b", "c - a"]
    assert size.iloc[0] > 50 and size.iloc[2] < -30
    with pytest.raises(PaaError, match="arm has no group d; it has a, b, c"):
        run(SMALL, tmp_path, {"arm": arm}, reference={"arm": "d"})


def test_what_a_design_cannot_show_is_named(tmp_path):
    arm = np.repeat(list("abc") * 4, 2)
    columns = {"arm": [None, None, *arm[2:]], "site": np.where(arm == "c", "x", "y")}
    tests, aspects, _ = run(SMALL, tmp_path, columns, adjust_for=["site"])
    assert "lost 1 patient, and 2 scans" in tests.note[0]
    assert "aliased with adjust_for or constant: c - a; c - b" in tests.note[0]
    assert aspects.groupby("contrast").p.count().to_dict() == {"b - a": 4, "c - a": 0, "c - b": 0}
    assert (
        "cannot go below 0.0625"
        in run(simulated_cohort(5, 2), tmp_path, {"week": [0, 1] * 5})[0].note[1]
    )
    with pytest.raises(PaaError, match=r"code cannot be tested.*would fit any data"):
        run(SMALL, tmp_path, {"code": [f"x{n}" for n in range(24)]})


def test_change_by_group_and_dates_as_days(tmp_path):
    ill, day = np.repeat([0, 1] * 6, 2), np.tile([0, 10], 12) + np.arange(24)
    dates = (np.datetime64("2021-03-01") + day).astype(str)
    factor = np.exp(-0.002 * ill * day)[:, None]
    shrunk = replace(
        SMALL.shapes, length=SMALL.shapes.length * factor, hub=SMALL.shapes.hub * factor[..., None]
    )
    columns, cohort = (
        {"group": np.array(["a", "b"])[ill], "day": day, "date": dates},
        replace(SMALL, shapes=shrunk),
    )
    aspects = run(cohort, tmp_path, columns, covariates=["group:day", "date:group"])[1]
    size = aspects[aspects.aspect == "size"]
    assert size.contrast.tolist() == ["b - a, per unit of day", "b - a, per day"]
    assert size.low.iloc[0] < -0.6 < size.high.iloc[0] < 0
    assert size.p.iloc[0] == pytest.approx(size.p.iloc[1])


@pytest.mark.parametrize("term", ["time", "group:time"])
def test_a_covariates_unit_changes_no_p(term, tmp_path):
    years, group = np.tile([0, 1], 12) + np.arange(24) ** 2 / 99, np.repeat(list("ab") * 6, 2)
    factor = np.exp(-0.03 * years * (group == "b"))[:, None]
    cohort = replace(SMALL, shapes=replace(SMALL.shapes, length=SMALL.shapes.length * factor))
    first, *others = (
        run(cohort, tmp_path, {"time": years * unit, "group": group}, covariates=[term])
        for unit in (1, 3e7, 1e-4)
    )
    for tables in others:
        for own, expected in zip(tables, first, strict=True):
            np.testing.assert_allclose(own.p, expected.p, rtol=1e-4)


def test_a_turn_is_no_dent_where_the_tips_lag_behind_it(tmp_path):
    first = SMALL.shapes.scans(np.zeros(24, int))
    normals, tips = (
        tip_normals(replace(SMALL, shapes=first)),
        first.tip - first.tip.mean(axis=1, keepdims=True),
    )
    # The boundary turns by 3° about the first axis, and the tips move only across it.
    outward = np.sum(np.cross([np.radians(3), 0, 0], tips.mean(axis=0)) * normals, axis=1)
    later = np.tile([0, 1], 12)
    noise = np.random.default_rng(0).normal(0, 0.01, first.hub.shape)
    hub = first.hub + later[:, None, None] * outward[:, None] * normals + noise
    _, aspects, local = run(replace(SMALL, shapes=replace(first, hub=hub)), tmp_path, {"v": later})
    assert aspects.set_index("aspect").x.pose == pytest.approx(3, abs=0.6)
    left = local.query("measure == 'displacement'").effect.abs().max()
    assert left < 0.25 * outward.max()


def served(folder):
    """The tables in `folder`, as a finished study would serve them."""
    return SimpleNamespace(
        has=lambda name: (folder / Path(name).name).exists(),
        frame=lambda name: read_frame(folder / Path(name).name),
        space=None,
    )


def said(folder):
    return list(effect_answers(served(folder)))


def test_dropouts_do_not_lead_and_an_aliased_change_is_named(tmp_path):
    cohort, visit = SMALL.take(np.arange(21)), np.tile([0, 1], 12)[:21]
    cohort = replace(cohort, patients=np.array([*cohort.patients[:18], "x", "y", "z"]))
    visit[18:] = 0
    columns = {"visit": visit, "age": np.arange(21) // 2 * 3 + visit}
    assert "only by the visits" in run(cohort, tmp_path, columns)[0].note[0]
    assert [own.question for own in said(tmp_path)] == [
        "Change with visit within patients, per unit"
    ]
    run(cohort, tmp_path, columns, adjust_for=["age"])
    (answer,) = said(tmp_path)
    assert answer.unclear == "Not tested." and "first value" in answer.note


def test_pose_is_relative_to_the_anchor_and_has_both_parts(tmp_path):
    first, later = SMALL.shapes.scans(np.repeat(np.arange(0, 24, 2), 2)), np.tile([0, 1], 12)

    def turned(stack, degrees, shift=0):
        turn = Rotation.from_rotvec(np.outer(later, degrees), True).as_matrix().swapaxes(1, 2)
        return replace(stack, hub=stack.hub @ turn + shift, direction=stack.direction @ turn)

    space = SPACE | {"organs": ["bone", "gland"], "align_on": ["bone"]}
    nodded = turned(join([first, replace(first, hub=first.hub + 50)]), [4, 0, 0])
    assert run(replace(SMALL, shapes=nodded), tmp_path, {"v": later}, space)[1].p.min() > 0.9
    moved = turned(first, [0, 0, 10], 50 + later[:, None, None] * np.array([0, 0, 8]))
    run(replace(SMALL, shapes=join([first, moved])), tmp_path, {"v": later}, space)
    sentences = " ".join(said(tmp_path)[0].found)
    assert "gland: the organ is turned by" in sentences and "further superior" in sentences
    assert "bone" not in sentences


def test_the_methods_name_the_test_of_slopes_and_of_visits(tmp_path):
    columns = {"arm": np.repeat(list("ab") * 6, 2), "day": np.arange(24), "visit": ["x", "y"] * 12}
    for term, words in (("arm:day", "own slope"), ("arm:visit", "both visits")):
        run(SMALL, tmp_path, columns, covariates=[term])
        text = " ".join(methods.testing_sentences(served(tmp_path), Settings.of()))
        assert [said in text for said in ("own slope", "both visits", "flipping")].count(True) == 1
        assert words in text


def test_a_plain_tables_finding_allows_for_all_covariates_and_names_a_confounder(tmp_path):
    rng, group = np.random.default_rng(0), np.arange(24) % 2
    age = rng.normal(60, 4, 24) + 12 * group
    points = Points(reals=0.2 * age[:, None] + rng.normal(size=(24, 2)))
    cohort = Cohort(np.arange(24).astype(str), SMALL.scans, points, ("u", "v"))
    columns = {"group": group, "age": age, "noise": rng.normal(size=24)}
    run(cohort, tmp_path, columns, covariates=["group", "noise"])
    found, unclear = said(tmp_path)
    assert found.found[0].startswith("It explains") and not unclear.found
    assert "group goes with age" in found.confounding[0]
    assert all(table(tmp_path / "contrasts.tsv").p_study >= table(tmp_path / "tests.tsv").p)


def test_directions_alone_have_no_size(tmp_path):
    bare = replace(SMALL, shapes=replace(SMALL.shapes, hub=None, length=None))
    _, aspects, local = run(bare, tmp_path, {"arm": np.repeat(list("ab") * 6, 2)})
    assert aspects.aspect.tolist() == ["pose", "shape"] and "no size" in aspects.note[0]
    assert local.empty


def test_an_organ_that_moves_shows_in_its_pose_and_motion(tmp_path):
    rng, first = np.random.default_rng(0), SMALL.shapes.scans(np.zeros(24, int))
    shift = np.tile([[0], [1]], (12, 1)) * rng.normal([4, 0, 0], [1, 2, 0.5], (24, 3))
    both = replace(SMALL, shapes=join([first, replace(first, hub=first.hub + 50 + shift[:, None])]))
    space = SPACE | {"organs": ["bone", "gland"], "align_on": ["bone"]}
    aspects = run(both, tmp_path, {"visit": [0, 1] * 12}, space)[1]
    (found,) = aspects[aspects.q < 0.05].itertuples()
    assert (found.organ, found.aspect, found.unit) == ("gland", "pose", "mm")
    np.testing.assert_allclose([found.x, found.y, found.z], shift[1::2].mean(axis=0), atol=1e-6)
    motion(tmp_path / "cohort", tmp_path / "motion.tsv", space, None, "mm")
    rows = table(tmp_path / "motion.tsv").query("organ == 'gland' and motion == 'shift'")
    np.testing.assert_allclose(rows.systematic, shift[1::2].std(axis=0, ddof=1), rtol=1e-5)


def test_the_random_motion_is_the_spread_within_patients(tmp_path):
    cohort = simulated_cohort(10, 12)
    cohort.save(tmp_path / "cohort")
    motion(tmp_path / "cohort", tmp_path / "motion.tsv", SPACE, None, "mm")
    random = table(tmp_path / "motion.tsv").random
    np.testing.assert_allclose(random[:4], [2, 2, 2, 20], rtol=0.15)


def test_a_scanners_offsets_are_no_motion(tmp_path):
    offsets = np.random.default_rng(0).normal(0, 40, (24, 1, 3))
    replace(SMALL, shapes=replace(SMALL.shapes, hub=SMALL.shapes.hub + offsets)).save(
        tmp_path / "c"
    )
    motion(tmp_path / "c", tmp_path / "motion.tsv", SPACE, None, "mm")
    marked = table(tmp_path / "motion.tsv").note.fillna("").str.contains("different frames")
    assert marked.tolist() == [True] * 3 + [False] * 3


def motion(cohort, path, space, times, unit):
    given = SimpleNamespace(space=space, times=times, unit=unit)
    run_motion(SimpleNamespace(cohort=cohort, table=path), given)


def test_the_same_turn_from_different_poses_has_no_systematic_spread(tmp_path):
    first = SMALL.shapes.scans(np.zeros(24, int))
    poses = np.repeat(np.random.default_rng(0).normal(0, 30, (12, 3)), 2, axis=0)
    nods = Rotation.from_rotvec(np.outer([0, 1] * 12, [10, 0, 0]), degrees=True)
    turn = (nods * Rotation.from_rotvec(poses, degrees=True)).as_matrix().swapaxes(1, 2)
    turned = replace(first, hub=first.hub @ turn, direction=first.direction @ turn)
    replace(SMALL, shapes=turned).save(tmp_path / "cohort")
    motion(tmp_path / "cohort", tmp_path / "motion.tsv", SPACE, None, "mm")
    rows = table(tmp_path / "motion.tsv").query("motion == 'turn'")
    np.testing.assert_allclose(rows["mean"], [10, 0, 0], atol=0.01)
    np.testing.assert_allclose(rows.systematic, 0, atol=0.01)
    aspects = run(replace(SMALL, shapes=turned), tmp_path, {"visit": ["v1", "v2"] * 12})[1]
    (pose,) = aspects.query("aspect == 'pose' and level == 'within_patients'").itertuples()
    np.testing.assert_allclose([pose.turn_x, pose.turn_y, pose.turn_z], [10, 0, 0], atol=0.01)
    assert pose.turn_low == pytest.approx(10, abs=0.01)
