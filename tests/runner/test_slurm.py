import os
import re
import subprocess
from pathlib import Path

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


def test_a_cluster_with_no_accounting_and_a_min_job_age_of_0_is_refused_at_once(tmp_path):
    """The SLURM plugin would go back to sacct. SLURM 22.05 reads 0 as 2 s, which is no better."""
    assert os.environ.get("PAA_SLURM_NAMESPACE"), "Only the SLURM of with-slurm.sh may be changed."
    write_study(tmp_path)
    config = Path("/etc/slurm/slurm.conf")
    usual = config.read_text()
    try:
        config.write_text(re.sub(r"MinJobAge=\d+", "MinJobAge=0", usual))
        subprocess.run(["scontrol", "reconfigure"], check=True)
        output = paa("run", tmp_path, "--profile", "slurm", succeeds=False)
        assert "output_file" in paa("run", tmp_path, "--profile", "slurm", "--summary")
    finally:
        config.write_text(usual)
        subprocess.run(["scontrol", "reconfigure"], check=True)
    assert "Ask for a MinJobAge of 180 s" in output and "sbatch" in output.splitlines()[-1]
    assert not (tmp_path / "results").exists()
