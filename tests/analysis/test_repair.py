"""The study's shapes as a prior, on simulated masks whose whole form is known."""

import nibabel
import numpy as np
import pytest

from paa import PaaError
from paa.analysis.prior.model import ShapePrior
from paa.analysis.prior.repair import repair_mask
from paa.medial.implied.tip_spline import sphere_mesh
from paa.report.repairs import repair_sentences
from paa.results.repairs import repair_file
from paa.study.reading_settings import MaskSettings
from paa.surfaces.mesh import Mesh
from paa.surfaces.overlap import dice
from paa.surfaces.pose_search import Cloud
from paa.surfaces.surfaces import Surfaces
from paa.surfaces.voxels import voxelise
from tests.support.spoilt import cut_off, dented, leaking, on_grid_of, tight, with_room

BALL = sphere_mesh(14)
GRID = (80, 80, 80), nibabel.affines.from_matvec(np.eye(3), [-40, -40, -40])


def gland(seed):
    random, (x, y, z) = np.random.default_rng(seed), BALL.vertices.T
    bumps = random.normal(0, 0.03, 6) @ [x * y, y * z, x * z, x**2, z**2, z**3]
    bumps += 0.008 * np.sin(
        BALL.vertices @ random.normal(0, 3, (3, 4)) + random.uniform(0, 7, 4)
    ).sum(axis=1)
    radii = [24, 17, 20] * np.exp(random.normal(0, 0.08) + random.normal(0, 0.03, 3))
    return Mesh(BALL.vertices * radii * (1 + bumps + 0.15 * z * x**2)[:, None], BALL.faces)


def whole_mask(seed):
    return with_room(voxelise(gland(seed), *GRID), 12)


@pytest.fixture(scope="module")
def prior():
    meshes = map(gland, range(40))
    scans = [
        Surfaces.of_one(mesh, np.ones(len(mesh.vertices), bool), mesh.volume) for mesh in meshes
    ]
    return ShapePrior.of(Surfaces.concatenate(scans), np.arange(40))


def test_the_posterior_is_sure_where_the_boundary_is_known_and_covers_the_rest(prior):
    whole = Cloud.on(gland(99), 1500)
    known = whole.points[:, 2] < 6
    posterior = prior.given(whole.points[known], whole.normals[known])
    height = posterior.mean.vertices[:, 2]
    assert posterior.sd[height > 15].mean() > 3 * posterior.sd[height < 0].mean()
    missed, nearest = posterior.heights(whole)
    assert np.mean(np.abs(missed / posterior.sd[nearest])[~known] < 2.5) > 0.85
    samples = np.array([mesh.vertices for mesh in posterior.sample(300)])
    np.testing.assert_allclose(np.sqrt(samples.var(axis=0).sum(axis=1)), posterior.sd, rtol=0.25)


@pytest.mark.parametrize(
    ("plant", "kind", "is_told"),
    [
        (cut_off, "cut", False),
        (lambda mask, random: cut_off(mask, random, at_edge=False), "cut", False),
        (lambda mask, random: leaking(mask, random, 10), "excess", False),
        (lambda mask, random: dented(mask, random, 5, 5), "gap", True),
    ],
)
def test_a_fault_is_mended_and_nothing_else_changes(prior, plant, kind, is_told):
    truth = whole_mask(100)
    spoilt, place = plant(truth, np.random.default_rng(1))
    repair = repair_mask(prior, spoilt, [place] if is_told else [])
    assert [change.kind for change in repair.changes] == [kind]
    whole = tight(truth, truth.voxels)
    before, after = (1 - dice(whole, on_grid_of(mask, truth)) for mask in (spoilt, repair.after))
    assert after < before / 3
    assert repair.low_ml < whole.volume / 1000 < repair.high_ml
    changed = repair.after.to_world(np.argwhere(repair.before.voxels != repair.after.voxels))
    assert np.linalg.norm(changed - repair.changes[0].centre, axis=1).max() < 25


def test_an_unclear_cut_is_completed_if_its_place_is_given(prior):
    truth = whole_mask(100)
    heights = truth.to_world(np.indices(truth.voxels.shape).T).T[2]
    spoilt = tight(truth, truth.voxels & (heights < 8))
    top = spoilt.to_world(np.argwhere(spoilt.voxels))
    place = top[top[:, 2] == top[:, 2].max()].mean(axis=0)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("paa.analysis.prior.repair.CUT_SDS", np.inf)  # No cut is clear by itself.
        assert "cut" not in [change.kind for change in repair_mask(prior, spoilt).changes]
        assert [change.kind for change in repair_mask(prior, spoilt, [place]).changes] == ["cut"]


def test_another_organ_is_refused_and_not_cut_to_fit(prior):
    x, y, z = BALL.vertices.T
    bent = voxelise(Mesh(np.c_[34 * x, 7 * y + 25 * x**2 - 10, 8 * z], BALL.faces), *GRID)
    with pytest.raises(PaaError, match=r"too unlike the study's organs.*--mirror"):
        repair_mask(prior, bent)


def test_a_sound_mask_is_left_as_it_is(prior):
    for seed in (101, 102, 103):
        mask = whole_mask(seed)
        repair = repair_mask(prior, tight(mask, mask.voxels))
        assert repair.changes == [] and np.array_equal(repair.before.voxels, repair.after.voxels)
    with pytest.raises(PaaError, match=r"--near is 1.. mm from the organ"):
        repair_mask(prior, tight(mask, mask.voxels), [np.array([200.0, 0, 0])])


@pytest.mark.parametrize("mirror", [False, True])
def test_the_file_grows_and_keeps_its_other_labels(prior, tmp_path, mirror):
    truth = whole_mask(104)
    last = int(truth.to_index(np.array([0, 0, 8.0]))[2])
    labels = 2 * truth.voxels[:, :, :last].astype("u1")
    labels[: len(labels) // 2] *= 2
    labels[:3, :3] = 7
    nibabel.Nifti1Image(
        labels[..., ::-1],
        truth.affine @ nibabel.orientations.inv_ornt_aff([[0, 1], [1, 1], [2, -1]], labels.shape),
    ).to_filename(tmp_path / "cut.nii")
    repaired = repair_file(
        tmp_path / "cut.nii", {"": (prior, MaskSettings.of({"label": [2, 4]}))}, mirror
    )
    repaired.write(tmp_path / "whole.nii.gz")
    image = nibabel.as_closest_canonical(nibabel.load(tmp_path / "whole.nii.gz"))
    np.testing.assert_allclose(image.affine, truth.affine)
    np.testing.assert_array_equal(image.get_fdata()[:, :, :last], labels)
    added = image.get_fdata()[:, :, last:]
    assert set(added.flat) == {0, 2, 4}
    assert np.count_nonzero(added) == pytest.approx(truth.voxels[:, :, last:].sum(), rel=0.25)
    cut, volume = repair_sentences(repaired)
    assert "cut off on the superior side" in cut and "95% interval" in volume
