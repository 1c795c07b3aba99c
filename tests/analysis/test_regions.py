"""Effects that are planted in masks, and what the findings say of them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from paa.analysis.aspects import SurfaceAspects
from paa.compat.calls import compare
from paa.medial.implied.tip_spline import sphere_mesh
from paa.surfaces.anatomy import place_in_words
from paa.surfaces.mesh import Mesh
from tests.support.findings import study_of
from tests.support.planted import fitted_cohort, simulated_source, source_places
from tests.support.studies import SPACE, table

pytestmark = pytest.mark.xdist_group("regions")
EACH = 8
GROUPS = ["a"] * EACH + ["b"] * EACH
DENT = simulated_source().dent_toward([1, 0, 0.5], depth=1.5, width=3)
EFFECTS = {"dent": {"dent": DENT}, "shrunk": {"volume": 0.8}, "tilted": {"tilt": (0, 12, 0)}}


@pytest.fixture(scope="module")
def patients():
    """Controls, and for each effect the same patients with it."""
    source = simulated_source()
    effects = [{}, *EFFECTS.values()]
    return [p for effect in effects for p in source.patients(range(EACH), variation=0.5, **effect)]


@pytest.fixture(scope="module")
def cohort(patients):
    return fitted_cohort(patients)


def with_effect(cohort, effect):
    start = EACH * (1 + list(EFFECTS).index(effect))
    return cohort.take(np.r_[:EACH, start : start + EACH])


@pytest.mark.parametrize(
    ("effect", "aspects"),
    [("shrunk", {"size"}), ("tilted", {"turn"}), ("dent", {"shape", "region"})],
)
@pytest.mark.parametrize("paired", [False, True])
def test_each_effect_is_stated_as_what_it_is(cohort, effect, aspects, paired):
    chosen = with_effect(cohort, effect)
    organ = SurfaceAspects.of(chosen.surfaces()[0])
    said = study_of({"": organ}, {"group": GROUPS}, np.arange(2 * EACH) % EACH if paired else None)
    # A dent does take some volume away, which shows when each patient is their own control.
    assert said.found_aspects - ({"size"} if effect == "dent" else set()) == aspects


def test_a_dents_tables(cohort, patients, tmp_path):
    dented = with_effect(cohort, "dent")
    dented.save(tmp_path / "cohort")
    names = ("tests", "spokes", "aspects", "regions", "surface", "groups", "confounding")
    files = {name: tmp_path / f"{name}.tsv" for name in names}
    scans = {"patient": dented.patients, "scan": dented.scans}
    voxels = {"voxel_x_mm": 1, "voxel_y_mm": 1, "voxel_z_mm": [1] * 9 + [3] * 7}
    pd.DataFrame(scans | voxels).to_csv(tmp_path / "scans.tsv", sep="\t", index=False)
    compare(
        tmp_path / "cohort",
        space=SPACE,
        covariates={"scans": list(zip(*scans.values(), strict=True)), "columns": {"g": GROUPS}},
        settings={"covariates": ["g"], "permutations": 499},
        seed=0,
        quality=tmp_path / "scans.tsv",
        means=tmp_path / "means",
        **files,
    )
    (region,) = table(files["regions"]).itertuples()
    assert region.found == "yes" and "superior" in region.where
    assert 0.75 <= -region.effect / DENT.depth <= 1.15 and region.low < -DENT.depth < region.high
    places = source_places(patients[: 2 * EACH], dented.surfaces()[0])
    assert np.linalg.norm(places[region.vertex] - DENT.centre) < DENT.width
    # A Gaussian is over half its height within 1.18 SD of its centre.
    assert region.area_mm2 == pytest.approx(np.pi * (1.18 * DENT.width) ** 2, rel=0.5)
    surface = table(files["surface"])
    assert surface.groupby("measure").size().to_dict() == dict.fromkeys(
        ("displacement", "shape", "thickness"), 4098
    )
    at_peak = surface[surface.vertex == region.vertex]
    assert (at_peak.region == 1).all() and (at_peak.effect < -0.7 * DENT.depth).all()
    groups, volumes = table(files["groups"]), dented.surfaces()[0].volume.reshape(2, -1) / 1000
    np.testing.assert_allclose(groups.volume_ml_mean, volumes.mean(axis=1))
    np.testing.assert_allclose(groups.volume_ml_sd, volumes.std(axis=1, ddof=1))
    assert sorted(file.name for file in (tmp_path / "means").iterdir()) == list(groups.mesh)
    size = table(files["aspects"]).set_index("aspect").log_effect["size"]
    assert size == pytest.approx(np.diff(np.log(volumes).mean(axis=1)).item())
    assert set(table(files["confounding"]).other) == {"slice_thickness_mm"}


@pytest.mark.parametrize(
    ("direction", "words"),
    [
        ([0, 0, 1], "superior surface"),
        ([0, 1, 0], "anterior surface"),
        ([0, -0.7, -0.7], "inferior surface, near the posterior end"),
        ([-1, 0, 0], "left surface"),
    ],
)
def test_places_are_named_by_their_face_and_end(direction, words):
    ball = sphere_mesh(16)
    organ = Mesh(ball.vertices * [10, 25, 6], ball.faces)
    assert place_in_words(organ, (ball.vertices @ direction).argmax()) == words


def test_a_cups_lining_is_named_as_its_inner_surface():
    ball = sphere_mesh(16)
    x, y, z = ball.vertices.T
    # The ball's upper half is pushed down into its lower half.
    cup = Mesh(np.column_stack([30 * x, 30 * y, np.where(z > 0, -40 * z, 50 * z)]), ball.faces)
    assert place_in_words(cup, z.argmax()) == "inner surface of the inferior wall"
    assert place_in_words(cup, z.argmin()) == "inferior surface"


def test_a_change_of_the_whole_organ_is_not_thrown_onto_one_end(cohort):
    surfaces = cohort.surfaces()[0].take(np.tile(np.arange(EACH), 2))
    centres = surfaces.vertices.mean(axis=1, keepdims=True)
    axes = np.linalg.svd(surfaces.vertices[0] - centres[0], full_matrices=False)[2]
    longer = axes.T @ np.diag([1.21, 1 / 1.1, 1 / 1.1]) @ axes
    stretched = (surfaces.vertices - centres) @ longer + centres
    vertices = np.concatenate([surfaces.vertices[:EACH], stretched[EACH:]])
    organ = SurfaceAspects.of(replace(surfaces, vertices=vertices))
    regions = study_of({"": organ}, {"group": GROUPS}).tables["regions"]
    furthest = np.linalg.norm(stretched - surfaces.vertices, axis=2).max(axis=1).mean()
    assert 0.5 * furthest < regions.effect.abs().max() < 1.15 * furthest
