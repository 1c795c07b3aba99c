"""Whether SLURM can tell Snakemake that a job has ended. If it cannot, a run waits for ever."""

import re
import shutil
import subprocess
import sys
from argparse import Namespace
from dataclasses import dataclass

from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

TIMEOUT_SECONDS = 20
# Snakemake's pauses between looks at the queue grow to this, in seconds.
LONGEST_PAUSE = 180
# The SLURM plugin uses squeue only if MinJobAge is at least this many of its first pauses.
PAUSES_IN_MIN_JOB_AGE = 3
AS_ONE_JOB = "run the whole study as one job: sbatch --cpus-per-task 8 --wrap 'paa run STUDY'."


@dataclass(frozen=True)
class ClusterCheck:
    """What the user must be told before jobs are submitted: a note, or why none can be."""

    note: str = ""
    refusal: str = ""

    def announce(self) -> None:
        """Print the note, or exit with the refusal."""
        if self.refusal:
            # This is called from within Snakemake, which would print an exception's traceback.
            sys.exit(f"error: {self.refusal}")
        if self.note:
            print(self.note, flush=True)


def prepare_slurm(asked: Namespace) -> ClusterCheck:
    """Check the cluster. If its accounting does not work, change `asked` to do without it."""
    if asked.executor != "slurm":
        return ClusterCheck()
    config = _output("scontrol", "show", "config")
    if config is None and _output("squeue", "--noheader", "--me") is None:
        return ClusterCheck(
            refusal="SLURM does not answer here. Run on a login node, or leave out the profile."
        )
    no_storage = re.search(r"AccountingStorageType\s*=\s*(?:\S*/none|\(null\))", config or "")
    if not no_storage and _output("sacct", "--noheader", "--allocations") is not None:
        return ClusterCheck()
    age = re.search(r"MinJobAge\s*=\s*(\d+)", config or "")
    plugin_settings = ExecutorPluginRegistry().get_plugin("slurm").get_settings(asked)
    first_pause = plugin_settings.init_seconds_before_status_checks
    if obstacle := _obstacle_to_squeue(int(age[1]) if age else None, first_pause):
        return ClusterCheck(refusal=f"SLURM has no working accounting, and {obstacle}")
    asked.slurm_status_command = "squeue"
    _stop_guessing_an_account()
    return ClusterCheck("SLURM has no working accounting here, so jobs are followed with squeue.")


def _stop_guessing_an_account() -> None:
    """Make the SLURM plugin submit without an account, unless the user has set slurm_account.

    It asks sacct for one, and crashes if sacct is not installed. Its own switch for this,
    --slurm-no-account, is declared but never read.
    """
    import snakemake_executor_plugin_slurm as plugin

    plugin.get_account = lambda logger: None


def _obstacle_to_squeue(min_job_age: int | None, first_pause: int) -> str:
    """Why jobs cannot be followed with squeue, and the way out; or the empty text if they can.

    squeue lists a finished job for `min_job_age` seconds. 0 means for ever, and None is unknown.
    """
    enough = max(LONGEST_PAUSE, PAUSES_IN_MIN_JOB_AGE * first_pause)
    way_out = f"Ask for a MinJobAge of {enough} s or more, or {AS_ONE_JOB}"
    if min_job_age and min_job_age < LONGEST_PAUSE:
        return f"squeue forgets a job after {min_job_age} s, so its end could be missed. {way_out}"
    if not shutil.which("sacct"):
        return ""
    # Wherever sacct is installed, the plugin goes back to it in these cases, whatever it is told.
    waits = "Snakemake's SLURM plugin would ask sacct and wait for ever."
    if min_job_age is None:
        return f"scontrol does not give its MinJobAge, so {waits} Instead, {AS_ONE_JOB}"
    if min_job_age < PAUSES_IN_MIN_JOB_AGE * first_pause:
        return f"with a MinJobAge of {min_job_age} s, {waits} {way_out}"
    return ""


def _output(*command: str) -> str | None:
    """What `command` prints, or None if it is missing, fails or hangs."""
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, timeout=TIMEOUT_SECONDS, check=True
        )
    except (OSError, subprocess.SubprocessError):
        return None
    return done.stdout
