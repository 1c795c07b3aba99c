from types import SimpleNamespace

import numpy as np

from paa.runner import demands


def test_demands_grow_with_the_input_and_the_attempt(tmp_path):
    cohort = tmp_path / "cohort.npz"
    demand = demands.of_cohort(str(cohort), scans=10, fits=10)
    small = demand.mem_mb(None, 1), demand.runtime(None, 1)
    cohort.write_bytes(bytes(20_000_000))
    assert demand.mem_mb(None, 1) > 2 * small[0]
    assert demand.runtime(None, 1) > 2 * small[1]
    assert demand.mem_mb(None, 3) == 4 * demand.mem_mb(None, 1)


def test_ingest_asks_for_more_time_with_more_masks(tmp_path):
    demand = demands.of_ingest(lambda unit: [tmp_path / "scan.nii.gz"] * unit)
    assert demand.runtime(SimpleNamespace(unit=100), 1) > 3 * demand.runtime(
        SimpleNamespace(unit=1), 1
    )


def test_boundaries_count_for_less_than_what_is_modelled(tmp_path):
    needs = []
    for array in ("shapes.direction", "surfaces.0.vertices"):
        np.savez(tmp_path / "cohort.npz", **{array: np.zeros(2_000_000)})
        needs.append(demands.of_cohort(str(tmp_path / "cohort.npz"), scans=10).mem_mb(None, 1))
    assert needs[0] > needs[1] > demands.BASE_MEMORY_MB + 3 * 16
