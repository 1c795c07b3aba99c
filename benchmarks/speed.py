"""Time paa beside its peers and against itself at ten times the size: `make bench`."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np

import paa
from benchmarks.timing import best_time, show
from paa.circles.comparison import compare_circles
from paa.io.sreps.spoke_table import write_scans_table
from paa.medial.simulation.directions import simulate_directions
from paa.medial.spokes import Spokes
from tests.support.clouds import half_circles, round_clusters
from tests.support.real import DATA, circle_sets
from tests.support.studies import PAA, write_config, write_sheet

ALL_METHODS = ["paa", "pga", "auto", "great", "small", "calibrated", "blend"]
# This runs a command and prints the peak memory of its largest process. It is a fresh parent, so
# that the peaks of earlier commands do not count.
PEAK = (
    "import resource, subprocess, sys;"
    "subprocess.run(sys.argv[1:], check=True, capture_output=True);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def peers(arguments):
    sets, best = circle_sets(DATA / "circles")
    sets = {case: x for case, x in sets.items() if not case.startswith(("real", "syn"))}
    sizes = sorted({len(x) for x in sets.values()})
    batches = [[case for case, x in sets.items() if len(x) == n] for n in sizes]
    arrays = [np.array([sets[case] for case in batch]) for batch in batches]
    cases = [case for batch in batches for case in batch]
    rng, study = np.random.default_rng(0), simulate_directions(0)[0]
    noisy, clean = (half_circles(rng, 5, 0.5, 60, ratio) for ratio in (5, 20))
    single = np.vstack([noisy, clean, round_clusters(rng, 5, 60, 10)])
    with tempfile.TemporaryDirectory() as folder:
        named = {f"set{i}": sets[case] for i, case in enumerate(cases)}
        np.savez(f"{folder}/data.npz", single=single, study=study, **named)
        command = [arguments.peers, "-m", "benchmarks.peers", f"{folder}/data.npz"]
        theirs = json.loads(subprocess.check_output(command))

    optimum = np.array([best[case, "small"] for case in cases]) * (1 + 1e-6)
    sse = np.concatenate([paa.fit_circle(x).sse for x in arrays])
    missed = f"optima missed: {np.sum(sse > optimum)} beside {np.sum(theirs['sse'] > optimum)}"
    ours = best_time(lambda: [paa.fit_circle(x) for x in arrays], 10)
    show(
        f"{len(cases)} small circles, beside pnspy",
        1e3 * ours,
        1e3 * theirs["sets"],
        "ms",
        0.1,
        missed,
    )
    ours = np.mean([best_time(partial(paa.fit_circle, x), 30) for x in single])
    show("One small circle, n = 60, beside pnspy", 1e3 * ours, 1e3 * theirs["single"], "ms", 1)
    gap = np.abs(paa.PGA().fit(study).explained_variance_[:10] / theirs["variances"] - 1).max()
    ours = best_time(lambda: paa.PGA().fit(study), 50)
    show(
        "PGA of 78 × 30, beside geomstats",
        1e3 * ours,
        1e3 * theirs["pga"],
        "ms",
        1,
        f"variances within {gap:.0e}",
    )


def timed_run(study):
    """Seconds, and the peak memory of the largest process in MB."""
    start = time.perf_counter()
    peak = subprocess.check_output([sys.executable, "-c", PEAK, *PAA, "run", study, "--cores", "2"])
    return time.perf_counter() - start, int(peak) / 1e3


def default_study(_):
    with tempfile.TemporaryDirectory() as study:
        subprocess.run([*PAA, "init", study], check=True, capture_output=True)
        whole, idle = timed_run(study)[0], min(timed_run(study)[0] for _ in range(3))
    show("The default study, beside nothing to do", whole, idle, "s", 25)


def directions(scans, spheres):
    """Half the spheres rotate, and half are round clusters, which are the slowest to fit."""
    return simulate_directions(0, (1,) * scans, spheres // 2, spheres // 2)[0]


def scaling(_):
    def cost(x):
        seconds = best_time(lambda: compare_circles(x.swapaxes(0, 1)), 5)
        tracemalloc.start()
        paa.PAA().fit(x)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return seconds, peak / 1e6

    base = cost(directions(200, 150))
    for name, shape in (("scans", (2000, 150)), ("spheres", (200, 1500))):
        seconds, megabytes = cost(directions(*shape))
        show(f"Circles of 10× the {name}, beside 200 × 150", seconds, base[0], "s", 12)
        show(f"Memory of 10× the {name}, beside 200 × 150", megabytes, base[1], "MB", 12)


def large_study(_):
    def cost(patients):
        atom, side = np.repeat(np.arange(75), 2), np.tile(["up", "down"], 75)
        models = {
            (f"p{i}", "1"): Spokes(atom, side, x) for i, x in enumerate(directions(patients, 150))
        }
        with tempfile.TemporaryDirectory() as folder:
            study = Path(folder)
            write_config(study, simulated=True, methods=ALL_METHODS, validation={"folds": 10})
            write_scans_table(study / "spokes.tsv", models)
            write_sheet(
                study, [{"patient": p, "scan": s, "path": "../spokes.tsv"} for p, s in models]
            )
            return timed_run(study)

    small, large = cost(200), cost(2000)
    show("A study of 2,000 patients, beside 200", large[0], small[0], "s", 12)
    show("Its largest job, beside the limit", large[1], 2000, "MB", 1)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (peers, default_study, scaling, large_study)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", default=".venv-peers/bin/python", help="the peers' Python")
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    arguments = parser.parse_args()
    for name in arguments.only:
        parts[name](arguments)
