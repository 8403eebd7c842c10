"""Fonts for the names that matplotlib's own cannot show."""

import logging
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def add_fallback_fonts(figure: "Figure") -> str:
    """Lets the figure's text fall back on installed fonts, and returns the characters that none of them has."""
    from matplotlib import font_manager, rcParams
    from matplotlib.text import Text

    written = [text.get_text() for text in figure.findobj(Text)]
    written += [label.get_text() for axes in figure.axes for label in axes.get_xticklabels() + axes.get_yticklabels()]
    usual = font_manager.findfont(font_manager.FontProperties())
    lacking = _lacking(usual, "".join(dict.fromkeys(filter(str.isprintable, "".join(written)))))
    families = list(rcParams["font.family"])
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: font.name) if lacking else ():
        # The Last Resort font has a box for every character.
        if lacking and not font.name.startswith("Last Resort") and (rest := _lacking(font.fname, lacking)) != lacking:
            lacking = rest
            families.append(font.name)
    if families != rcParams["font.family"]:
        logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)  # it reports each weight that one lacks
        rcParams["font.family"] = families
        for text in figure.findobj(Text):
            text.set_fontfamily(families)
    return lacking


def _lacking(font_file: str, characters: str) -> str:
    from matplotlib.font_manager import get_font

    try:
        font = get_font(font_file)
    except (OSError, RuntimeError):  # removed since matplotlib listed it, or a font of bitmaps
        return characters
    return "".join(character for character in characters if not font.get_char_index(ord(character)))
