"""A torus with a made-up field goes through all that once assumed a sphere."""

import numpy as np
import pytest

from paa.analysis.effects.fields import FIELDS, MappedField
from paa.analysis.outcomes.classification import classify_cohort
from paa.analysis.sheet.scan_table import ScanTable
from paa.compat.calls import compare
from paa.medial.implied.free_spokes import FreeSpokes
from paa.medial.spokes import Spokes
from paa.report.drawing.surface_views import map_figure
from paa.report.results import Results
from paa.report.topics.effects.maps import effect_maps
from paa.report.web.surface_data import map_data
from paa.scans.cohort import Cohort
from paa.study.settings import CompareSettings
from paa.surfaces.mesh import Mesh
from paa.surfaces.surfaces import Surfaces
from tests.support.pictures import pixels
from tests.support.studies import SPACE

AROUND, ACROSS, COUNT = 60, 20, 24
U, V = np.indices((AROUND, ACROSS)).reshape(2, -1) * 2 * np.pi / np.array([[AROUND], [ACROSS]])
SPOT = np.exp((np.cos(U) - 1) * 25 + (np.cos(V - np.pi / 2) - 1) * 3)


def torus(tube):
    ring = 20 + tube * np.cos(V)
    vertices = np.column_stack([1.3 * ring * np.cos(U), ring * np.sin(U), tube * np.sin(V)])
    a = np.arange(len(U)).reshape(AROUND, ACROSS)
    b, c, d = (np.roll(a, shift, (0, 1)) for shift in ((-1, 0), (-1, -1), (0, -1)))
    return Mesh(vertices, np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3))


def test_a_torus_with_a_made_up_field_is_saved_tested_classified_and_drawn(tmp_path, monkeypatch):
    random, ill = np.random.default_rng(0), np.arange(COUNT) % 2
    scans = []
    for dented in ill:
        mesh = torus(7 - 2 * dented * SPOT + random.normal(0, 0.1, len(U)) + random.normal(0, 0.1))
        stiffness = 5 * dented * SPOT + random.normal(0, 0.2, len(U))
        scans.append(Surfaces.of_one(mesh, np.ones(len(U), bool), mesh.volume, stiffness=stiffness))
    layout, names = FreeSpokes.on(torus(np.full(len(U), 7))), np.arange(COUNT).astype(str)
    models = Spokes.stack([layout.spokes_of(scan.vertices[0]) for scan in scans])
    whole = Cohort(names, names, models, (), lambda: [Surfaces.concatenate(scans)], {0: layout})
    whole.save(tmp_path / "cohort.npz")
    (stored,) = Cohort.load(tmp_path / "cohort.npz").surfaces()
    assert stored.mesh(0).volume == pytest.approx(1.3 * 2 * np.pi**2 * 20 * 7**2, rel=0.06)

    field = MappedField(
        lambda organ, _: organ.fields["stiffness"], ("soft", "hard"), "", unit="kPa"
    )
    monkeypatch.setitem(FIELDS, "stiffness", field)
    groups = {"group": np.array(["a", "b"], object)[ill]}
    covariates = {"scans": np.c_[whole.patients, whole.scans].tolist(), "columns": groups}
    names = "tests", "spokes", "aspects", "contrasts", "regions", "surface", "confounding"
    paths = {name: tmp_path / f"compare/{name}.tsv" for name in names}
    settings = {"covariates": ["group"], "classify": ["group"], "permutations": 199}
    compare(
        tmp_path / "cohort.npz",
        space=SPACE,
        covariates=covariates,
        settings=settings,
        seed=0,
        **paths,
    )
    (found,) = effect_maps(Results(["pga"], 1, covariates, True, True, "mm", tmp_path))
    assert found.surface.inside[SPOT.argmax()] and found.surface.inside.mean() < 0.1
    np.testing.assert_allclose(found.values["stiffness"], 5 * SPOT, atol=0.4)
    assert found.surface.layers[-1].unit == "kPa"
    picture = pixels(map_figure(found.surface, found.surface.layers[-1], "mm"))
    assert np.sum(picture[..., 0] - picture[..., 2] > 80) > 100
    assert len(map_data([found.surface], "mm", 10**6)["maps"][0]["layers"]) == 3

    table = ScanTable(whole.patients, groups)
    areas = classify_cohort({"": stored}, table, CompareSettings.of(settings), 0).areas
    assert next(row["auc"] for row in areas if row["features"] == "shape") > 0.95
