import json
from pathlib import Path

import numpy as np
import pytest

import paa
from paa.medial.simulation.directions import simulate_directions
from paa.storage import read_archive, write_archive

X, PATIENTS = simulate_directions(0, (6, 6, 6, 6), rotating=3, clumped=1)


@pytest.mark.parametrize("model", [paa.PGA(), paa.PAA(2, "auto"), paa.PAA(3, "blend", "conformal")])
def test_a_saved_model_behaves_the_same(model, tmp_path):
    points = paa.Points(X, positives=np.exp(X[:, 0]))
    model.fit(points, PATIENTS).save(tmp_path / "model.npz")
    loaded = paa.load(tmp_path / "model.npz")
    assert repr(loaded) == repr(model)
    assert np.array_equal(loaded.score_samples(points), model.score_samples(points))
    assert loaded.circles_.evidence.keys() == model.circles_.evidence.keys()
    with np.load(tmp_path / "model.npz", allow_pickle=False) as plain:
        assert json.loads(str(plain["header"]))["format_version"] == 3
        assert all(plain[name].dtype != object for name in plain)


def test_format_version_1_still_opens():
    """The file is a model of the simulated X, saved by the first release. Never write it again."""
    model = paa.load(Path(__file__).with_name("model_format_1.npz"))
    np.testing.assert_allclose(model.transform(X).var(axis=0, ddof=1), model.explained_variance_)
    assert model.get_params()["circles"] == "auto"


def test_other_files_are_refused(tmp_path):
    path = tmp_path / "model.npz"
    paa.PAA(1).fit(X).save(path)
    header, arrays = read_archive(path)
    whole = path.read_bytes()
    for spoil, message in [
        (lambda: write_archive(path, header | {"format_version": 4}, arrays), "Upgrade paa"),
        (lambda: write_archive(path, header, {}), "damaged"),
        (lambda: path.write_bytes(whole[:-50]), "damaged"),
        (lambda: np.savez(path, header=np.array([{}])), "not written by paa"),
        (path.unlink, "cannot be read"),
    ]:
        spoil()
        with pytest.raises(paa.PaaError, match=f"model.npz.*{message}"):
            paa.load(path)
