"""What all figures share: their colours and text, and how they are made and saved."""

from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from paa.atomic import atomic_path
from paa.report.drawing.fonts import font_families, use_fonts_that_have_the_letters

# Okabe and Ito's palette, which people with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, BLACK, GREY = "#CC79A7", "#56B4E9", "#222222", "#8C8C8C"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK)
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
QUIET_TEXT = "#555555"
# Dots per inch, for most figures and for those that are likely to go into a paper.
SCREEN_DPI, PRINT_DPI = 150, 300
# In a PDF only surfaces are bitmaps. They get this resolution, unless the figure is for print.
SURFACE_DPI = 100

mpl.rcParams.update(
    {
        # A dollar sign in a user's label is text. Write mathematics in Unicode.
        "text.parse_math": False,
        "text.usetex": False,
        "font.size": 9,
        "axes.titlesize": 10,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.prop_cycle": f"cycler(color={list(PALETTE)})",
        "legend.frameon": False,
        "pdf.fonttype": 42,
        "pdf.compression": 3,
    }
)


def new_figure(width: float, height: float) -> Figure:
    """Return a figure of this size in inches, whose axes arrange themselves."""
    figure = fixed_figure(width, height)
    figure.set_layout_engine("constrained")
    return figure


def fixed_figure(width: float, height: float) -> Figure:
    """Return a figure of this size in inches, whose axes the caller places with `axes_at`.

    It is drawn in half the time of a `new_figure`, which measures every label several times.
    """
    mpl.rcParams["font.family"] = font_families()
    return FigureCanvasAgg(Figure(figsize=(width, height), dpi=SCREEN_DPI)).figure


def axes_at(figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
    """Add axes to a figure. The place is in inches from the figure's top left corner."""
    across, down = figure.get_size_inches()
    box = (left / across, 1 - (top + height) / down, width / across, height / down)
    with mpl.rc_context({"axes.titley": 1.0}):
        return figure.add_axes(box)


def set_title(figure: Figure, title: str) -> None:
    """Write a figure's title in its top left corner, which takes up a quarter of an inch."""
    across, down = figure.get_size_inches()
    # A figure that arranges itself makes room only for a title whose height it may choose.
    height = None if figure.get_layout_engine() else 1 - 0.06 / down
    figure.suptitle(title, x=0.1 / across, y=height, ha="left", size=9)


def save_picture(figure: Figure, path: Path, dpi: int = SCREEN_DPI) -> None:
    """Write a figure as a PNG file, with no date in it."""
    use_fonts_that_have_the_letters(figure)
    figure.set_dpi(dpi)
    canvas = (
        figure.canvas if isinstance(figure.canvas, FigureCanvasAgg) else FigureCanvasAgg(figure)
    )
    canvas.draw()
    # Without transparency, and lightly compressed, a PNG is written in a third of the time.
    picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    with atomic_path(path) as partial:
        picture.save(partial, dpi=(dpi, dpi), compress_level=2)


def save_figure(figure: Figure, stem: Path, dpi: int = SCREEN_DPI) -> None:
    """Write `stem`.png and `stem`.pdf, with no date in them."""
    save_picture(figure, Path(f"{stem}.png"), dpi)
    # The layout is settled, and working it out again would take as long as drawing.
    figure.set_layout_engine(None)
    with atomic_path(f"{stem}.pdf") as partial:
        figure.savefig(
            partial, dpi=dpi if dpi > SCREEN_DPI else SURFACE_DPI, metadata={"CreationDate": None}
        )
