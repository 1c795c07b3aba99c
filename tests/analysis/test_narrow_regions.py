"""Narrow changes among broad variation, on a surface and inside a volume. All are simulated."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy import ndimage, sparse
from scipy.spatial import KDTree

from paa.analysis.aspects import SurfaceAspects
from paa.analysis.field_test import FieldTest
from paa.analysis.regions import find_regions
from paa.inference.design import Design
from paa.inference.family import Family
from paa.inference.resampling import Draws
from paa.surfaces.fields import Field
from paa.surfaces.patches import Patches
from tests.support.bumps import ELLIPSOID, bumpy, random_bumps
from tests.support.findings import study_of

CASE = np.arange(30) >= 15
DESIGN = Design(CASE[:, None] * 1.0, np.empty((30, 0)), np.arange(30))


def test_a_narrow_dent_is_found_among_broad_variation_with_its_depth_and_area():
    rng, centre = np.random.default_rng(0), ELLIPSOID.vertices[:, 2].argmax()
    apart = np.linalg.norm(ELLIPSOID.vertices - ELLIPSOID.vertices[centre], axis=1)
    outward = random_bumps(rng, 30, 1.0) - np.outer(CASE, 1.3 * np.exp(-0.5 * (apart / 2.5) ** 2))
    said = study_of({"": SurfaceAspects.of(bumpy(outward))}, {"group": CASE})
    (region,) = said.tables["regions"].itertuples()
    assert region.measured_from == "surroundings" and apart[region.vertex] < 2.5
    assert region.low < -1.3 < region.high < 0 and region.effect == pytest.approx(-1.3, rel=0.3)
    # The mesh is so coarse that only about four vertices lie at over half the dent's depth.
    assert 0.4 < region.area_mm2 / (np.pi * (1.18 * 2.5) ** 2) < 1.5
    (sentence,) = said.found
    assert "further in than the boundary around it" in sentence


@dataclass
class Grid:
    """The sites of a cube of 14 voxels a side, each 2 mm wide."""

    patches: Patches
    sizes: np.ndarray

    def where(self, place):
        return "middle"


@pytest.fixture(scope="module")
def grid():
    points = 2.0 * np.argwhere(np.ones((14, 14, 14)))
    starts, ends = KDTree(points).query_pairs(2.1, output_type="ndarray").T
    edges = sparse.csr_array((np.ones(len(starts)), (starts, ends)), shape=(len(points),) * 2)
    sizes = np.full(len(points), 8.0)
    return Grid(Patches.among(points, sizes, edges), sizes)


def spot_test(grid, rng, centre, height, width):
    """Values that rise everywhere at once by SD 5, with smooth noise, and a spot in the cases."""
    noise = ndimage.gaussian_filter(rng.normal(size=(30, 14, 14, 14)), (0, 1, 1, 1), mode="wrap")
    apart = np.linalg.norm(grid.patches.points - grid.patches.points[centre], axis=1)
    spot = height * np.exp(-0.5 * (apart / width) ** 2)
    values = rng.normal(0, 5, (30, 1)) + 5 * noise.reshape(30, -1) + np.outer(CASE, spot)
    field = Field(values, grid, unit="Gy")
    return FieldTest(field, DESIGN.adjusted, Draws(np.arange(30), 199, 0)), apart


def test_a_spot_inside_a_volume_is_found_at_its_place_and_height(grid):
    centre = np.ravel_multi_index((6, 7, 7), (14, 14, 14))
    test, apart = spot_test(grid, np.random.default_rng(0), centre, 4, 3.5)
    (region,) = find_regions(test, 0.05)
    assert apart[region.peak] < 3 and region.effect == pytest.approx(4, rel=0.25)
    assert region.area == pytest.approx(4 / 3 * np.pi * (1.18 * 3.5) ** 3, rel=0.5)


def test_the_detectable_depth_is_found_in_most_studies_and_half_of_it_in_few(grid):
    rng = np.random.default_rng(1)
    quiet = spot_test(grid, rng, 0, 0, 1)[0]
    width, depth = quiet.detectable(Family([quiet.peak]).least_significant(quiet.peak, 0.05))[
        "narrow"
    ]
    full, half = (
        np.mean(
            [
                spot_test(grid, rng, centre, share * depth, width / 2.355)[0].peak.p <= 0.05
                for centre in rng.integers(14**3, size=25)
            ]
        )
        for share in (1, 0.5)
    )
    assert full >= 0.65 and half <= 0.4


def test_fewer_points_than_patches_are_each_a_patch():
    points = np.arange(15.0).reshape(5, 3)
    patches = Patches.among(points, np.ones(5), sparse.csr_array(np.eye(5, k=1)))
    np.testing.assert_allclose(patches.spread(patches.average(points.T)), points.T)
    assert patches.connected(4, np.arange(5) != 1).tolist() == [False, False, True, True, True]
