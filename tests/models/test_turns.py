"""Whole organs on arcs, on simulated organs whose motion is known."""

from dataclasses import replace

import numpy as np
import pytest

import paa
from paa.analysis.shape_model.prediction import predict
from paa.analysis.shape_model.space import fit_space, surface_maker_of
from paa.analysis.shape_model.tables import mode_turns
from paa.analysis.shape_model.training import fit_fold
from paa.geometry import product
from paa.io.sreps.spoke_table import SpokeTable
from paa.medial.organs import join
from paa.medial.spokes import Spokes
from paa.models import Bodies
from paa.models.coordinates import Coordinates
from paa.models.turns import fit_turns
from paa.scans.cohort import Cohort
from paa.surfaces.procrustes import match, rotation_angle
from tests.support.studies import SPACE
from tests.support.turning import (
    bent,
    held_out_errors,
    normal_angles,
    one_scan_each,
    still_organs,
    turned,
    twisted,
)

COUNT = 30
STILL, ANGLES, AXIS = still_organs(COUNT), normal_angles(COUNT, 30), np.array([2, -1, 2]) / 3
MOTIONS = {
    "turn": turned(STILL, AXIS, ANGLES),
    "twist": twisted(STILL, ANGLES),
    "bend": bent(STILL, ANGLES),
}
METHODS = {"pga": {}, "auto": {"circles": "auto"}}


def fitted(stack, metric=None, **space):
    cohort = one_scan_each(stack)
    manifold, models = fit_fold(cohort, SPACE | space, METHODS, 10, metric=metric)
    return cohort, manifold, models


@pytest.mark.parametrize("kind", MOTIONS)
def test_the_coordinates_are_one_to_one_and_name_the_motion(kind):
    space, points = fit_space(one_scan_each(MOTIONS[kind]), SPACE)
    (turn,) = fit_turns(points[:20], space.bodies)
    coordinates = Coordinates.along_turns(points[:20], (turn,), space.weights)
    flat = coordinates.flatten(points)
    assert product.distance(coordinates.unflatten(flat), points).max() < 1e-9
    mixtures = (flat[:-1] + flat[1:]) / 2
    again = coordinates.flatten(coordinates.unflatten(mixtures))
    np.testing.assert_allclose(again, mixtures, atol=1e-8)
    assert abs(np.corrcoef(turn.angle_of(points), ANGLES)[0, 1]) > 0.99
    assert turn.kind == kind


@pytest.mark.parametrize("metric", ["spokes", "surface"])
def test_a_turning_mode_keeps_the_volume_that_a_straight_one_inflates(metric):
    same = STILL.scans(np.zeros(COUNT, int))
    noise = np.random.default_rng(0).normal(0, 0.1, (COUNT, 15, 3))[:, same.atom]
    cohort, space, models = fitted(
        turned(replace(same, hub=same.hub + noise), AXIS, ANGLES), metric
    )
    boundaries = surface_maker_of(space, cohort)

    def volumes(model):
        stack = space.decode(model.principal_arc(0, [-3, -1.5, 0, 1.5, 3]))
        return np.array([boundaries.meshes(stack.scans(i))[0].volume for i in range(5)])

    truth = boundaries.meshes(same.scans(0))[0].volume
    np.testing.assert_allclose(volumes(models["auto"]), truth, rtol=0.02)
    assert volumes(models["pga"])[[0, -1]].min() > 1.15 * truth
    ((turn, angle),) = mode_turns(models["auto"], 0)
    assert abs(turn.axis @ AXIS) > np.cos(np.radians(1))
    assert abs(angle) == pytest.approx(ANGLES.std(ddof=1), rel=0.03)
    assert mode_turns(models["auto"], 1) == mode_turns(models["pga"], 0) == []


def test_an_organ_may_turn_about_a_distant_point():
    pivot = np.array([0, 60.0, 30])
    cohort, space, models = fitted(turned(STILL, [1, 0, 0], ANGLES, pivot), align="none")
    points = space.encode(cohort.shapes)
    assert (
        models["auto"].residual(points, 1).mean() < 0.3 * models["pga"].residual(points, 1).mean()
    )
    np.testing.assert_allclose(models["auto"].turns_[0].pivot, pivot, atol=4)


def test_an_organ_may_lie_at_any_angle():
    angles = np.random.default_rng(0).uniform(-np.pi, np.pi, COUNT)
    cohort, space, models = fitted(turned(STILL, AXIS, angles))
    at_rest, points = fit_space(one_scan_each(STILL), SPACE)
    shape_alone = np.sqrt(product.variance(points, at_rest.weights))
    error = np.sqrt(np.mean(models["auto"].residual(space.encode(cohort.shapes), 1) ** 2))
    assert error < 1.1 * shape_alone


def test_where_a_scan_lies_changes_nothing_but_its_place():
    space, points = fit_space(one_scan_each(MOTIONS["twist"]), SPACE)
    coordinates = Coordinates.along_turns(points, fit_turns(points, space.bodies), space.weights)
    shift = np.tile([300.0, -200, 50], 15)
    moved = paa.Points(points.spheres, None, points.positives, points.reals + shift)
    change = coordinates.flatten(moved) - coordinates.flatten(points)
    np.testing.assert_allclose(change - np.pad(shift, (points.dimension - 45, 0)), 0, atol=1e-7)


def test_each_organ_turns_about_its_own_axis_and_a_still_one_does_not():
    other = turned(still_organs(COUNT, 1), [0, 0, 1], normal_angles(COUNT, 20, 1))
    organs = [MOTIONS["turn"], other, still_organs(COUNT, 2)]
    apart = [replace(organ, hub=organ.hub + 60 * i) for i, organ in enumerate(organs)]
    _, space, models = fitted(join(apart), organs=["a", "b", "c"])
    axes = [turn.axis for turn in models["auto"].turns_]
    assert np.abs(np.sum(np.multiply(axes, [AXIS, [0, 0, 1]]), axis=1)).min() > 0.995
    assert set(models["auto"].circles_.kind[space.bodies.body_of == 2]) == {"tangent"}


def test_organs_that_do_not_turn_get_no_turn():
    stacks = [still_organs(12, seed) for seed in range(5)]
    assert not any(fitted(stack)[2]["auto"].turns_ for stack in stacks)


def test_one_wild_scan_does_not_hide_the_turn_of_the_others():
    stack = MOTIONS["turn"]
    hub = stack.hub.copy()
    hub[0] += np.random.default_rng(0).normal(0, 25, hub[0].shape)[stack.atom]
    assert fitted(replace(stack, hub=hub))[2]["auto"].turns_


def test_the_papers_method_takes_no_turn():
    space, points = fit_space(one_scan_each(MOTIONS["turn"]), SPACE)
    with_bodies, without = (paa.PAA(2).fit(points, bodies=b) for b in (space.bodies, None))
    np.testing.assert_array_equal(with_bodies.components_, without.components_)


def test_auto_chooses_in_the_metric_that_it_is_given():
    space, points = fit_space(one_scan_each(MOTIONS["turn"]), SPACE)
    model = paa.PAA(2, "auto")
    assert model.fit(points, bodies=space.bodies).turns_
    # No arc bears on the lengths of the spokes.
    assert not model.fit(points, bodies=space.bodies, metric=lambda some: some.positives).turns_


def test_a_saved_turn_gives_the_same_numbers(tmp_path):
    cohort, space, models = fitted(MOTIONS["twist"], "surface")
    models["auto"].save(tmp_path / "model.npz")
    pair, points = (models["auto"], paa.load(tmp_path / "model.npz")), space.encode(cohort.shapes)
    assert len(pair[1].turns_) == 1
    np.testing.assert_array_equal(*(model.transform(points) for model in pair))
    np.testing.assert_array_equal(*(model.sample(3, 0).reals for model in pair))
    np.testing.assert_array_equal(*(model.circles_.kind for model in pair))


def test_a_known_patients_days_are_true_turns_wherever_the_patient_lies():
    patients = np.repeat(np.arange(10), 3)
    stack = turned(STILL.scans(patients), AXIS, ANGLES)
    places = np.random.default_rng(0).normal(0, 150, (10, 1, 3))[patients]
    stack = replace(stack, hub=stack.hub + places)
    cohort = Cohort(patients.astype(str), np.tile(["1", "2", "3"], 10), stack).take(patients > 0)
    model = fit_fold(cohort, SPACE, METHODS, 10)[1]["auto"]
    found = predict(cohort, stack.scans([0, 1]), SPACE, model, 0)
    assert model.turns_ and found.with_position
    centres = found.days.hub.mean(axis=1, keepdims=True)
    assert np.linalg.norm(centres - places[0], axis=-1).mean() < 2
    rigid = match(found.days.hub - centres, STILL.hub[0])
    assert np.degrees(rotation_angle(rigid.rotation)).std() > 10
    assert np.sqrt(rigid.misfit).mean() < 0.5


@pytest.mark.parametrize(
    ("bodies", "message"),
    [
        (Bodies([0, 0]), "one number for each of 42 spheres"),
        (Bodies(np.zeros(42), np.arange(42)), "the number of a hub"),
        (Bodies(np.arange(42), np.zeros(42)), "one hub to two bodies"),
    ],
)
def test_bodies_that_do_not_fit_the_points_are_refused(bodies, message):
    with pytest.raises(paa.PaaError, match=message):
        paa.PAA(1, "auto").fit(fit_space(one_scan_each(STILL), SPACE)[1], bodies=bodies)


def test_turned_real_caudates(real_data):
    table = SpokeTable(real_data / "caudate-sreps/spokes.tsv")
    stack = Spokes.stack([table.get(f"s{i:03}", "01") for i in range(1, 41)])
    cohort = one_scan_each(turned(stack, [0, 1, 1], normal_angles(40, 30)))
    (surface, _), chosen = held_out_errors(cohort, "surface", folds=2)
    assert set(chosen) == {"whole_turn"}
    assert surface[1, 0] <= 0.65 * surface[0, 0]
