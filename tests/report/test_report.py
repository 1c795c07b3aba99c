import json
import re
from urllib.parse import unquote

import nibabel
import numpy as np
import pytest
from PIL import Image

from paa.cli import main
from paa.io.vtk.vtp import VtpFile
from paa.report.drawing.surface_maps import Layer, SurfaceMap
from paa.report.web.surface_data import map_data
from paa.results.finished import open_study
from paa.surfaces.mesh import Mesh
from tests.support.browser import new_picture, opened, opened_in_firefox
from tests.support.round_meshes import BALL, Z, bowl
from tests.support.studies import paa, table, write_config, write_sheet

NAMES = ["<script>", "</script><img src=x onerror=alert(1)>", r"$\oops$ <b>&amp;", "007"]
GEOMETRY = "document.getElementById('mode-view').data[0].y"
pytestmark = pytest.mark.xdist_group("report")


@pytest.fixture(scope="module")
def masks(tmp_path_factory):
    """The simulated mask example, with fewer scans and odd names, run to its report."""
    study = tmp_path_factory.mktemp("masks")
    assert main(["init", str(study), "--example", "masks"]) == 0
    sheet = table(study / "config/samples.tsv")
    sheet = sheet[(sheet.scan == "01") | (sheet.index < 6)]
    sheet["patient"] = sheet.patient.replace(dict(zip(sheet.patient.unique(), NAMES, strict=False)))
    sheet["site"] = np.where(sheet.patient.factorize()[0] // 2 % 2, "north", "south")
    sheet["mirror"] = np.where(sheet.index == 1, "yes", "no")
    write_sheet(study, sheet.rename(columns={"group": "<i>$x^$"}))
    write_config(
        study,
        simulated=True,
        methods=["pga", "paa"],
        validation={"jobs": 1},
        compare={
            "covariates": ["site", "<i>$x^$"],
            "reference": {"<i>$x^$": "control"},
            "permutations": 999,
        },
        report={"title": "<script>alert(2)</script>", "modes": 2},
    )
    paa("run", study)
    return study


@pytest.fixture(scope="module")
def browser(masks):
    with opened(masks / "results/report.html") as browser:
        yield browser


def trace(page, view, name=None):
    """A view's surface, or its trace of this name; None if it has no such trace."""
    find = "([id, name]) => JSON.stringify(element(id).data.find((t) => t.name == name) ?? null)"
    return json.loads(page.evaluate(find, [f"{view}-view", name]))


def saturations(surface):
    colours = [colour[4:-1].split(",") for colour in surface["vertexcolor"]]
    return np.ptp(np.array(colours, int), axis=1)


def test_the_planted_dent_is_stated_and_pictured_on_the_first_screen(browser):
    page = browser.page
    assert re.search(
        r"near the anterior end, over \d+ mm², the boundary lies up to [12]\.\d mm further in, "
        "once all organs are scaled to one volume and aligned",
        page.inner_text(".answer"),
    )
    for part in (".answer.clear", "#effect-view"):
        box = page.locator(part).bounding_box()
        assert box["y"] + box["height"] < page.viewport_size["height"]
    mesh = trace(page, "effect")
    bluest = saturations(mesh).argmax()
    assert 4 < mesh["y"][bluest] < 18 and mesh["z"][bluest] > 0
    outline = [y for y in trace(page, "effect", "outline")["y"] if y is not None]
    assert 0 < min(outline) < mesh["y"][bluest] < max(outline)


def test_the_map_switches_between_measures_and_says_what_each_is(browser):
    page, colours = browser.page, []
    for measure, end in (("Displacement", "inward"), ("Thickness", "thinner"), ("Shape", "inward")):
        page.locator("#effect-layers").get_by_text(measure).click()
        assert page.inner_text("#effect-explanation").startswith(f"{measure} is ")
        assert f"mm {end}" in page.inner_text("#effect-scale")
        colours.append(tuple(trace(page, "effect")["vertexcolor"]))
    assert len(set(colours)) == 3
    assert not page.is_visible("#effect-inner") and not page.is_visible("#effect-organ")


def test_a_question_with_no_finding_folds_away_and_has_a_faint_map(browser):
    page = browser.page
    assert not page.is_visible("#nothing .answer")
    page.click("#nothing > summary")
    assert page.inner_text("#nothing h3 span") == "site: south against north"
    page.click("#nothing h3 a")
    assert (
        page.inner_text("#effect-note")
        == "No difference in the boundary was found for this question."
    )
    assert saturations(trace(page, "effect")).max() < 40
    assert trace(page, "effect", "outline") is None
    page.click(".answer.clear h3 a")
    assert saturations(trace(page, "effect")).max() > 100


def test_a_viewer_shows_one_organ_alone_and_the_inside_of_a_shell(browser):
    page, shell = browser.page, bowl()
    inside = np.append((Z > 0.3) & (shell.vertices[:, 1] > 17), Z > 2)
    organs = {"wall": shell, "ball": Mesh(10 * BALL.vertices + [60, 0, 0], BALL.faces)}
    found = SurfaceMap("", organs, [Layer("Shape", 1.0 * inside, "mm")], inside)
    add_viewer = """(text) => {
      const box = element("effect-view").parentElement.cloneNode(true);
      box.querySelectorAll(".stage, .buttons").forEach((part) => part.replaceChildren());
      box.querySelectorAll("[id]").forEach((part) => (part.id = part.id.replace("effect", "copy")));
      document.body.append(box);
      showMaps("copy", JSON.parse(text));
    }"""
    page.evaluate(add_viewer, json.dumps(map_data([found], "mm", 10**6)))
    assert page.is_checked("#copy-inner") and trace(page, "copy", "outline")
    assert len(trace(page, "copy")["i"]) == len(BALL.faces) / 2
    page.uncheck("#copy-inner")
    assert len(trace(page, "copy")["i"]) == len(BALL.faces)
    page.select_option("#copy-organ", "ball")
    assert np.abs(trace(page, "copy")["x"]).max() == pytest.approx(10, abs=0.01)
    assert not page.is_visible("#copy-inner") and trace(page, "copy", "outline") is None
    assert browser.faults == []


def test_the_table_of_groups_has_the_mean_volumes_of_the_patients(browser, masks):
    scans = open_study(masks).measures
    volumes = scans[scans["<i>$x^$"] == "case"].groupby("patient").volume_ml.mean()
    row = browser.page.locator("#group-table tr", has_text="case").locator("td")
    assert row.all_text_contents()[2] == str(len(volumes))
    assert row.all_text_contents()[4] == f"{volumes.mean():.2f} ({volumes.std():.2f})"
    assert "Boundary reached" in browser.page.inner_text("#fit-table")


def test_the_slider_goes_from_one_groups_mean_mesh_to_the_others(browser, masks):
    page, groups = browser.page, table(masks / "results/compare/groups.tsv").set_index("group")
    control, case = (
        VtpFile(masks / "results/compare/means" / groups.mesh[name]).points
        for name in ("control", "case")
    )
    page.select_option("#means-covariate", index=1)
    for share, words in ((0, "control"), (50, "50% of the way to case"), (100, "case")):
        page.fill("#means-slider", str(share))
        shown = np.column_stack([trace(page, "means")[axis] for axis in "xyz"])
        gaps = shown - (control + share / 100 * (case - control))
        assert np.ptp(gaps, axis=0).max() < 0.06 and page.inner_text("#means-place") == words
    assert np.abs(case - control).max() > 1.5
    assert browser.faults == []


def test_the_standard_views_turn_the_organ_and_its_labels(browser):
    page = browser.page

    lies_before = """([first, second, axis]) => {
        const letters = [...document.querySelectorAll('#effect-view .annotation-text')];
        const place = (letter) =>
            letters.find((text) => text.textContent === letter)?.getBoundingClientRect()[axis];
        return place(first) + 50 < place(second);
    }"""
    for view, left, right in (("Front", "R", "L"), ("Left", "A", "P")):
        page.locator("#effect-buttons").get_by_text(view).click()
        page.wait_for_function(lies_before, arg=[left, right, "x"])
        page.wait_for_function(lies_before, arg=["S", "I", "y"])
    assert "10 mm" in page.locator("#effect-view").text_content()
    assert browser.faults == []


@pytest.mark.slow
def test_a_view_that_was_dragged_stays_when_a_slider_moves(browser):
    page, eye = browser.page, "element('mode-view')._fullLayout.scene._scene.getCamera().eye"
    page.locator("#mode-view").scroll_into_view_if_needed()
    box, before = page.locator("#mode-view").bounding_box(), page.evaluate(eye)
    page.mouse.move(box["x"] + box["width"] / 2, middle := box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] - 40, middle, steps=3)  # The drag ends outside the view.
    page.mouse.up()
    page.wait_for_function("!document.querySelector('#mode-buttons [aria-pressed=true]')")
    dragged = page.evaluate(eye)
    page.fill("#mode-slider", "1")
    assert dragged != pytest.approx(before, abs=0.5)
    assert page.evaluate(eye) == pytest.approx(dragged, abs=0.2)
    assert page.locator("#mode-view .modebar").count() == 0


@pytest.mark.slow
def test_the_page_links_its_files_and_each_map_as_a_journal_figure(browser, masks):
    browser.page.reload()
    links = browser.page.locator("main a:not([href^='#'])[href]")
    targets = set(
        map(unquote, links.evaluate_all("(all) => all.map((a) => a.getAttribute('href'))"))
    )
    assert "compare/groups.tsv" in targets and any(
        "displacement_" in t or "shape_" in t for t in targets
    )
    assert [target for target in targets if not (masks / "results" / target).exists()] == []


@pytest.mark.slow
def test_after_back_the_menus_name_what_is_drawn(browser):
    page = browser.page
    page.reload()
    first = page.input_value("#effect-menu"), page.inner_text("#effect-note")
    page.select_option("#effect-menu", index=1)
    other = page.input_value("#effect-menu"), page.inner_text("#effect-note")
    page.goto("about:blank")
    page.go_back()
    assert (page.input_value("#effect-menu"), page.inner_text("#effect-note")) in (first, other)


@pytest.mark.slow
def test_the_page_draws_and_moves_in_firefox(masks, tmp_path):
    with opened_in_firefox(masks / "results/report.html", tmp_path) as firefox:
        view, buttons = (firefox.find_element("id", f"mode-{part}") for part in ("view", "buttons"))
        first = new_picture(firefox, view)
        firefox.find_element("id", "mode-slider").send_keys("\ue010")  # The key End.
        moved = new_picture(firefox, view, first)
        buttons.find_element("css selector", "[aria-pressed=false]").click()
        new_picture(firefox, view, first, moved)
        assert firefox.find_elements("css selector", ".no-webgl") == []
        assert firefox.find_elements("css selector", "#score-plot .point")


def test_an_effect_map_is_a_mesh_with_values(masks):
    (file,) = (masks / "results/figures").glob("displacement_*case*.vtp")
    values = VtpFile(file).point_values()
    assert set(values) > {"displacement", "low", "high", "q", "significant"}
    assert values["displacement"].min() == pytest.approx(-2.5, abs=0.6)
    assert values["region"][values["shape"].argmin()] == 1
    assert values["thickness"].min() < -1.5


def test_the_slider_and_the_menus_move_the_shape(browser):
    page = browser.page
    view, shapes = page.locator("#mode-view"), [page.evaluate(GEOMETRY)]
    mean_picture = view.screenshot()
    page.fill("#mode-slider", "-2.5")
    shapes.append(page.evaluate(GEOMETRY))
    assert view.screenshot() != mean_picture
    for menu in ("#mode-component", "#mode-method"):
        page.select_option(
            menu, index=1 - page.eval_on_selector(menu, "menu => menu.selectedIndex")
        )
        shapes.append(page.evaluate(GEOMETRY))
    assert np.all(np.abs(np.diff(shapes, axis=0)).max(axis=1) > 0.001)
    assert browser.faults == []


def test_users_text_shows_as_text(browser):
    page = browser.page
    assert page.inner_text("h1") == "<script>alert(2)</script>"
    assert set(page.locator("#control tbody td:first-child").all_text_contents()) > set(NAMES)
    assert page.inner_text(".answer h3 span") == "<i>$x^$: case against control"
    page.select_option("#score-colour", index=0)
    assert set(page.locator("#score-plot .legendtext").all_text_contents()) > set(NAMES)
    page.locator("#score-plot").scroll_into_view_if_needed()
    page.locator("#score-plot .scatterlayer .point").first.hover(force=True)
    assert page.locator("#score-plot .hovertext").text_content().startswith(f"{NAMES[2]} / ")
    page.select_option("#score-colour", index=1)
    assert page.locator("#score-plot .legendtitletext").text_content() == "<i>$x^$"
    assert browser.faults == []


def test_the_page_is_whole_with_no_network(browser):
    page = browser.page
    headings = page.locator("h2").all_text_contents()
    assert headings == [
        "What was found",
        "The groups",
        "How the organ varies",
        "Whether to trust it",
        "Detail",
    ]
    assert not page.locator("#methods p").first.is_visible()
    page.click("#methods summary")
    assert "Simulated data" in page.inner_text("header")
    assert "15 simulated scans of 12 simulated patients" in page.inner_text("#methods")
    for place in ("#methods", "#mirroring-note"):
        assert "We reflected 1 scan from left to right" in page.inner_text(place)
    assert page.locator("#trust img").count() == 9
    fetched = {
        url.partition("#")[0] for url in browser.requests if url.startswith(("file", "http"))
    }
    assert fetched == {page.url.partition("#")[0]}
    assert browser.faults == []


def test_each_term_is_explained_and_the_page_fits_a_phone(browser):
    page = browser.page
    terms = {"study-wide p", "component", "m-rep", "atoms", "spokes", "left-out patient"}
    assert set(page.locator("dfn").all_text_contents()) > terms
    desktop = page.viewport_size
    page.set_viewport_size({"width": 375, "height": 700})
    page.evaluate("document.querySelectorAll('details').forEach((fold) => { fold.open = true; })")
    page.wait_for_function("document.documentElement.scrollWidth <= 375")
    cell = page.locator("#group-table td:nth-child(4)").first.bounding_box()
    assert cell["x"] + cell["width"] <= 375
    assert page.locator("#forest img").bounding_box()["width"] > 600
    page.set_viewport_size(desktop)


def test_every_plot_is_a_png_and_a_pdf(masks):
    pictures = list((masks / "results/figures").glob("*.png"))
    assert len(pictures) >= 12 and "forest" in {picture.stem for picture in pictures}
    for picture in pictures:
        assert picture.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
        with Image.open(picture) as image:
            assert np.mean(np.asarray(image.convert("L")) < 250) > 0.01


def test_a_mask_goes_through_fit_render_and_project(masks, tmp_path):
    mask = masks / "config" / table(masks / "config/samples.tsv").path[0]
    model, image, scored = (str(tmp_path / name) for name in ("m.tsv", "m.nii.gz", "scores.tsv"))
    assert (
        main(["fit", str(mask), "-o", model, "--template", str(masks / "results/template.tsv")])
        == 0
    )
    assert main(["render", model, "-o", image, "--like", str(mask)]) == 0
    drawn, original = (nibabel.load(file).get_fdata() > 0 for file in (image, mask))
    dice = 2 * np.sum(drawn & original) / (drawn.sum() + original.sum())
    assert table(masks / "results/qc/scans.tsv").dice[0] == pytest.approx(dice, abs=1e-3)
    assert main(["project", str(masks), str(mask), "-o", scored, "--method", "pga"]) == 0
    fitted = table(masks / "results/models/pga/scores.tsv").pc1[0]
    assert table(scored).pc1[0] == pytest.approx(fitted, abs=1e-4)
