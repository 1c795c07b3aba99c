"""The warp carries known places between simulated organs, and landmarks between real bones."""

import numpy as np
import pytest

from paa import PaaError
from paa.surfaces.landmarks import landmark_errors
from paa.surfaces.mesh import Mesh
from paa.surfaces.voxels import VoxelMask
from paa.surfaces.warp.fit import Warp
from paa.surfaces.warp.template import build_warp_template
from tests.support import holed
from tests.surfaces.measures import bones, dent_recovery, half_turned

pytestmark = pytest.mark.xdist_group("warp")

# The tips of the knob and the spur, and the ring's far end.
RING_LANDMARKS = np.array([[32, 6, 12], [-15.6, 34, -5], [-28.6, 0, 0]])


def handles(mesh):
    edges = np.unique(np.sort(mesh.faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0)
    return (2 - len(mesh.vertices) + len(edges) - len(mesh.faces)) // 2


@pytest.fixture(scope="module")
def rings():
    """Masks, of which every second is half turned; their landmarks; a warp; and its fits."""
    patients = [holed.patient(holed.ring, seed, 2.0, 1.5, RING_LANDMARKS) for seed in range(1, 5)]
    masks = [half_turned(mask) if n % 2 else mask for n, (mask, _) in enumerate(patients)]
    landmarks = np.array([points for _, points in patients])
    landmarks[1::2] *= [-1, -1, 1]
    warp = Warp(build_warp_template(masks))
    return masks, landmarks, warp, [warp.fit(mask) for mask in masks]


def test_the_hole_is_kept_and_the_volume_is_the_masks(rings):
    masks, _, warp, fits = rings
    assert handles(warp.template) == 1
    for mask, fit in zip(masks, fits, strict=True):
        volume = Mesh(fit.vertices, warp.template.faces).volume
        assert volume == pytest.approx(mask.volume, rel=0.05)
        assert fit.reached.mean() > 0.99 and fit.folded_share < 0.005


def test_known_places_correspond_though_half_the_scans_are_turned(rings):
    _, landmarks, warp, fits = rings
    vertices = np.array([fit.vertices for fit in fits])
    assert landmark_errors(vertices, warp.template.faces, landmarks).carried.mean() < 1.5
    turned = [fit.turned_degrees > 150 for fit in fits]
    assert turned in ([True, False] * 2, [False, True] * 2)


def test_a_pinhole_leaves_no_handle_and_the_order_changes_nothing():
    def pierced(points):
        return holed.egg(points) & (np.hypot(points[..., 0] - 9, points[..., 1]) > 2)

    masks = [holed.patient(pierced, seed, 3.0)[0] for seed in (1, 2)]
    forward, backward = build_warp_template(masks), build_warp_template(masks[::-1])
    assert handles(forward) == 0
    assert np.array_equal(forward.vertices, backward.vertices)


def test_a_face_cut_by_the_images_edge_is_not_reached(rings):
    mask, warp = rings[0][0], rings[2]
    kept = mask.voxels.shape[0] - 3
    shape = (int(mask.corner[0]) + kept, *mask.image_shape[1:])
    fit = warp.fit(VoxelMask(mask.voxels[:kept], mask.corner, shape, mask.affine))
    last_voxels = mask.to_world(np.array([kept - 1, 0, 0]))[0]
    assert (~fit.reached).sum() > 10
    assert fit.vertices[~fit.reached, 0].min() > last_voxels - 2


def test_a_speck_is_refused(rings):
    speck = VoxelMask(np.ones((1, 1, 1), bool), np.ones(3, int), (3, 3, 3), np.eye(4))
    with pytest.raises(PaaError, match="too thin or scattered"):
        rings[2].fit(speck)


@pytest.fixture(scope="module")
def hips(real_data):
    masks, landmarks = bones(real_data / "bones", "hip", "left")
    return masks[:5], landmarks[:5], Warp(build_warp_template(masks[5:9]))


@pytest.mark.slow
def test_real_hips_correspond_far_better_than_by_an_affine_map(hips):
    masks, landmarks, warp = hips
    vertices = np.array([warp.fit(mask).vertices for mask in masks])
    errors = landmark_errors(vertices, warp.template.faces, landmarks)
    assert handles(warp.template) == 1
    assert errors.carried.mean() < min(3.3, 0.7 * errors.affine.mean())


@pytest.mark.slow
def test_a_dent_in_real_hips_is_found_at_its_place_and_depth(hips):
    masks, _, warp = hips
    lowest = warp.template.vertices[:, 2].argmin()
    depth, away, elsewhere = dent_recovery(warp, masks[:3], lowest, depth=3, width=6)
    assert depth == pytest.approx(3, abs=0.6) and away < 2.5 and elsewhere < 1


@pytest.mark.slow
def test_the_femur_of_a_turned_leg_corresponds(real_data):
    masks, landmarks = bones(real_data / "bones", "femur")
    warp = Warp(build_warp_template(masks[:3]))
    fits = [warp.fit(mask) for mask in masks[2:5]]
    vertices = np.array([fit.vertices for fit in fits])
    assert landmark_errors(vertices, warp.template.faces, landmarks[2:5]).carried[2].mean() < 4.5
