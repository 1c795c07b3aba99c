from dataclasses import replace

import numpy as np
import pytest

from paa.analysis.shape_model.prediction import predict
from paa.io.masks.read import read_organ
from paa.medial.fitting.template import build_template
from paa.medial.simulation.prostate import simulate_prostate
from paa.medial.spokes import Spokes
from paa.scans.cohort import Cohort
from paa.study.examples.organs import write_example_organs
from tests.support.known import map_scores
from tests.support.organs import fitted
from tests.support.studies import SPACE


@pytest.mark.parametrize("growth", [1.0, 1.08])
def test_the_expected_organ_grows_as_the_studys_do(growth):
    names = [(f"p{patient}", str(scan)) for patient in range(30) for scan in range(2)]
    stack = Spokes.stack([simulate_prostate(*name) for name in names])
    scale = np.tile([1, growth], 30)[:, None]
    stack = replace(stack, hub=stack.hub * scale[..., None], length=stack.length * scale)
    cohort, ratios = Cohort(*np.array(names).T, stack), []
    for first in range(0, 60, 3 * 2):
        others = cohort.take(cohort.patients != cohort.patients[first])
        found = predict(others, stack.scans([first]), SPACE, {"circles": "tangent"}, 0)
        ratios.append(found.expected.length.sum() / stack.length[first].sum())
    assert np.mean(ratios) == pytest.approx(growth, abs=0.02)


@pytest.mark.parametrize("spokes", [["up", "down", "crest"], ["crest"]])
def test_a_large_organ_stays_large_where_sizes_last(spokes):
    names = [(f"p{patient}", str(scan)) for patient in range(12) for scan in range(2)]
    stack = Spokes.stack([simulate_prostate(*name) for name in names])
    scale = np.repeat(np.geomspace(0.6, 1.6, 12), 2)[:, None]
    stack = replace(stack, hub=stack.hub * scale[..., None], length=stack.length * scale)
    others = Cohort(*np.array(names).T, stack).take(np.arange(22))
    space = SPACE | {"spokes": spokes}
    found = predict(others, stack.scans([22]), space, {"circles": "tangent"}, 0).expected
    known = stack.scans(22).take(np.isin(stack.side, spokes))
    assert found.tip.var(axis=0).sum() == pytest.approx(known.tip.var(axis=0).sum(), rel=0.08)


def test_the_map_is_calibrated_and_beats_a_blur_on_simulated_motion(tmp_path):
    rows = write_example_organs(tmp_path, 7)
    masks = [read_organ(tmp_path / row["path"], 3)[0] for row in rows]
    names = np.array([(row["patient"], row["scan"]) for row in rows]).T
    models = Spokes.stack(fitted(masks, build_template(masks[::4])))
    ours, blur, said, seen = map_scores(Cohort(*names, models), masks)
    assert ours.mean() < blur.mean()
    for low in (0.05, 0.35, 0.65):
        in_bin = (said >= low) & (said < low + 0.3)
        assert seen[in_bin].mean() == pytest.approx(said[in_bin].mean(), abs=0.08)
