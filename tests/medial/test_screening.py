import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from paa.geometry.points import Points
from paa.medial.checks.screening import screen, screen_points
from paa.medial.simulation.directions import simulate_directions
from paa.medial.simulation.prostate import simulate_prostate
from paa.medial.spokes import Spokes
from tests.io.samples import assert_same, directions_only, radial_atom, radial_model

COUNT = 30
NAMES = [f"s{i}" for i in range(COUNT)]


@cache
def study(kind):
    """Simulated scans in one pose."""
    if kind == "radial":
        rng, base = np.random.default_rng(0), radial_model(12)
        directions = base.direction + rng.normal(0, 0.04, (COUNT, *base.direction.shape))
        directions /= np.linalg.norm(directions, axis=-1, keepdims=True)
        return tuple(
            replace(base, direction=d, length=base.length * rng.uniform(0.9, 1.1))
            for d in directions
        )
    if kind == "rectangular":
        return tuple(simulate_prostate(name, "1", rotation_deg=0) for name in NAMES)
    whole = study(kind.removesuffix(" directions"))
    return tuple(directions_only(model.take(model.side != "crest")) for model in whole)


KINDS = ["radial", "rectangular", "radial directions", "rectangular directions"]


def misnumbered(model, kind, ends, sides, exchange):
    """Relabels the spokes by the grids' own formulas."""
    if kind.startswith("rectangular"):
        row, column = np.divmod(model.atom, 5)
        atom = 5 * (2 - row if sides else row) + (4 - column if ends else column)
    else:
        lines = (6 - np.arange(12) if ends else np.arange(12)) * (-1 if sides else 1) % 12
        new = {31 + line: 31 + other for line, other in enumerate(lines)}
        new |= {radial_atom(i, s, 12): radial_atom(lines[i], s, 12) for i, s in np.ndindex(12, 3)}
        atom = np.array([new[a] for a in model.atom])
    swap = {"up": "down", "down": "up"} if exchange else {}
    return replace(model, atom=atom, side=np.array([swap.get(s, s) for s in model.side])).sorted()


def mapped(model, matrix):
    hub = None if model.hub is None else model.hub @ matrix
    return replace(model, direction=model.direction @ matrix, hub=hub)


def scaled(model, factor):
    return replace(model, hub=model.hub * factor, length=model.length * factor)


def run(models, repair=True):
    names = [f"s{i}" for i in range(len(models))]
    return screen(models, names, names, repair)


def flagged(findings):
    return {scan: f.status for scan, f in enumerate(findings) if f.status != "ok"}


@pytest.mark.parametrize("sd_deg", [0, 20])
@pytest.mark.parametrize("kind", KINDS)
def test_every_misnumbering_is_mended_exactly(kind, sd_deg):
    turns = Rotation.from_euler("x", np.random.default_rng(1).normal(0, sd_deg, (COUNT, 1)), True)
    truth = [mapped(m, turn) for m, turn in zip(study(kind), turns.as_matrix(), strict=True)]
    stored = list(truth)
    for scan, faults in enumerate(list(np.ndindex(2, 2, 2))[1:]):
        stored[scan] = misnumbered(truth[scan], kind, *faults)
    result = run(stored)
    assert flagged(result.findings) == dict.fromkeys(range(7), "repaired")
    assert result.findings[0].reason.startswith("up and down spokes exchanged")
    for model, expected in zip(result.models, truth, strict=True):
        assert_same(model, expected, 0)


@pytest.mark.parametrize(
    ("count", "wrong"), [(2, [1]), (3, [0]), (29, range(14)), (30, range(15, 30))]
)
def test_the_majority_decides_and_the_first_scan_breaks_a_tie(count, wrong):
    models = list(study("radial")[:count])
    for scan in wrong:
        models[scan] = misnumbered(models[scan], "radial", True, False, False)
    assert flagged(run(models).findings) == dict.fromkeys(wrong, "repaired")


def test_with_repair_off_the_scan_is_reported_and_left():
    models = [misnumbered(study("radial")[0], "radial", True, False, False), *study("radial")[1:]]
    result = run(models, repair=False)
    assert flagged(result.findings) == {0: "warning"}
    assert "reversed from end to end" in result.findings[0].reason
    assert result.models == models


@pytest.mark.parametrize("kind", KINDS)
def test_real_rotations_are_never_repaired(kind):
    rng = np.random.default_rng(2)
    poses = [Rotation.random(COUNT, rng), Rotation.from_rotvec(rng.normal(0, 0.5, (COUNT, 3)))]
    for axis, sd_deg in zip("xyzx", (30, 45, 60, 90), strict=True):
        poses.append(Rotation.from_euler(axis, rng.normal(0, sd_deg, (COUNT, 1)), degrees=True))
    for pose in poses:
        models = [mapped(m, turn) for m, turn in zip(study(kind), pose.as_matrix(), strict=True)]
        assert "repaired" not in flagged(run(models).findings).values()


def test_few_patients_each_in_a_pose_of_their_own_are_not_repaired():
    patients = [str(scan % 5) for scan in range(COUNT)]
    models = [simulate_prostate(p, str(i), rotation_deg=3) for i, p in enumerate(patients)]
    for seed in range(3):
        poses = Rotation.random(5, np.random.default_rng(seed)).as_matrix()
        posed = [mapped(model, poses[scan % 5]) for scan, model in enumerate(models)]
        assert screen(posed, NAMES, patients, repair=True).models == posed


def test_a_repair_that_rests_on_pose_says_so():
    models = list(study("rectangular"))
    models[0] = misnumbered(models[0], "rectangular", ends=True, sides=False, exchange=True)
    models[1] = misnumbered(models[1], "rectangular", ends=True, sides=False, exchange=False)
    turned, reflected, *_ = run(models).findings
    assert turned.status == reflected.status == "repaired"
    assert "half turn" in turned.reason
    assert "half turn" not in reflected.reason


@pytest.mark.parametrize("seed", range(2))
def test_simulated_directions_pass(seed):
    directions, _ = simulate_directions(seed)
    atom, side = np.arange(30) // 2, np.array(["up", "down"] * 15)
    assert flagged(run([Spokes(atom, side, scan) for scan in directions]).findings) == {}


@pytest.mark.parametrize(
    ("change", "status", "reason"),
    [
        (lambda m: mapped(m, np.diag([-1.0, -1, 1])), "warning", "turned by 1[78]"),
        (lambda m: mapped(m, np.diag([-1.0, 1, 1])), "warning", "mirror image"),
        (lambda m: scaled(m, 0.1), "bad", "unit of length"),
        (lambda m: replace(m, length=25.4 * m.length), "bad", "unit of length"),
        (lambda m: scaled(m, (56 / 3) ** (1 / 3)), "warning", "outlier in size"),
        (lambda m: replace(m, hub=m.hub * [1, 2.5, 1]), "warning", "outlier in shape"),
        (
            lambda m: replace(m, direction=np.vstack([[0, 1, 0], m.direction[1:]])),
            "warning",
            "outlier",
        ),
        (lambda m: radial_model(8), "bad", "50 spokes on 8 lines .* 74 spokes on 12 lines"),
        (lambda m: m.take(np.arange(1, 74)), "bad", "lacks atom 0 up"),
        (directions_only, "bad", "no hubs"),
    ],
)
def test_one_odd_scan_is_named_and_left(change, status, reason):
    models = [change(study("radial")[0]), *study("radial")[1:]]
    result = run(models)
    assert flagged(result.findings) == {0: status}
    assert re.search(reason, result.findings[0].reason)
    assert result.models == models


def test_half_the_scans_in_another_unit():
    models = [scaled(m, 10 if scan > 15 else 1) for scan, m in enumerate(study("rectangular"))]
    assert flagged(run(models).findings) == dict.fromkeys(range(16, COUNT), "bad")


def test_a_rounded_and_moved_copy_is_a_duplicate():
    models = list(study("rectangular"))
    models[9] = replace(models[2], hub=(models[2].hub + 50).astype("f4").astype(float))
    findings = run(models).findings
    assert flagged(findings) == {2: "warning", 9: "warning"}
    assert findings[9].reason.startswith("duplicate of s2, under another patient")


@pytest.mark.parametrize("count", [0, 1, 2, 6])
def test_tiny_studies_of_one_spoke_and_of_equal_scans(count):
    for model in (radial_model(), radial_model().take(np.arange(1))):
        expected = dict.fromkeys(range(count), "warning") if count > 1 else {}
        assert flagged(run([model] * count).findings) == expected


def test_plain_points():
    rng = np.random.default_rng(3)
    angles, sizes = np.pi + rng.normal(0, 0.1, COUNT), rng.lognormal(0, 0.1, (COUNT, 3))
    angles[4], sizes[7, 1] = 0.5, 1000
    angles[11], sizes[11] = angles[10], sizes[10]
    points = Points(angles=np.angle(np.exp(1j * angles)), positives=sizes)
    findings = screen_points(points, NAMES, NAMES)
    assert set(flagged(findings)) == {4, 7, 10, 11}
    assert "positive 2" in findings[7].reason
    assert flagged(screen_points(Points(reals=rng.integers(0, 3, (COUNT, 2))), NAMES, NAMES)) == {}
