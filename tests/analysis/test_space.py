from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from paa import PaaError
from paa.analysis.shape_model.space import encode, fit_space, load_space, save_space
from paa.analysis.shape_model.training import fit_fold
from paa.analysis.validation.errors import measure
from paa.io.sreps.formats import open_models
from paa.medial.space import ShapeSpace, SpaceSettings
from paa.medial.spokes import Spokes
from tests.support.studies import METHODS, SPACE, simulated_cohort

COHORT = simulated_cohort()
STACK = COHORT.shapes


def moved(stack, turn, scale, shift):
    scale = np.reshape(scale, (-1, 1))
    hub = stack.hub @ turn * scale[..., None] + shift
    return replace(stack, direction=stack.direction @ turn, hub=hub, length=stack.length * scale)


def test_a_classic_m_rep_is_the_papers_120_dimensions():
    points = ShapeSpace.fit(STACK, SpaceSettings(spokes=("up", "down"))).encode(STACK)
    assert (points.counts, points.dimension) == ((30, 0, 15, 45), 120)


def test_the_real_patient_shares_hubs_and_lengths(real_data):
    file = open_models(real_data / "prostate-spokes/3115-full.tsv")
    stack = Spokes.stack([file.get(*key) for key in file.scans])
    assert ShapeSpace.fit(stack, SpaceSettings()).encode(stack).counts == (56, 0, 28, 84)


def test_lengths_that_differ_in_one_scan_count_apart():
    length = STACK.length.copy()
    length[3, 1] *= 1.01
    stack = replace(STACK, length=length)
    assert ShapeSpace.fit(stack, SpaceSettings(spokes=("up", "down"))).encode(stack).counts[2] == 16


def test_commensurate_weights_are_geometric_mean_lengths():
    weights = ShapeSpace.fit(STACK, SpaceSettings(spokes=("up",))).weights
    lengths = np.prod(STACK.length[:, STACK.side == "up"], axis=0) ** (1 / len(COHORT))
    np.testing.assert_allclose(weights, [*lengths, *lengths, *[1] * 45])
    assert set(ShapeSpace.fit(STACK, SpaceSettings(scaling="none")).weights) == {1}


def test_decode_undoes_encode():
    space = ShapeSpace.fit(STACK, SpaceSettings(align="none"))
    np.testing.assert_allclose(space.decode(space.encode(STACK)).tip, STACK.tip, atol=1e-12)


@pytest.mark.parametrize("align", ["translation", "rigid", "similarity"])
def test_alignment_removes_what_it_names_and_no_more(align):
    rng, copies = np.random.default_rng(0), STACK.scans([0] * 6)
    motions = {
        "translation": (np.eye(3), 1, rng.normal(0, 50, (6, 1, 3))),
        "rigid": (Rotation.random(6, random_state=rng).as_matrix(), 1, 9),
        "similarity": (np.eye(3), rng.uniform(0.5, 2, 6), 0),
    }
    for rank, motion in enumerate(motions.values()):
        stack = moved(copies, *motion)
        space = ShapeSpace.fit(stack, SpaceSettings(align=align))
        spread = np.ptp(space.decode(space.encode(stack)).tip, axis=0).max()
        assert (spread < 1e-9) == (rank <= list(motions).index(align))


@pytest.mark.parametrize("align", ["none", "translation", "rigid", "similarity"])
def test_turning_rescaling_and_reordering_a_study_change_no_result(align):
    def results(cohort, unit):
        space, models = fit_fold(
            cohort.take(cohort.patients != "p0"), SPACE | {"align": align}, METHODS, 5
        )
        held = cohort.take(cohort.patients == "p0")
        points = encode(space, held.take(np.argsort(held.scans)))
        errors = [measure(model, points, [1, 5]) / [unit, 1, 1, 1] for model in models.values()]
        return np.append(errors, [model.explained_variance_ratio_ for model in models.values()])

    rng = np.random.default_rng(2)
    other = moved(STACK, Rotation.random(random_state=rng).as_matrix(), 1e-3, 0.2)
    shuffled = replace(COHORT, shapes=other).take(rng.permutation(len(COHORT)))
    np.testing.assert_allclose(results(shuffled, 1e-3), results(COHORT, 1), rtol=1e-6)


def test_a_saved_space_encodes_the_same(tmp_path):
    space, points = fit_space(COHORT, SPACE | {"align": "similarity"})
    save_space(tmp_path / "space.npz", space)
    assert np.array_equal(load_space(tmp_path / "space.npz").encode(STACK).reals, points.reals)


def test_features_that_the_data_lack_are_explained():
    directions = replace(STACK, hub=None, length=None)
    assert ShapeSpace.fit(directions, SpaceSettings()).features == ["direction"]
    with pytest.raises(PaaError, match="none of those"):
        ShapeSpace.fit(directions, SpaceSettings(features=["length"]))
