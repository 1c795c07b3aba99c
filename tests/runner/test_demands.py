from types import SimpleNamespace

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
