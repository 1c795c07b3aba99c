"""Small copies of Matplotlib's font, which make a PDF several times quicker to write.

Matplotlib embeds part of a font in every PDF, and parses the font's tables of six thousand
characters each time. The copies hold only the common characters. Any other comes from the whole
font, which stays next in the list of families.
"""

from contextlib import suppress
from functools import cache
from pathlib import Path

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

from paa.atomic import atomic_path

WHOLE_FAMILY = "DejaVu Sans"
SMALL_FAMILY = "DejaVu Sans Common"
FILES = {400: "DejaVuSans.ttf", 700: "DejaVuSans-Bold.ttf"}
COMMON_CHARACTERS = [*range(0x20, 0x7F), *map(ord, "°±²³·×–—…−∞μσΣ")]


@cache
def font_families() -> list[str]:
    """Return the families for all text. The copies are made once, in Matplotlib's cache folder."""
    for weight, name in FILES.items():
        copy = Path(mpl.get_cachedir(), f"paa-1-{mpl.__version__}-{name}")
        try:
            if not copy.is_file():
                _write_copy(Path(mpl.get_data_path(), "fonts/ttf", name), copy)
        except OSError:
            return [WHOLE_FAMILY]
        entry = font_manager.FontEntry(str(copy), name=SMALL_FAMILY, weight=weight, size="scalable")
        font_manager.fontManager.ttflist.append(entry)
    return [SMALL_FAMILY, WHOLE_FAMILY]


def _write_copy(whole: Path, copy: Path) -> None:
    from fontTools import subset

    options = subset.Options(glyph_names=True, legacy_kern=True, notdef_outline=True)
    options.drop_tables += ["GDEF", "GPOS", "GSUB", "MATH", "FFTM"]
    subsetter = subset.Subsetter(options)
    subsetter.populate(unicodes=COMMON_CHARACTERS)
    with subset.load_font(whole, options) as font, atomic_path(copy) as partial:
        subsetter.subset(font)
        font.save(partial)


def use_fonts_that_have_the_letters(figure: Figure) -> None:
    """Let each text fall back on the machine's fonts, for scripts that Matplotlib's font lacks.

    A letter that no font has is shown as its Unicode number, which tells more than an empty box.
    """
    for text in figure.findobj(Text):
        if text.get_text().isascii():
            continue
        families = {letter: _family_with(letter) for letter in text.get_text() if letter > "~"}
        spelt = {
            ord(letter): f"[U+{ord(letter):X}]" for letter, found in families.items() if not found
        }
        text.set_fontfamily(
            list(dict.fromkeys([*font_families(), *filter(None, families.values())]))
        )
        text.set_text(text.get_text().translate(spelt))


@cache
def _family_with(letter: str) -> str | None:
    """The first family that has a letter: Matplotlib's own, or else one of the machine's."""
    own = Path(mpl.get_data_path(), "fonts/ttf", FILES[400])
    if ord(letter) in COMMON_CHARACTERS or font_manager.get_font(own).get_char_index(ord(letter)):
        return WHOLE_FAMILY
    for file in sorted(font_manager.findSystemFonts(), key=lambda name: ("Bold" in name, name)):
        with suppress(OSError, RuntimeError, NotImplementedError):  # Some fonts cannot be embedded.
            if (font := font_manager.get_font(file)).get_char_index(ord(letter)):
                font_manager.fontManager.addfont(file)
                return font.family_name
    return None
