"""Figure 5 and Table 1: how two estimators of μ/σ behave on folded normal samples."""

from typing import NamedTuple

import numpy as np
from scipy.stats import gaussian_kde

from paa.arrays import Array
from paa.circles.ratio import radius_ratio
from paa.paper import published
from paa.paper.exhibit import Exhibit, SideBySide, stacked
from paa.report.drawing.style import BLACK, GREY, VERMILION, new_figure

NAMES = {"mle": "MLE", "robust": "Robust"}
# Each row of the table gets this multiple of `draws`. The rows of the MLE get fewer, because its
# EM algorithm is slow on large samples.
EXTRA_DRAWS = {("mle", 50): 5, ("robust", 50): 20, ("mle", 1000): 1, ("robust", 1000): 10}
# Samples are drawn in blocks of this many numbers, which bounds the memory.
NUMBERS_AT_ONCE = 100_000
DATA = "Simulated: samples of |N(μ, σ²)| of sizes 50 and 1,000."


class Cell(NamedTuple):
    """A cell of Table 1, with the estimates behind our value for it."""

    estimator: str
    n: int
    true_ratio: int
    paper_percent: float
    estimates: Array

    @property
    def row(self) -> str:
        """The row's name in the paper."""
        return f"{NAMES[self.estimator]}, n = {self.n}"


def simulate_cells(rng: np.random.Generator, draws: int) -> list[Cell]:
    """Simulate every cell of Table 1, with at least `draws` samples for each."""
    cells = []
    for (estimator, n), printed in published.TABLE_1.items():
        count, block = draws * EXTRA_DRAWS[estimator, n], NUMBERS_AT_ONCE // n
        for ratio, percent in zip(published.TRUE_RATIOS, printed, strict=True):
            samples = (
                np.abs(rng.normal(ratio, 1, (min(block, count - done), n)))
                for done in range(0, count, block)
            )
            estimates = np.concatenate([radius_ratio(r, estimator) for r in samples])
            cells.append(Cell(estimator, n, ratio, percent, estimates))
    return cells


def estimator_table(cells: list[Cell]) -> Exhibit:
    """Make Table 1: for each cell, the percentage of estimates of μ/σ that are above 2."""
    rows, values = [], []
    for cell in cells:
        draws = len(cell.estimates)
        percent = 100 * np.count_nonzero(cell.estimates > 2) / draws
        error = np.sqrt(percent * (100 - percent) / draws)
        rows.append(
            {
                "estimator": cell.estimator,
                "n": cell.n,
                "true_ratio": cell.true_ratio,
                "draws": draws,
                "percent_above_2": percent,
                "standard_error": error,
                "paper_percent_above_2": cell.paper_percent,
            }
        )
        ours = f"{percent:.2f} ± {error:.2f}" if error else f"{percent:.0f} (all {draws:,} agree)"
        quantity = f"{cell.row}, μ/σ = {cell.true_ratio}"
        values.append(SideBySide(quantity, f"{cell.paper_percent:.1f}", ours))
    return Exhibit(
        "table1",
        "Per cent of estimates above 2",
        DATA,
        "Above 2 is the right answer for μ/σ = 3, and the wrong one for 1 and 0. Our values are "
        "given ± one standard error. The paper's come from 1,000 draws, so theirs are up to 1.6.",
        stacked(rows),
        values=values,
        differences="The row for the MLE with n = 50 differs by more than sampling error. The EM "
        "algorithm as the paper prints it, run to convergence, almost never errs at μ/σ = 3, 1 or "
        "0; the paper has it err in 1.5%, 5.2% and 6.8% of samples. Maximising the likelihood "
        "directly agrees with us. We do not know what the authors' program did differently, and "
        "have adjusted nothing to match it.",
    )


def estimator_curves(cells: list[Cell]) -> Exhibit:
    """Make Figure 5: the density of the estimates in each cell of Table 1."""
    figure, blocks = new_figure(7.4, 5.6), []
    panels = dict(zip(published.TRUE_RATIOS, figure.subplots(2, 2).flat, strict=True))
    for ratio, axes in panels.items():
        grid = np.linspace(0, 3 + ratio, 301)
        for cell in (cell for cell in cells if cell.true_ratio == ratio):
            # No estimate is negative, so the mass that smoothing puts below 0 is reflected back.
            kernel = gaussian_kde(cell.estimates)
            density = kernel(grid) + kernel(-grid)
            color = VERMILION if cell.estimator == "mle" else BLACK
            line, width = ("-", 2.0) if cell.n == 50 else (":", 1.3)
            axes.plot(grid, density, line, color=color, linewidth=width, label=cell.row)
            names = {"estimator": cell.estimator, "n": cell.n, "true_ratio": ratio}
            blocks.append(names | {"estimate": grid, "density": density})
        axes.axvline(2, color=GREY, linewidth=0.8, zorder=0, label="Threshold")
        axes.set(title=f"Simulated with μ/σ = {ratio}", xlim=(0, grid[-1]), ylim=(0, None))
        axes.set(xlabel="Estimate of μ/σ", ylabel="Density")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return Exhibit(
        "figure05",
        "Estimates of μ/σ",
        DATA,
        "Kernel densities of the estimates that Table 1 counts. For small μ/σ the MLE is often "
        "exactly 0, which the smoothing shows as a peak there.",
        stacked(blocks),
        figure,
    )
