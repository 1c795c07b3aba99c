"""The check of a cluster, on stand-ins for SLURM's commands. test_slurm.py has the real ones."""

from unittest.mock import Mock

import pytest
import snakemake_executor_plugin_slurm as plugin

from paa.runner.cluster import prepare_slurm
from paa.runner.options import parse_options

NO_ACCOUNTING = "AccountingStorageType = accounting_storage/none"


@pytest.mark.parametrize(
    ("config", "sacct", "options", "refusal"),
    [
        (f"{NO_ACCOUNTING} MinJobAge = 300 sec", True, [], ""),
        (f"{NO_ACCOUNTING} MinJobAge = 0 sec", False, [], ""),
        (f"{NO_ACCOUNTING} MinJobAge = 0 sec", True, [], "Ask for a MinJobAge of 180 s"),
        (f"{NO_ACCOUNTING} MinJobAge = 60 sec", False, [], "forgets a job after 60 s"),
        (NO_ACCOUNTING, True, [], "does not give its MinJobAge"),
        (
            f"{NO_ACCOUNTING} MinJobAge = 200 sec",
            True,
            ["--slurm-init-seconds-before-status-checks=100"],
            "Ask for a MinJobAge of 300 s",
        ),
    ],
)
def test_a_run_that_could_never_see_a_job_end_is_refused(
    tmp_path, monkeypatch, config, sacct, options, refusal
):
    asked = parse_options(tmp_path, ["--profile", "slurm", *options])[1]
    commands = {"scontrol": f"echo '{config}'", "squeue": "exit 0", "which": 'command -v "$1"'}
    if sacct:
        commands["sacct"] = "exit 1"
    for name, script in commands.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(plugin, "get_account", plugin.get_account)  # To restore it afterwards.
    check = prepare_slurm(asked)
    if refusal:
        assert refusal in check.refusal and "sbatch" in check.refusal
    else:
        assert not check.refusal and asked.slurm_status_command == "squeue"
        executor, job = Mock(_fallback_account_arg=None), Mock(resources={})
        assert list(plugin.Executor.get_account_arg(executor, job)) == [""]
