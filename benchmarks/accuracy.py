"""The choices of circle on patients left out, and on known truths: `make bench-accuracy`."""

import argparse

import numpy as np

import paa
from paa.medial.simulation.directions import simulate_directions
from tests.support.brute_force import angle, best_circle_sse
from tests.support.clouds import FAMILIES, cloud, half_circles, inflating_arc, round_clusters
from tests.support.real import DATA, spoke_directions
from tests.support.validation import COMPONENTS, held_out_error

SEEDS = range(1000, 1005)
REAL = {
    "Prostates, 78 scans": ("prostate-spokes/samples.tsv", None),
    "Prostates, 107 scans": ("prostate-spokes/samples-107.tsv", None),
    "Caudates, 10 folds": ("caudate-sreps/samples.tsv", 10),
}
SIMULATED = {
    "Simulated rotation, SD 10°": {"rotation_deg": 10},
    "Simulated rotation, SD 20°": {"rotation_deg": 20},
    "Simulated rotation, SD 30°": {"rotation_deg": 30},
    "Simulated clumps": {"rotating": 0, "clumped": 30},
    "Simulated, half and half": {"rotating": 15, "clumped": 15},
    # The rotation and one mode of patients' offsets: two true modes.
    "Simulated, half and half, 2 modes": {"rotating": 15, "clumped": 15, "clump_modes": 1},
}


def held_out():
    print(f"RMS spoke error (°) at k = {COMPONENTS}: PGA | PAA | auto | auto over the better.")
    print(f"Simulated rows: mean error and worst ratio of {len(SEEDS)} studies.")
    studies = {
        name: [(*spoke_directions(DATA / sheet), folds)] for name, (sheet, folds) in REAL.items()
    }
    for name, design in SIMULATED.items():
        studies[name] = [(*simulate_directions(seed, **design), None) for seed in SEEDS]
    for name, draws in studies.items():
        rules = "tangent", "ratio", "auto"
        errors = np.array([[held_out_error(x, g, rule, f) for rule in rules] for x, g, f in draws])
        ratio = np.max(errors[:, 2] / errors[:, :2].min(axis=1), axis=0)
        cells = [" ".join(f"{e:.2f}" for e in method) for method in errors.mean(axis=0)]
        print(f"{name:34}", *cells, " ".join(f"{r:.3f}" for r in ratio), sep=" | ", flush=True)


def calibrated():
    print("Small circles chosen (%) in 1,000 simulated sets: ratio rule | calibrated.")
    rng = np.random.default_rng(SEEDS[0])
    sets = {
        f"Round, n = {n}, κ = {kappa}": round_clusters(rng, 1000, n, kappa)
        for n in (15, 30, 78, 400)
        for kappa in (2, 10, 1000)
    }
    sets |= {f"Half circle, r = {r}": half_circles(rng, 1000, r) for r in (0.1, 0.5, 0.8, 1.1)}
    for name, x in sets.items():
        models = (paa.PAA(1, rule).fit(x.swapaxes(0, 1)) for rule in ("ratio", "calibrated"))
        shares = (f"{100 * np.mean(model.circles_.kind == 'small'):5.1f}" for model in models)
        print(f"{name:34}", *shares, sep=" | ", flush=True)


def blend():
    print("Largest step (°) over 400 growing perturbations, on 40 simulated arcs:")
    for rule in ("ratio", "blend"):
        steps = []
        for seed in range(SEEDS[0], SEEDS[0] + 40):
            x = inflating_arc(np.random.default_rng(seed), 400)
            circles = paa.PAA(1, rule).fit(x.swapaxes(0, 1)).circles_
            turn = angle(circles.center[1:], circles.center[:-1])
            steps.append(
                [np.abs(np.diff(circles.radius)).max(), np.minimum(turn, np.pi - turn).max()]
            )
        for name, jumps in zip(("radius", "centre"), np.degrees(steps).T, strict=True):
            facts = f"median {np.median(jumps):.1f}, largest {jumps.max():.1f}"
            print(f"{rule:6} {name}: {facts}, above 10 on {np.sum(jumps > 10)}", flush=True)


def optimum():
    rng = np.random.default_rng(SEEDS[0])
    sets = [
        cloud(family, n, rng) for family in FAMILIES for n in (5, 15, 30, 78) for _ in range(15)
    ]
    for great in (False, True):
        excess = [paa.fit_circle(x, great).sse / best_circle_sse(x, great, rng) - 1 for x in sets]
        missed = np.sum(np.array(excess) > 1e-6)
        print(f"{'Great' if great else 'Small'} circles, beaten by search: {missed} of {len(sets)}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (held_out, calibrated, blend, optimum)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    for name in parser.parse_args().only:
        parts[name]()
        print()
