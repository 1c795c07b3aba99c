"""What all figures share: colours, safe text, and saving."""

from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure

from paa.atomic import atomic_path

# Okabe and Ito's palette, which people with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, BLACK, GREY = "#CC79A7", "#56B4E9", "#222222", "#8C8C8C"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK)
MARKERS = ("o", "s", "^", "D", "v", "P", "X")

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
    }
)


def new_figure(width: float, height: float) -> Figure:
    """A figure of this size in inches, which needs no display."""
    return Figure(figsize=(width, height), layout="constrained")


def save_figure(figure: Figure, stem: Path, dpi: int = 150) -> None:
    """Write `stem`.png and `stem`.pdf, with no date in them."""
    with atomic_path(f"{stem}.png") as partial:
        figure.savefig(partial, dpi=dpi)
    # The layout is settled, and working it out again would take as long as drawing.
    figure.set_layout_engine("none")
    with atomic_path(f"{stem}.pdf") as partial:
        figure.savefig(partial, dpi=dpi if dpi > 150 else None, metadata={"CreationDate": None})
