"""Figures 1–10, Table 1 and Example 1, with a page that sets them beside the paper."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from paa.arrays import Array
from paa.errors import PaaError
from paa.medial.simulation.prostate import simulate_prostate
from paa.medial.spokes import Spokes
from paa.paper.circle_tests import circle_tests
from paa.paper.error_model import error_model
from paa.paper.estimators import estimator_curves, estimator_table, simulate_cells
from paa.paper.exhibit import Exhibit
from paa.paper.flat_maps import flat_maps
from paa.paper.index import write_index
from paa.paper.medial_model import medial_model
from paa.paper.patient_data import choose_patients
from paa.paper.patient_scores import patient_scores
from paa.paper.ring_density import ring_density
from paa.paper.spoke_spheres import spoke_spheres
from paa.paper.toy_circles import toy_circles
from paa.paper.toy_data import draw_toy_sets
from paa.paper.transition import transition
from paa.paper.variance_shares import variance_shares

SIMULATED_PATIENT = "simulated-1"
SIMULATED_SCANS = 60
# With fewer, all of a cell's estimates can be 0, which leaves Figure 5 no density to draw.
LEAST_DRAWS = 20


def regenerate(
    folder: Path, seed: int, study: tuple[Array, Array] | None = None, *, draws: int = 1000
) -> None:
    """Write every figure with its numbers, table1.tsv, example1.tsv and index.html to `folder`.

    `study` is a pair: spoke directions of shape (scans, spokes, 3), and the patient of each scan.
    Figure 10 uses it if it holds the paper's patients unchanged. `draws` is the least number of
    samples behind a cell of Table 1, and the other simulations grow with it.
    """
    exhibits = list(make_exhibits(seed, study, draws))
    for exhibit in exhibits:
        exhibit.write(folder)
    write_index(folder / "index.html", exhibits, seed)


def make_exhibits(seed: int, study: tuple[Array, Array] | None, draws: int) -> Iterator[Exhibit]:
    """Yield the exhibits in the paper's order. The arguments are those of `regenerate`."""
    if draws < LEAST_DRAWS:
        raise PaaError(f"draws must be at least {LEAST_DRAWS}, not {draws}.")
    # Each exhibit has a random stream to itself, so more draws for one leave the others unchanged.
    for_toys, for_repeats, for_diagram, for_table, for_arcs = np.random.default_rng(seed).spawn(5)
    toys = {name: sets[0] for name, sets in draw_toy_sets(for_toys, 1).items()}
    prostates = Spokes.stack(
        [simulate_prostate(SIMULATED_PATIENT, f"{i + 1:02}", seed) for i in range(SIMULATED_SCANS)]
    )
    cells = simulate_cells(for_table, draws)
    yield spoke_spheres(prostates)
    yield toy_circles(toys)
    yield error_model(for_diagram)
    yield ring_density()
    yield estimator_curves(cells)
    yield estimator_table(cells)
    yield circle_tests(toys, draw_toy_sets(for_repeats, draws // 2))
    yield transition(for_arcs, max(draws // 50, 1))
    yield flat_maps(toys["c"])
    yield medial_model(simulate_prostate(SIMULATED_PATIENT, "01", seed, rotation_deg=0))
    yield variance_shares(prostates)
    yield patient_scores(choose_patients(study, seed))
