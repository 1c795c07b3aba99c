"""What a study of masks costs: beside the last release, and at ten times the size (`make bench`).

On a shared machine, the same code differs by a third from one run to the next. So the two versions
are installed alike and run at once, on a core each. Both are installed from commits, so changes
that are not committed are not measured.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import nibabel
import numpy as np
import pandas as pd

from benchmarks.timing import show
from tests.support.real import DATA
from tests.support.studies import table, write_config, write_sheet

RELEASE = "0eed14c"
CHECKOUT = Path(__file__).parents[1]
CONFIG = {"compare": {"covariates": ["age", "cancer"]}, "validation": {"folds": 10}}
# Making this table takes the template, the ingest of every mask, and the check.
INGESTED = "results/qc/scans.tsv"


class Cost(NamedTuple):
    """The CPU seconds of a run with all its jobs, and the peak memory of its largest process."""

    seconds: float
    megabytes: float


def install(commit, folder):
    """Unpack the commit's wheel into `folder`. Its libraries are those of this environment."""
    with tempfile.TemporaryDirectory() as source:
        tree = subprocess.check_output(["git", "archive", commit], cwd=CHECKOUT)
        subprocess.run(["tar", "-x", "-C", source], input=tree, check=True)
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        subprocess.run([*pip, "--no-deps", "--target", folder, source], check=True)
    return folder


def write_prostates(study, count):
    """Write a study of `count` prostate masks, each as a patient, with age and cancer status.

    The real masks come first. A larger study goes on with copies that are stretched by a few per
    cent along each axis, so that none is a duplicate.
    """
    clinical = pd.read_csv(DATA / "prostate-ages/clinical_information/marksheet.csv")
    clinical = clinical.set_index("study_id")
    sets = DATA / "prostate-ages", DATA / "prostate-repeats"
    real = [file for folder in sets for file in sorted(folder.rglob("*.nii.gz"))]
    write_config(study, **CONFIG)
    random, rows = np.random.default_rng(0), []
    for number in range(count):
        path = real[number % len(real)]
        facts = clinical.loc[int(path.name.removesuffix(".nii.gz").split("_")[1])]
        if number >= len(real):
            image, path = nibabel.load(path), study / f"stretched-{number}.nii.gz"
            affine = image.affine @ np.diag([*random.uniform(0.93, 1.07, 3), 1])
            nibabel.save(nibabel.Nifti1Image(np.asanyarray(image.dataobj), affine), path)
        covariates = {"age": facts.patient_age, "cancer": facts.case_csPCa}
        rows.append({"patient": f"p{number:04}", "path": path} | covariates)
    write_sheet(study, rows)
    return study


def start(package, study, cores, *targets):
    """Start a run of the code in the folder `package`, pinned to the CPUs numbered `cores`."""
    command = [sys.executable, "-P", "-m", "paa", "run", study, *targets]
    with (study / "output.txt").open("a") as log:
        return subprocess.Popen(
            ["taskset", "--cpu-list", ",".join(map(str, cores)), *command, f"--cores={len(cores)}"],
            env=os.environ | {"PYTHONPATH": str(package)},
            stdout=log,
            stderr=log,
        )


def finish(run, study):
    """Wait for a run, and return its `Cost`."""
    _, run.returncode, usage = os.wait4(run.pid, 0)
    assert run.returncode == 0, (study / "output.txt").read_text()
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3)


def show_steps(study, seconds):
    """Print how a run's CPU `seconds` divide among its steps, from their logs."""
    logs, spent = study / "results/logs", Counter()
    for log in logs.rglob("*.log"):
        step = log.relative_to(logs).parts[0].removesuffix(".log")
        spent[step] += float(log.read_text().rpartition("cpu_seconds")[2])
    spent["Snakemake and starting"] = seconds - spent.total()
    print("  CPU seconds:", ", ".join(f"{step} {part:.1f}" for step, part in spent.most_common()))


def two_cores():
    return sorted(os.sched_getaffinity(0))[:2]


def beside_release(package, folder, arguments):
    count, packages = arguments.masks, [package, install(RELEASE, folder / RELEASE)]
    studies = [write_prostates(folder / name, count) for name in ("ours", "release")]

    def seconds_of_both(*targets):
        sides = zip(packages, studies, two_cores(), strict=True)
        runs = [(start(code, study, [core], *targets), study) for code, study, core in sides]
        return np.array([finish(*run).seconds for run in runs])

    ingest = seconds_of_both(INGESTED)
    whole = ingest + seconds_of_both()
    ours, theirs = (table(study / INGESTED).dice.mean() for study in studies)
    dice = f"mean Dice {ours:.4f} beside {theirs:.4f}"
    show(f"Ingest of {count} masks, beside {RELEASE}", *ingest, "s", 1.1, dice)
    show(f"A study of {count} masks, beside {RELEASE}", *whole, "s", 1.1)
    show_steps(studies[0], whole[0])


def growth(package, folder, arguments):
    sizes, costs = [arguments.small, 10 * arguments.small], []
    for count in sizes:
        study, began = write_prostates(folder / f"{count}-masks", count), time.perf_counter()
        costs.append(finish(start(package, study, two_cores()), study))
        minutes = (time.perf_counter() - began) / 60
        assert (study / "results/compare/regions.tsv").is_file()
        show_steps(study, costs[-1].seconds)
    small, large = costs
    work = f"{sizes[1]} masks, beside {sizes[0]}"
    show(f"Time of {work}", large.seconds, small.seconds, "s", 12, f"{minutes:.1f} min on 2 cores")
    show(f"Memory of {work}", large.megabytes, small.megabytes, "MB", 12)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (beside_release, growth)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--masks", type=int, default=200, help="masks beside the release")
    parser.add_argument("--small", type=int, default=150, help="masks before tenfold growth")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        package = install("HEAD", Path(scratch, "HEAD"))
        for name in arguments.only:
            parts[name](package, Path(scratch), arguments)
