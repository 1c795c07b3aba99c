"""Example 1: the goodness-of-fit test and the ratio μ/σ on the data of Figure 2."""

import numpy as np

from paa.arrays import Array
from paa.circles.comparison import compare_circles
from paa.paper import published
from paa.paper.exhibit import Exhibit, SideBySide, stacked
from paa.paper.toy_data import TITLES


def circle_tests(toys: dict[str, Array], repeats: dict[str, Array]) -> Exhibit:
    """Make Example 1 from `toys`, the four point sets of Figure 2, each of shape (30, 3).

    `repeats` has further sets of each kind, of shape (count, 30, 3). They show how often each test
    accepts a small circle, which one set cannot.
    """
    shown = compare_circles(np.stack(list(toys.values())))
    rows, values = [], []
    for name, p, ratio in zip(toys, shown.gof_p, shown.ratio, strict=True):
        again = compare_circles(repeats[name])
        rows.append(
            {
                "panel": name,
                "data": TITLES[name],
                "gof_p": p,
                "paper_gof_p": published.EXAMPLE_1_P[name],
                "ratio": ratio,
                "paper_ratio": published.EXAMPLE_1_RATIO[name],
                "repeats": len(again.ratio),
                "percent_gof_p_below_0.05": np.mean(100 * (again.gof_p < 0.05)),
                "percent_ratio_above_2": np.mean(100 * (again.ratio > 2)),
            }
        )
        values += [
            SideBySide(f"({name}) p-value", f"{published.EXAMPLE_1_P[name]:g}", f"{p:.2g}"),
            SideBySide(f"({name}) μ/σ", f"{published.EXAMPLE_1_RATIO[name]:g}", f"{ratio:.2f}"),
        ]
    cluster = rows[-1]
    verdict = "wrongly accepts" if cluster["ratio"] > 2 else "rejects"
    return Exhibit(
        "example1",
        "Two tests of a small circle",
        "Simulated: the four sets of Figure 2.",
        "A small p-value of the F test, or a robust μ/σ above 2, speaks for the small circle. "
        "For the round cluster (d) that is the wrong answer.",
        stacked(rows),
        values=values,
        differences="The paper's points are not public, so ours are other random draws and the "
        f"values cannot match. The ratio rule rejects the small circle on the paper's round "
        f"cluster, and {verdict} it on ours. One draw says little: on {cluster['repeats']} more "
        f"clusters the F test accepts a small circle in {cluster['percent_gof_p_below_0.05']:.0f}% "
        f"at the 5% level, and the ratio rule in {cluster['percent_ratio_above_2']:.0f}%.",
    )
