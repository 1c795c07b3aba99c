from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable

from paa.report.drawing import style
from paa.report.topics.variation.scores import scores
from paa.report.topics.variation.shapes import _ViewGrid
from tests.support.pictures import pixels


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


def test_a_reused_figure_of_scores_looks_as_a_fresh_one_does():
    random = np.random.default_rng(0)
    results = SimpleNamespace(
        methods=["pga"],
        cohort=range(20),
        scores={"pga": random.normal(size=(20, 2))},
        models={"pga": SimpleNamespace(explained_variance_ratio_=np.array([0.6, 0.4]))},
        colourings={"age": np.arange(20).astype(str), "sex": np.array(["f", "m"] * 10)},
        distance_unit="mm",
    )
    fresh, reused = (
        [pixels(plot.figure) for plot in scores(results, reuse)] for reuse in (False, True)
    )
    assert np.array_equal(fresh, reused) and not np.array_equal(*fresh)


@pytest.mark.filterwarnings("error")
def test_letters_that_the_small_font_lacks_come_from_the_whole_one(tmp_path):
    figure = style.fixed_figure(2, 0.5)
    figure.text(0.1, 0.4, "Größe, печень")
    style.save_figure(figure, tmp_path / "names")
    assert b"/FontFile2" in (tmp_path / "names.pdf").read_bytes()
    assert (pixels(figure).max(axis=-1) < 100).sum() > 200
