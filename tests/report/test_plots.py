from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable

from paa.report.plots.shapes import _ViewGrid


@pytest.mark.parametrize("height", [0.6, 0.7, 0.8, 0.9, 1.0])
def test_labels_stay_inside_the_figure_whatever_the_organs_proportions(height):
    corners = np.array([[[-1, -height, 0], [1, height, 0]]]) * 19
    scene = SimpleNamespace(vertices=corners, tips=corners, hubs=corners, kind="organ", unit="mm")
    grid = _ViewGrid(scene, [np.eye(3)], 5, 3, ScalarMappable(), "Displacement (mm)")
    grid.label(["mean"] * 5, ["Component 1\n50.0%"] * 3)
    grid.orient(np.diag([1, -1, -1]), 0)
    FigureCanvasAgg(grid.figure).draw()
    box = grid.figure.get_tightbbox()
    assert np.all(box.min >= 0) and np.all(box.max <= grid.figure.get_size_inches())
