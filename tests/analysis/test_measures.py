"""The measures of simulated organs whose size and pose are known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import elliprg

from paa.analysis.measures import CENTRE, MEASURES, TURN, measure_cohort
from paa.medial.fitting.frame import organ_frame
from paa.medial.fitting.schedule import DEFAULT_GRID, fit_spokes
from paa.medial.implied.true_boundary import true_boundary
from paa.scans.cohort import cohort_of
from paa.scans.joining import join_records
from paa.scans.records import ScanRecord
from paa.surfaces.voxels import VoxelMask
from tests.support.shapes import RADII, ellipsoid, lattice


@pytest.fixture(scope="module")
def records():
    """An ellipsoid, and the same turned by 10° about z and moved by 5 mm to the right."""
    points, affine = lattice(shape=(56, 76, 40), spacing=(0.7, 0.7, 0.7), degrees=(5, 12, 0))
    cosine, sine = np.cos(np.radians(10)), np.sin(np.radians(10))
    moved = (points - [5, 0, 0]) @ [[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]]
    made = []
    for scan, places in enumerate([points, moved]):
        mask = VoxelMask(ellipsoid(places), np.zeros(3, int), points.shape[:3], affine)
        model = fit_spokes(mask, organ_frame(*mask.moments()))
        surfaces = {0: true_boundary(mask, model, DEFAULT_GRID)}
        made.append(ScanRecord("p", str(scan), model=model, surfaces=surfaces))
    return made


def test_an_ellipsoid_has_its_known_size_and_pose(records):
    table = measure_cohort(cohort_of(records, []))
    area = 4 * np.pi * RADII.prod() * elliprg(*RADII**-2)
    known = [4 / 3 * np.pi * RADII.prod() / 1000, area, 44, 18, 10]
    for name, value in zip(MEASURES, known, strict=False):
        assert table[name] == pytest.approx(value, rel=0.03), name
    assert [np.diff(table[name])[0] for name in CENTRE] == pytest.approx([5, 0, 0], abs=0.1)
    assert [np.diff(table[name])[0] for name in TURN] == pytest.approx([0, 0, 10], abs=0.7)


def test_each_organ_has_its_rows_and_says_where_its_boundary_is_from(records):
    joint = [join_records({"a": record, "b": replace(record, surfaces={})}) for record in records]
    table = measure_cohort(cohort_of(joint, []), ["a", "b"])
    assert table["organ"].tolist() == ["a", "a", "b", "b"]
    assert table["boundary"].tolist() == ["segmented"] * 2 + ["implied"] * 2


def test_directions_alone_have_a_turn_and_no_size(records):
    bare = [ScanRecord("p", r.scan, model=replace(r.model, hub=None, length=None)) for r in records]
    table = measure_cohort(cohort_of(bare, []))
    assert np.isnan(table["volume_ml"]).all()
    assert np.diff(table["turn_z_deg"])[0] == pytest.approx(10, abs=1)
