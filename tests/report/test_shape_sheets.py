from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable

from paa.report.plots.shapes import _Sheet


@pytest.mark.parametrize("height", [0.6, 0.7, 0.8, 0.9, 1.0])
def test_labels_stay_inside_the_figure_whatever_the_organs_proportions(height):
    corners = np.array([[[-1, -height, 0], [1, height, 0]]]) * 19
    scene = SimpleNamespace(vertices=corners, tips=corners, hubs=corners, kind="organ", unit="mm")
    sheet = _Sheet(scene, [np.eye(3)], 5, 3, ScalarMappable(), "Displacement (mm)")
    sheet.label(["mean"] * 5, ["PC 1"] * 3)
    sheet.orient(np.diag([1, -1, -1]), 0)
    FigureCanvasAgg(sheet.figure).draw()
    box = sheet.figure.get_tightbbox()
    assert np.all(box.min >= 0) and np.all(box.max <= sheet.figure.get_size_inches())
