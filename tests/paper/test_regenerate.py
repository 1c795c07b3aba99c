import pandas as pd
import pytest
from PIL import Image

from paa.errors import PaaError
from paa.io.sreps.spoke_table import read_spoke_table
from paa.io.tables.own_table import write_table
from paa.paper.exhibit import Exhibit, SideBySide
from paa.paper.index import write_index
from paa.paper.regenerate import make_exhibits, regenerate
from tests.support.browser import opened

DRAWS = 20
FIGURES = [f"figure{number:02}" for number in range(1, 11)]
pytestmark = pytest.mark.xdist_group("paper")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("results") / "paper"
    regenerate(path, 0, draws=DRAWS)
    return path


def numbers(folder, stem):
    return pd.read_csv(folder / f"{stem}.tsv", sep="\t")


def same_tables(folder, seed, scratch):
    same = set()
    for exhibit in make_exhibits(seed, None, DRAWS):
        write_table(scratch, exhibit.numbers)
        if scratch.read_bytes() == (folder / f"{exhibit.stem}.tsv").read_bytes():
            same.add(exhibit.stem)
    return same


def test_every_file_is_written_and_no_other(folder):
    expected = {f"{stem}.{ending}" for stem in FIGURES for ending in ("pdf", "png", "tsv")}
    expected |= {"table1.tsv", "example1.tsv", "index.html"}
    assert {path.name for path in folder.iterdir()} == expected
    for stem in FIGURES:
        assert (folder / f"{stem}.pdf").read_bytes().startswith(b"%PDF")
        with Image.open(folder / f"{stem}.png") as picture:
            assert (
                sum(picture.convert("L").histogram()[:200]) > 0.01 * picture.width * picture.height
            )
        assert len(numbers(folder, stem)) >= 30


def test_the_seed_alone_decides_the_tables(folder, tmp_path):
    assert same_tables(folder, 0, tmp_path / "t.tsv") == {*FIGURES, "table1", "example1"}
    assert same_tables(folder, 1, tmp_path / "t.tsv") == {"figure04", "figure06"}


def test_too_few_draws_are_refused(tmp_path):
    with pytest.raises(PaaError, match="at least 20"):
        regenerate(tmp_path, 0, draws=2)


def test_only_the_projection_and_conformal_map_straighten_the_arc(folder):
    spread = numbers(folder, "figure07").groupby("map")["y_rad"].std()
    assert spread["Tangent plane"] > 3 * max(spread["Projection"], spread["Conformal map"])


def test_figure_8_is_a_spoke_table(folder):
    assert read_spoke_table(folder / "figure08.tsv").tip.shape == (15 + 15 + 12, 3)


def test_one_arc_explains_what_two_geodesics_do(folder):
    table = numbers(folder, "figure09").dropna(subset="components")
    percent = table.set_index(["dimension", "method", "components"])["cumulative_percent"]
    assert percent[120, "PAA", 1] > percent[120, "PGA", 1]
    assert percent[60, "PAA", 1] > percent[60, "PGA", 1] + 0.5
    assert percent[60, "PAA", 1] == pytest.approx(percent[60, "PGA", 2], abs=0.05)


def test_the_page_works_offline_and_says_what_is_simulated(folder):
    with opened(folder / "index.html") as browser:
        page = browser.page
        widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
        links = page.evaluate("[...document.links].map(link => link.getAttribute('href'))")
        text = page.evaluate(
            "Object.fromEntries([...document.querySelectorAll('section')]"
            ".map(section => [section.id, section.innerText]))"
        )
    assert not browser.faults and all(url.startswith(folder.as_uri()) for url in browser.requests)
    assert len(widths) == 10 and min(widths) > 500
    assert all(link[1:] in text or (folder / link).is_file() for link in links)
    for stem in ("figure01", "figure08", "figure09", "figure10"):
        assert "Data. Simulated" in text[stem]
    assert "40.89%" in text["figure10"] and "--example prostate" in text["figure10"]
    assert "98.5" in text["table1"] and "Where we differ" in text["table1"]


def test_the_page_escapes_text(tmp_path):
    tag = "<script>"
    exhibit = Exhibit("table1", tag, tag, tag, {}, None, [SideBySide(tag, tag, tag)], tag, tag)
    write_index(tmp_path / "index.html", [exhibit], 0)
    page = (tmp_path / "index.html").read_text("utf-8")
    assert tag not in page and "&lt;script&gt;" in page
