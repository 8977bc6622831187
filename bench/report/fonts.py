"""The fonts of the PDF, and which characters none of them has."""

import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import matplotlib
import typst
from fontTools.ttLib import TTFont

OWN_FONTS = Path(matplotlib.get_data_path()) / "fonts" / "ttf"  # there on every machine
# By the first word of a character's name in Unicode.
_EAST_ASIAN = ("CJK", "HIRAGANA", "KATAKANA", "HANGUL", "IDEOGRAPHIC", "FULLWIDTH", "HALFWIDTH")
_STAND_IN = "last resort"  # a font that draws a box for every character


def pdf_fonts() -> typst.Fonts:
    return typst.Fonts(font_paths=[OWN_FONTS])


def font_warnings(characters: Iterable[str], fonts: typst.Fonts) -> list[str]:
    missing = {c for c in characters if not c.isascii() and unicodedata.category(c)[0] not in "CZ"}
    usable = (f for f in fonts.fonts() if f.path and _STAND_IN not in f.family.lower())
    for font in sorted(usable, key=lambda font: font.family != "DejaVu Sans"):
        if not missing:
            break
        with suppress(Exception), TTFont(font.path, fontNumber=font.index, lazy=True) as opened:
            known = opened.getBestCmap()  # a font that fontTools cannot read is passed over
            missing = {character for character in missing if ord(character) not in known}
    if not missing:
        return []
    remedy = "a font that has them, such as one of the Noto fonts (Debian: fonts-noto-core)"
    if any(unicodedata.name(character, "").startswith(_EAST_ASIAN) for character in missing):
        remedy = "the font Noto Sans CJK (Debian: fonts-noto-cjk)"
    shown = " ".join(sorted(missing)[:12]) + " …" * (len(missing) > 12)
    return [
        f"No installed font has {shown}, so the PDF shows empty boxes for them. Install {remedy}, "
        "and make the report again."
    ]
