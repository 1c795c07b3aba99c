import re

import nibabel
import numpy as np
import pytest
from PIL import Image

from paa.cli import main
from paa.io.vtk.vtp import VtpFile
from tests.support.browser import opened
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
    write_sheet(study, sheet.rename(columns={"group": "<i>$x^$"}))
    write_config(
        study,
        simulated=True,
        methods=["pga", "paa"],
        validation={"jobs": 1},
        compare={
            "covariates": ["<i>$x^$"],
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


def test_the_planted_dent_is_stated_and_pictured_on_the_first_screen(browser):
    page = browser.page
    assert re.search(
        r"near the anterior end, the boundary lies up to [12]\.\d mm further in",
        page.inner_text(".answer"),
    )
    for part in (".answer", "#effect-view"):
        box = page.locator(part).bounding_box()
        assert box["y"] + box["height"] < page.viewport_size["height"]
    mesh = page.evaluate("document.getElementById('effect-view').data[0]")
    bluest = np.argmax([np.ptp(np.array(own[4:-1].split(","), int)) for own in mesh["vertexcolor"]])
    assert 4 < mesh["y"][bluest] < 18 and mesh["z"][bluest] > 0


def test_the_standard_views_turn_the_organ_and_its_labels(browser):
    page = browser.page

    def label(letter):
        return (
            page.locator("#effect-view .annotation-text")
            .get_by_text(letter, exact=True)
            .bounding_box()
        )

    for view, left, right in (("Front", "R", "L"), ("Left", "A", "P")):
        page.locator("#effect-buttons").get_by_text(view).click()
        page.wait_for_timeout(500)
        assert label(left)["x"] < label(right)["x"] and label("S")["y"] < label("I")["y"]
    assert "10 mm" in page.locator("#effect-view").text_content()
    assert browser.faults == []


def test_an_effect_map_is_a_mesh_with_values(masks):
    (file,) = (masks / "results/figures").glob("displacement_*.vtp")
    assert VtpFile(file).point_array("displacement", 1).min() == pytest.approx(-2.2, abs=0.6)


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
    assert page.inner_text(".answer h3") == "<i>$x^$: case against control"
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
    assert page.locator("#trust img").count() == 8
    assert [url for url in browser.requests if not url.startswith(("data:", "blob:"))] == [page.url]
    assert browser.faults == []


def test_every_plot_is_a_png_and_a_pdf(masks):
    pictures = list((masks / "results/figures").glob("*.png"))
    assert len(pictures) >= 12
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
    own = table(masks / "results/models/pga/scores.tsv").pc1[0]
    assert table(scored).pc1[0] == pytest.approx(own, abs=1e-4)
