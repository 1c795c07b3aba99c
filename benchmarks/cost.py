"""CPU time beside a release, with both installed alike and run at once: part of `make bench`.

Run one after the other, the same code differs by a third on a shared machine.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.speed import show
from tests.support.real import DATA
from tests.support.studies import table, write_config, write_sheet

RELEASE = "7ee3f31"
CHECKOUT = Path(__file__).parents[1]


def install(commit, folder):
    """The commit's wheel, unpacked into `folder`. Its libraries are this environment's."""
    with tempfile.TemporaryDirectory() as source:
        tree = subprocess.check_output(["git", "archive", commit], cwd=CHECKOUT)
        subprocess.run(["tar", "-x", "-C", source], input=tree, check=True)
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        subprocess.run([*pip, "--no-deps", "--target", folder, source], check=True)


def side_by_side(packages, studies, *targets):
    """Each run's CPU seconds, with those of all its jobs."""
    running, cores = [], sorted(os.sched_getaffinity(0))[:2]
    for package, study, core in zip(packages, studies, cores, strict=True):
        command = [sys.executable, "-P", "-m", "paa", "run", study, *targets, "--cores", "1"]
        with (study / "output.txt").open("w") as log:
            running.append(
                subprocess.Popen(
                    ["taskset", "--cpu-list", str(core), *command],
                    env=os.environ | {"PYTHONPATH": str(package)},
                    stdout=log,
                    stderr=log,
                )
            )
    seconds = []
    for run, study in zip(running, studies, strict=True):
        _, run.returncode, usage = os.wait4(run.pid, 0)
        assert run.returncode == 0, (study / "output.txt").read_text()
        seconds.append(usage.ru_utime + usage.ru_stime)
    return seconds


def two_studies(folder, name, scans):
    sheet = table(DATA / name / "samples.tsv").head(scans)
    sheet["path"] = [(DATA / name / path).resolve() for path in sheet.path]
    studies = [folder / f"{name}-{side}" for side in ("ours", "release")]
    for study in studies:
        write_config(study)
        write_sheet(study, sheet)
    return studies


def masks(packages, folder):
    seconds = side_by_side(packages, two_studies(folder, "hippocampus-masks", 60))
    show("A default study of 60 masks, beside the release", *seconds, "s", 0.7)


def caudates(packages, folder):
    studies = two_studies(folder, "caudate-sreps", 177)
    side_by_side(packages, studies, "results/cohort.npz")
    seconds = side_by_side(packages, studies, "results/lopo/errors.tsv")
    ours, theirs = (table(study / "results/lopo/errors.tsv").distance for study in studies)
    note = f"errors within {(ours / theirs - 1).abs().max():.0e}"
    show("Leaving out each of 177 caudates, likewise", *seconds, "s", 0.4, note)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (masks, caudates)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    with tempfile.TemporaryDirectory() as scratch:
        names, packages = parser.parse_args().only, [Path(scratch, c) for c in ("HEAD", RELEASE)]
        for package in packages:
            install(package.name, package)
        for name in names:
            parts[name](packages, Path(scratch))
