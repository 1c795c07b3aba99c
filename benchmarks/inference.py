"""Levels, power and coverage: `python -m benchmarks.inference [PART]`."""

import sys

import numpy as np

from tests.support.inference import (
    between_share,
    error_rates,
    kept_components,
    rotating_patients,
    verdict_coverage,
)
from tests.support.real import DATA, spoke_directions

DRAWS = 1000
DESIGNS = {
    "25 + 25": {"sizes": (25, 25)},
    "10 + 40, SD ratio 1.25": {"spread": 1.25},
    "10 + 40, SD ratio 1.5": {"spread": 1.5},
    "10 + 40, SD ratio 0.67": {"spread": 0.67},
    "10 + 40, the 10 drop out after one scan of up to 6": {"visits": (1, 6)},
    "10 + 40, an effect of 1.4 SD": {"effect": 2.0},
    "week, within patients, up to 6 scans": {"term": "week", "level": 1, "visits": (6, 6)},
    "group:week, 20 + 40, up to 3 and 8 scans": {
        "term": "group:week",
        "sizes": (20, 40),
        "visits": (3, 8),
        "trend": 0.5,
    },
    "the same, SD ratio 1.5": {
        "term": "group:week",
        "sizes": (20, 40),
        "visits": (3, 8),
        "trend": 0.5,
        "spread": 1.5,
    },
    "the same, with a difference in change": {
        "term": "group:week",
        "sizes": (20, 40),
        "visits": (3, 8),
        "change": 1.2,
    },
}


def tests():
    print("per cent: p ≤ 0.05 over 30 columns, and in one; coverage of an effect, and of a length")
    for name, design in DESIGNS.items():
        print(f"{name}:", *np.round(100 * error_rates(DRAWS, **design), 1), flush=True)


def variance():
    rng = np.random.default_rng(0)
    for share in (0, 0.5):
        found = np.mean([between_share(rng, share) for _ in range(DRAWS)])
        print(f"between-patient share of {share}, 30 patients with 2 scans: {found:.3f}")
    for modes in ((), (16, 11, 8)):
        for patients, scans in ((40, 1), (8, 6)):
            right = np.mean(
                [kept_components(rng, modes, patients, scans) == len(modes) for _ in range(DRAWS)]
            )
            print(
                f"{len(modes)} modes, {patients} patients × {scans}: right in {right:.1%}",
                flush=True,
            )


def verdict():
    caudates, patients = spoke_directions(DATA / "caudate-sreps/samples.tsv")
    for name, data, size, studies in (
        ("rotations, 1 scan each", rotating_patients(1), 8, 300),
        ("rotations, 4 scans each", rotating_patients(4), 8, 300),
        ("rotations, 1 scan each", rotating_patients(1), 20, 200),
        ("caudates, every eighth spoke", (caudates[:, ::8], patients), 8, 200),
        ("caudates, every eighth spoke", (caudates[:, ::8], patients), 20, 100),
    ):
        own, mean = verdict_coverage(*data, size, studies)
        print(
            f"{name}, {studies} studies of {size}: own model {own:.0%}, mean {mean:.0%}", flush=True
        )


if __name__ == "__main__":
    for part in sys.argv[1:] or ("tests", "variance", "verdict"):
        globals()[part]()
