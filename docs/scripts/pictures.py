"""Make every picture of the manual: `python -m docs.scripts.pictures STUDY`.

STUDY is the tutorial's study, after its first run. The licence of its data lets us show only pooled
results here, so no picture may have a single patient's mask, values or name.
"""

import argparse
import shutil
from io import BytesIO
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from PIL import Image
from playwright.sync_api import sync_playwright

from docs.scripts import drawings
from paa.results import Study, open_study

IMAGES = Path(__file__).parents[1] / "images"
WIDEST = 1400  # pixels
GROUP = "case_csPCa"
# The parts of the report to show, by the picture's name. None is its first screen.
REPORT_PARTS = {"report": None, "tutorial-groups": "#groups"}
# Removes the patients that warnings name, which stand in brackets.
HIDE_PATIENTS = r"""() => document.querySelectorAll("#cautions p").forEach(warning => {
    warning.textContent = warning.textContent.replace(/\(\d{5}\/[^)]*\)/g, "(…)");
})"""
# The figure that each guide takes from its own study.
GUIDES = {"hips": "displacement_*.png", "dose": "dose_effect_*.png", "lesions": "lesion_mean.png"}


def ages(study: Study) -> Figure:
    """The share of each group in three bands of age."""
    scans = study.scans
    names = ["under 60", "60 to 69", "70 or more"]
    bands = pd.cut(scans.patient_age, [0, 60, 70, np.inf], right=False, labels=names)
    shares = 100 * pd.crosstab(bands, scans[GROUP], normalize="columns")
    figure = Figure(figsize=(7, 2.4), layout="constrained")
    axes = figure.subplots()
    shares.plot.bar(ax=axes, rot=0, color=[drawings.BLUE, drawings.ORANGE])
    axes.set(xlabel="Age in years", ylabel="Per cent of the group")
    axes.legend(title=GROUP, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def overlaps(study: Study) -> Figure:
    """A histogram of the fits' Dice overlap."""
    figure = Figure(figsize=(7, 2.4), layout="constrained")
    axes = figure.subplots()
    axes.hist(study.scans.dice, np.linspace(0.9, 1, 21), color=drawings.BLUE, rwidth=0.9)
    axes.set(xlabel="Dice overlap of the skeletal model with its mask", ylabel="Scans")
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5]))
    return figure


def adjusted_effects(study: Study) -> Figure:
    """The effect on volume, and the same with each column that goes with cancer adjusted for."""
    size = study.aspects.set_index("aspect").loc["size"]
    rows = {"age alone": size[["effect", "low", "high"]]}
    others = study.confounding.query("aspect == 'size'").dropna(subset="adjusted_effect")
    for other in others.itertuples():
        name = f"age and {other.other} ({other.patients} men)"
        rows[name] = other.adjusted_effect, other.adjusted_low, other.adjusted_high
    effect, low, high = np.array(list(rows.values()), float).T
    figure = Figure(figsize=(7.5, 2.8), layout="constrained")
    axes = figure.subplots()
    axes.axvline(0, color="0.6", lw=1)
    axes.errorbar(effect, list(rows), xerr=[effect - low, high - effect], fmt="o", color="0.4")
    axes.plot(effect[0], 0, "o", color=drawings.ORANGE, ms=9, zorder=3)
    axes.set(xlabel="Difference in volume with cancer (%), and its 95% interval")
    axes.set_title("Adjusted for", loc="left", x=-0.24, size=10, weight="bold")
    axes.invert_yaxis()
    return figure


def photograph_report(study: Study) -> None:
    """Save the `REPORT_PARTS` as Chromium shows them."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1200, "height": 720}, offline=True)
        page.goto(study.file("report.html").resolve().as_uri(), timeout=120_000)
        page.evaluate(HIDE_PATIENTS)
        for name, selector in REPORT_PARTS.items():
            part = page.locator(selector) if selector else page
            if selector:
                part.scroll_into_view_if_needed()
            page.wait_for_timeout(5_000)  # The organ is drawn when it comes into view.
            _save(name, part.screenshot(timeout=120_000))


def save_figure(name: str, figure: Figure) -> None:
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    png = BytesIO()
    figure.savefig(png, dpi=120, bbox_inches="tight")
    _save(name, png.getvalue())


def _save(name: str, png: bytes) -> None:
    image = Image.open(BytesIO(png)).convert("RGB")
    image.thumbnail((WIDEST, WIDEST))
    image.save(IMAGES / f"{name}.png", optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", type=Path, metavar="STUDY")
    for name in GUIDES:
        parser.add_argument(f"--{name}", type=Path, metavar="STUDY", help="that guide's study")
    asked = parser.parse_args()
    for name, pattern in GUIDES.items():
        if folder := getattr(asked, name):
            _save(name, next(open_study(folder).file("figures").glob(pattern)).read_bytes())
    study = open_study(asked.study)
    save_figure("skeletal-model", drawings.skeletal_model())
    save_figure("arc-and-geodesic", drawings.arc_and_geodesic())
    save_figure("tutorial-ages", ages(study))
    save_figure("tutorial-mean", drawings.model_from_above(study.mean_model))
    save_figure("tutorial-dice", overlaps(study))
    save_figure("tutorial-adjusted", adjusted_effects(study))
    _save("tutorial-forest", study.file("figures/forest.png").read_bytes())
    photograph_report(study)


if __name__ == "__main__":
    main()
