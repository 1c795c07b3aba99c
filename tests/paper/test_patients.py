import numpy as np
import pandas as pd
import pytest

from paa.medial.simulation.directions import simulate_directions
from paa.paper.patient_data import choose_patients
from paa.paper.patient_scores import between_patient_share, patient_scores

CODES = np.array([3106, 3107, 3109, 3112, 3115])


def test_the_real_patients_give_the_reference_shares(real_study):
    directions, ids = real_study
    order = np.random.default_rng(0).permutation(len(ids))
    exhibit = patient_scores(choose_patients((directions[order], ids[order]), 0))
    table = pd.DataFrame(exhibit.numbers)
    assert len(table) == 2 * 78 and not table.simulated.any()
    shares = table.groupby("method")[["pc1_percent", "pc2_percent"]].first()
    np.testing.assert_allclose(shares.loc["PGA"], [50.151, 27.149], atol=1e-3)
    np.testing.assert_allclose(shares.loc["PAA"], [50.317, 19.632], atol=1e-3)
    assert exhibit.data.startswith("Real") and "Sungkyu Jung" in exhibit.credit


def test_one_changed_spoke_is_not_the_papers_data(real_study):
    directions = real_study[0].copy()
    directions[0, 0] = directions[0, 1]
    assert "not the published" in choose_patients((directions, real_study[1]), 0).why_simulated


@pytest.mark.parametrize(
    ("scans", "spheres", "reason"),
    [
        ((17, 11, 18, 16, 15), 56, "patient 3107 has 11 scans, not 12"),
        ((17, 12, 18, 16, 15), 30, "30 spokes, not 56"),
        ((17, 12, 18, 16, 15), 56, "not the published"),
    ],
)
def test_other_data_under_the_same_names_are_not_shown_as_the_papers(scans, spheres, reason):
    directions, patient = simulate_directions(0, scans, spheres)
    chosen = choose_patients((directions, CODES[patient]), 0)
    assert reason in chosen.why_simulated
    assert all(name.startswith("simulated") for name in chosen.ids)


def test_simulated_patients_are_called_so_on_the_figure_and_in_its_numbers():
    exhibit = patient_scores(choose_patients(None, 0))
    assert exhibit.figure.get_suptitle().startswith("Simulated patients")
    assert all(exhibit.numbers["simulated"]) and not exhibit.credit
    assert all("simulated" in value.ours for value in exhibit.values)


def test_the_share_between_patients():
    # The squares about the grand mean sum to 28 + 2, of which 24 lie between the patients.
    scores = np.array([[-1.0, 1], [1, -1], [0, 0], [3, 0], [5, 0], [4, 0]])
    assert between_patient_share(scores, np.repeat(["a", "b"], 3)) == pytest.approx(24 / 30)
