"""The forest plot: every effect of a study, with its interval and whether it was found."""

import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from paa.io.names import file_names
from paa.report.drawing import style
from paa.report.drawing.colours import shortened
from paa.report.drawing.plot import TITLE_HEIGHT, WIDTH, Plot, Plots
from paa.report.results import Results
from paa.report.topics.effects.sentences import question_in_words
from paa.report.words.numbers import number_with_unit
from paa.results.findings import ContrastResults, Finding

COLUMN_TITLES = {
    "share": "Variation explained",
    "size": "Volume",
    "thickness": "Wall",
    "turn": "Turn",
    "shift": "Shift",
    "shape": "Shape",
    "region": "Deepest region",
    "mean": "Mean over the organ",
    "inner_region": "Strongest region",
}
SIGNED_ASPECTS = ("size", "thickness", "region", "mean", "inner_region")
LEGEND = {"found": "Found", "lead": "A lead, to be confirmed", "unclear": "No clear difference"}
LOOKS: dict[str, dict[str, Any]] = {
    "found": {"color": style.BLUE, "marker": "s", "markersize": 6},
    "lead": {"color": style.ORANGE, "marker": "D", "markersize": 4.5, "markerfacecolor": "white"},
    "unclear": {"color": "#999999", "marker": "o", "markersize": 3.5},
}
NUMBER_LOOK: dict[str, Any] = {
    "ha": "center",
    "size": 7.5,
    "color": style.BLUE,
    "bbox": {"color": "white", "pad": 0, "lw": 0},
}
# Beyond this many rows, those with no finding are dropped first.
MOST_ROWS = 150
# These are in inches.
ROW_HEIGHT, TEXT_LINE, HEAD_HEIGHT, FOOT_HEIGHT, GAP = 0.3, 0.15, 0.3, 0.65, 0.28
LETTER_WIDTH, WIDEST_COLUMN, LEGEND_WIDTH = 0.072, 3.0, 5.0


class Row(NamedTuple):
    """One organ's results for one contrast: at most one finding for each aspect."""

    question: str
    organ: str
    findings: dict[str, Finding]


def forest(results: Results) -> Plots:
    """Yield one figure of the effects on size, pose and shape, and one for each image."""
    images = {finding.image for part in results.contrasts for finding in part.findings}
    if "" in images:
        yield _forest(forest_rows(results.contrasts), "forest", "All effects")
    for image, stem in file_names(sorted(images - {""}), any_alphabet=True).items():
        yield _forest(
            forest_rows(results.contrasts, image), f"forest_{stem}", f"Effects on {image}"
        )


def _forest(all_rows: list[Row], name: str, title: str) -> Plot:
    """Return a figure with a row for each question and organ, and a column for each aspect."""
    by_interest = sorted(range(len(all_rows)), key=lambda row: not _has_finding(all_rows[row]))
    rows = [all_rows[row] for row in sorted(by_interest[:MOST_ROWS])]
    aspects = [aspect for aspect in COLUMN_TITLES if any(aspect in row.findings for row in rows)]
    labels, depths = _row_labels(rows)
    longest = max(len(line) for text, _, _ in labels for line in text.splitlines())
    left, height = 0.45 + LETTER_WIDTH * longest, depths[-1] + ROW_HEIGHT / 2
    pitch = min((WIDTH - left) / len(aspects), WIDEST_COLUMN)
    top, right = TITLE_HEIGHT + HEAD_HEIGHT, left + pitch * len(aspects)
    width = max(right, LEGEND_WIDTH)
    figure = style.fixed_figure(width, top + height + FOOT_HEIGHT)
    style.set_title(figure, title if "share" in aspects else f"{title}, with 95% intervals")
    margin = style.axes_at(figure, 0, top, width, height)
    margin.set(xlim=(0, width), ylim=(height, 0))
    margin.set_axis_off()
    for text, indent, depth in labels:
        margin.text(indent, depth, text, va="center", size=8.5)
    margin.hlines(depths + ROW_HEIGHT / 2, left, right - GAP, color="#E8E8E8", lw=0.6)
    for column, aspect in enumerate(aspects):
        axes = style.axes_at(figure, left + column * pitch, top, pitch - GAP, height)
        cells = [(row.findings.get(aspect), depth) for row, depth in zip(rows, depths, strict=True)]
        _draw_column(axes, aspect, [(finding, depth) for finding, depth in cells if finding])
        axes.set_ylim(height, 0)
    keys = [Line2D([], [], label=label, **LOOKS[standing]) for standing, label in LEGEND.items()]
    figure.legend(handles=keys, loc="lower center", ncols=3, fontsize=8.5, borderaxespad=0.2)
    caption = _caption(aspects, len(all_rows) - len(rows))
    return Plot("forest", name, caption, figure, 200 if len(rows) < 40 else style.SCREEN_DPI)


def forest_rows(contrasts: Sequence[ContrastResults], image: str = "") -> list[Row]:
    """Return the rows of the plot. Of an organ's regions, the deepest that was found is taken."""
    rows = []
    for part in contrasts:
        question = question_in_words(part.contrast, part.both_levels)
        own = [finding for finding in part.findings if finding.image == image]
        of_organ: dict[str, dict[str, Finding]] = {finding.organ: {} for finding in own}
        for finding in sorted(own, key=lambda finding: finding.standing != "found"):
            of_organ[finding.organ].setdefault(finding.aspect, finding)
        rows += [Row(question, organ, findings) for organ, findings in of_organ.items()]
    return rows


def _has_finding(row: Row) -> bool:
    return any(finding.standing == "found" for finding in row.findings.values())


def _row_labels(rows: list[Row]) -> tuple[list[tuple[str, float, float]], np.ndarray]:
    """Return each label with its indent and depth, and the depth of each row, all in inches.

    With several organs, each question is a heading above its organs' rows.
    """
    labels, depths, depth, previous = [], [], 0.0, None
    for row in rows:
        if row.question != previous:
            lines = textwrap.wrap(shortened(row.question, 120), 32)
            room = TEXT_LINE * (len(lines) + 1)
            labels.append(("\n".join(lines), 0.1, depth + room / 2))
            if not row.organ:
                depths.append(depth + room / 2)
            depth += room
        if row.organ:
            labels.append((shortened(row.organ, 28), 0.3, depth + ROW_HEIGHT / 2))
            depths.append(depth + ROW_HEIGHT / 2)
            depth += ROW_HEIGHT
        previous = row.question
    return labels, np.array(depths)


def _draw_column(axes: Axes, aspect: str, cells: list[tuple[Finding, float]]) -> None:
    """Draw the effects on one aspect. Each cell has a finding and the depth of its row."""
    unit, sign = cells[0][0].amount.unit, "+" if aspect in SIGNED_ASPECTS else ""
    axes.axvline(0, color=style.BLACK, lw=0.6)
    for standing, look in LOOKS.items():
        marks = [(f.amount, depth + 0.05) for f, depth in cells if f.standing == standing]
        if not marks:
            continue
        intervals = [[(amount.low, y), (amount.high, y)] for amount, y in marks]
        axes.add_collection(LineCollection(intervals, colors=look["color"], lw=1.3))
        axes.plot([amount.effect for amount, _ in marks], [y for _, y in marks], ls="", **look)
        if standing == "found":
            for amount, y in marks:
                text = number_with_unit(amount.effect, unit, sign)
                axes.text(amount.effect, y - 0.07, text, **NUMBER_LOOK)
    reach = np.array([[f.amount.low, f.amount.effect, f.amount.high] for f, _ in cells])
    low, high = min(np.nanmin(reach), 0), max(np.nanmax(reach), 0)
    room = 0.1 * (high - low) or 1.0
    axes.set(xlim=(low - room, high + room), yticks=[], facecolor="none")
    in_unit = f" ({unit.replace('degrees', '°')})" if unit else ""
    axes.set_title(COLUMN_TITLES[aspect] + in_unit, size=9)
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.tick_params(labelsize=8)
    axes.spines["left"].set_visible(False)


def _caption(aspects: list[str], rows_dropped: int) -> str:
    if "share" in aspects:  # Data without organs have this alone, and it has no interval.
        return "The share of all variation that each covariate explains."
    meanings = {
        "thickness": "Wall is the change in a wall's average thickness.",
        "turn": "Turn is the angle by which the organ is rotated.",
        "shift": "Shift is how far its centre has moved.",
        "shape": "Shape is the root mean square (RMS) difference that is left without size, "
        "position and orientation.",
        "region": "A region is a place where the boundary lies further out (+) or in (−).",
    }
    sentences = [
        "Every effect, with its 95% interval. An interval is for its effect alone, so it can "
        "exclude zero where the study as a whole gives only a lead.",
        *(meanings[aspect] for aspect in aspects if aspect in meanings),
    ]
    if rows_dropped:
        sentences.append(f"Another {rows_dropped} rows are only in compare/aspects.tsv.")
    return " ".join(sentences)
