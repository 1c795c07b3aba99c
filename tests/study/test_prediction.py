from dataclasses import replace

import numpy as np
import pytest

from paa.medial.simulation.prostate import simulate_prostate
from paa.medial.spokes import Spokes
from paa.study.cohort import Cohort
from paa.study.prediction import predict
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
