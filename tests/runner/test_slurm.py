import subprocess

import pytest

from tests.support.studies import jobs_in, paa, tables_of, write_study

pytestmark = pytest.mark.slurm
# This cluster has nobody else whom quick polling would trouble.
SITE = [
    "--slurm-init-seconds-before-status-checks=2",
    "--seconds-between-status-checks=2",
]


def test_the_shipped_profile_gives_the_same_tables_as_a_local_run(tmp_path):
    local, cluster = tmp_path / "local", tmp_path / "on the cluster"
    for study in (local, cluster):
        write_study(study, patients=["a", "b {c}", "d"], validation={"jobs": 2})
    steps = jobs_in(paa("run", local, "--snakemake-output", "--profile", "workstation"))
    output = paa("run", cluster, "--profile", "slurm", *SITE)
    assert output.splitlines()[-1] == f"Report: {cluster / 'results/report.html'}"
    assert "Leaving patients out: 3 of 3 jobs" in output and len(output.splitlines()) <= 40
    assert "no working accounting here, so jobs are followed with squeue" in output
    assert tables_of(cluster) == tables_of(local)

    queue = ["squeue", "--states=all", "--noheader", "--format=%T %m %l"]
    jobs = [line.split() for line in subprocess.check_output(queue, text=True).splitlines()]
    assert {state for state, _, _ in jobs} == {"COMPLETED"}
    assert 5 <= len(jobs) <= sum(steps.values()) / 2
    assert all(memory != "0" and limit != "UNLIMITED" for _, memory, limit in jobs)
    assert "Nothing to be done" in paa("run", cluster, "--profile", "slurm", *SITE)
