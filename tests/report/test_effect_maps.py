"""Maps and the forest plot, drawn from the tables that the real comparison writes."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from paa.compat.calls import compare
from paa.io.tables.frames import read_frame
from paa.report.drawing.surface_views import map_plot
from paa.report.results import Results
from paa.report.topics.effects.forest import forest
from paa.report.topics.effects.maps import boundary_note, effect_maps
from paa.surfaces.mesh import Mesh
from tests.support.pictures import pixels
from tests.support.studies import SPACE, simulated_cohort

PATIENTS = 24
TABLES = ("tests", "spokes", "aspects", "contrasts", "regions", "surface", "confounding", "groups")
GROWN, DENTED, NOTHING, DOSE = "=grown", "dented - or not", "NA", "dose"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Simulated organs that grow with one column and with a dose, and have a dent with another."""
    folder = tmp_path_factory.mktemp("maps")
    cohort, random = simulated_cohort(PATIENTS, 1), np.random.default_rng(0)
    (surfaces,), number = cohort.surfaces(), np.arange(PATIENTS)
    grown, dented, nothing = number % 2, number // 2 % 2, number // 4 % 2
    dose = 1000.0 * (number // 8)
    base = Mesh(surfaces.vertices[0] - surfaces.vertices[0].mean(axis=0), surfaces.faces)
    normals = base.vertex_areas / np.linalg.norm(base.vertex_areas, axis=1, keepdims=True)
    top = base.vertices[base.vertices[:, 2].argmax()]
    dent = -3 * np.exp(-np.sum((base.vertices - top) ** 2, axis=1) / 50)
    waves = np.sin(base.vertices @ random.normal(0, 0.15, (3, 40)) + random.uniform(0, 7, 40))
    heights = np.outer(dented, dent) + random.normal(0, 0.06, (PATIENTS, 40)) @ waves.T
    scale = np.exp(0.15 * grown + 5e-5 * dose + random.normal(0, 0.01, PATIENTS))
    vertices = scale[:, None, None] * (base.vertices + heights[..., None] * normals)
    volume = np.array([Mesh(points, base.faces).volume for points in vertices])
    surfaces = replace(surfaces, vertices=vertices.astype(np.float32), volume=volume)
    replace(cohort, find_surfaces=lambda: [surfaces]).save(folder / "cohort.npz")
    columns = {GROWN: grown, DENTED: dented, NOTHING: nothing}
    columns = {name: [["no", "yes"][k] for k in values] for name, values in columns.items()}
    columns[DOSE] = list(map(str, dose))
    covariates = {"scans": np.c_[cohort.patients, cohort.scans].tolist(), "columns": columns}
    settings = {"covariates": list(columns), "permutations": 499}
    paths = {name: folder / f"compare/{name}.tsv" for name in TABLES}
    compare(
        folder / "cohort.npz",
        space=SPACE,
        covariates=covariates,
        settings=settings,
        seed=0,
        **paths,
    )
    return Results(["pga"], 1, covariates, True, True, "mm", folder)


@pytest.fixture(scope="module")
def maps(results):
    return {found.key[0]: found for found in effect_maps(results)}


def coloured_and_black(plot):
    """The numbers of strongly coloured and of black pixels in the view from above."""
    picture = pixels(plot.figure)
    height, width, _ = picture.shape
    above = picture[height // 6 : height * 2 // 5, width * 3 // 5 : width * 5 // 6]
    return np.sum(np.ptp(above, axis=-1) > 50), np.sum(above.max(axis=-1) < 40)


def test_a_dent_is_outlined_where_it_is(maps):
    surface = maps[DENTED].surface
    vertices = surface.mesh.vertices
    assert surface.layers[surface.first_layer].name == "Shape"
    assert surface.layers[surface.first_layer].values.min() == pytest.approx(-3, rel=0.2)
    assert 0 < surface.inside.mean() < 0.1
    assert vertices[surface.inside, 2].min() > np.quantile(vertices[:, 2], 0.75)
    plots = list(effect_map_plots(maps[DENTED], "mm"))
    assert [plot.section for plot in plots] == ["displacement", "shape", "thickness"]
    assert min(coloured_and_black(plots[1])) > 50


def test_an_organ_that_only_grew_has_no_outlined_place(maps):
    displacement, shape, _ = maps[GROWN].surface.layers
    assert not maps[GROWN].surface.inside.any() and shape.faded.all()
    assert displacement.values.min() > 0 and not displacement.faded.any()
    (plot,) = effect_map_plots(maps[GROWN], "mm")
    coloured, black = coloured_and_black(plot)
    assert coloured > 5000 and black == 0


def test_a_question_with_no_finding_has_neither_colour_nor_outline(maps):
    assert maps[NOTHING].surface.layers[0].faded.all() and not maps[NOTHING].values["region"].any()
    (plot,) = effect_map_plots(maps[NOTHING], "mm")
    assert coloured_and_black(plot) == (0, 0)
    assert "No difference in the boundary was found" in plot.caption


def test_pictures_show_the_step_of_the_sentences_and_meshes_the_unit_of_the_tables(results, maps):
    table = pd.read_csv(results.file("compare/surface.tsv"), sep="\t").query("covariate == @DOSE")
    found, step = maps[DOSE], results.contrasts[-1].contrast.step
    assert step == 1000 and "per 1,000 units" in found.surface.title
    assert found.stem == "displacement_dose_between_patients_per_unit"
    for layer in found.surface.layers:
        effects = table.effect[table.measure == layer.name.lower()]
        assert np.allclose(layer.values, step * effects, rtol=1e-9, atol=0)
        assert np.allclose(found.values[layer.name.lower()], effects, rtol=1e-9, atol=0)


def test_the_false_discovery_rate_of_the_config_rules_the_array_significant(results, maps):
    q = maps[DENTED].values["q"]
    lenient = {found.key[0]: found for found in effect_maps(replace(results, fdr=0.6))}
    assert np.array_equal(maps[DENTED].values["significant"], q <= 0.05)
    assert np.array_equal(lenient[DENTED].values["significant"], q <= 0.6)
    assert np.any((q > 0.05) & (q <= 0.6))


def test_effects_on_implied_surfaces_are_called_so(results):
    assert boundary_note(results).startswith("These scans have no segmentation. ")


def test_the_forest_plot_marks_the_volumes_of_the_table(results):
    (plot,) = forest(results)
    (axes,) = (axes for axes in plot.figure.axes if axes.get_title() == "Volume (%)")
    marks = sorted(
        (y, x, line.get_marker()) for line in axes.lines[1:] for x, y in line.get_xydata()
    )
    sizes = read_frame(results.file("compare/aspects.tsv")).query("aspect == 'size'")
    expected = 100 * np.expm1(sizes.log_effect * [1, 1, 1, 1000])
    assert np.allclose([x for _, x, _ in marks], expected)
    assert [marker == "s" for _, _, marker in marks] == list(sizes.found == "yes")
    assert marks[0][1] == pytest.approx(100 * np.expm1(0.45), abs=5)


def effect_map_plots(found, unit):
    return [
        map_plot(section, name, found.surface, layer, unit)
        for name, (section, layer) in found.figures.items()
    ]
