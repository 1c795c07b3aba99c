"""Whether SLURM can tell Snakemake that a job has ended. If not, a run would wait for ever."""

import re
import subprocess
from argparse import Namespace

from paa.errors import PaaError

SECONDS = 20
# Snakemake's pauses between looks at the queue grow to this, in seconds.
LONGEST_PAUSE = 180


def prepare_slurm(asked: Namespace) -> str:
    """Where accounting does not work, change `asked` to do without it, and say so."""
    if asked.executor != "slurm":
        return ""
    config = _output("scontrol", "show", "config")
    if config is None and _output("squeue", "--noheader", "--me") is None:
        raise PaaError("SLURM does not answer here. Run on a login node, or leave out the profile.")
    no_storage = re.search(r"AccountingStorageType\s*=\s*(?:\S*/none|\(null\))", config or "")
    if not no_storage and _output("sacct", "--noheader", "--allocations") is not None:
        return ""
    kept = re.search(r"MinJobAge\s*=\s*(\d+)", config or "")
    if kept and 0 < int(kept[1]) < LONGEST_PAUSE:
        raise PaaError(
            f"SLURM has no working accounting, and squeue forgets a job after {kept[1]} s, so its "
            f"end could be missed. Ask for a MinJobAge of {LONGEST_PAUSE} s or more, or run the "
            "whole study as one job: sbatch --wrap 'paa run STUDY'."
        )
    asked.slurm_status_command, asked.slurm_no_account = "squeue", True
    return "SLURM has no working accounting here, so jobs are followed with squeue."


def _output(*command: str) -> str | None:
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=SECONDS, check=True)
    except (OSError, subprocess.SubprocessError):
        return None
    return done.stdout
