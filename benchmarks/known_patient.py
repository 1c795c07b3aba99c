"""The two-level model, and the maps of `paa predict`: `python -m benchmarks.known_patient`."""

import tempfile
from pathlib import Path

import numpy as np

from paa.io.masks.read import read_organ
from paa.medial.fitting.template import build_template
from paa.medial.simulation.directions import simulate_directions
from paa.medial.spokes import Spokes
from paa.scans.cohort import Cohort
from paa.study.examples.organs import write_example_organs
from tests.support.known import known_patient_error, map_scores
from tests.support.organs import fitted, masks_of, template_of
from tests.support.real import DATA, spoke_directions


def errors():
    print("degrees with three known scans: prediction, then projection on 1, 2 and 5 modes")
    studies = {
        name: spoke_directions(DATA / "prostate-spokes" / name)
        for name in ("samples.tsv", "samples-107.tsv")
    }
    for name, study in (studies | {"simulated rotation": simulate_directions(5)}).items():
        for circles in ("tangent", "ratio", "auto"):
            print(
                name,
                circles,
                known_patient_error(*study, circles, components=(0, 1, 2, 5)).round(2),
            )


def maps(name, masks, patients, template):
    cohort = Cohort(
        patients, np.arange(len(masks)).astype(str), Spokes.stack(fitted(masks, template))
    )
    ours, blur, said, seen = map_scores(cohort, masks)
    error = np.std(ours - blur, ddof=1) / np.sqrt(len(ours))
    print(
        f"{name}: Brier {ours.mean():.4f}, blur {blur.mean():.4f}, SE of the difference {error:.4f}"
    )
    for low in np.arange(0.05, 0.9, 0.15):
        in_bin = (said >= low) & (said < low + 0.15)
        print(f"  said {said[in_bin].mean():.2f}, covered {seen[in_bin].mean():.2f}", flush=True)


if __name__ == "__main__":
    errors()
    with tempfile.TemporaryDirectory() as scratch:
        rows = [
            row
            | {"patient": f"{seed}{row['patient']}", "path": Path(scratch, str(seed), row["path"])}
            for seed in (1, 2)
            for row in write_example_organs(Path(scratch, str(seed)), seed)
        ]
        glands = [read_organ(row["path"], 3)[0] for row in rows]
    maps(
        "simulated gland",
        glands,
        np.array([row["patient"] for row in rows]),
        build_template(glands[::4]),
    )
    sheet = "prostate-repeats/samples-a.tsv"
    maps("repeat prostates", *masks_of(sheet), template_of(sheet))
