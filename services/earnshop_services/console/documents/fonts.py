"""The font of every PDF: Fira Sans, which has Latin with all European accents, Greek and Cyrillic."""

import unicodedata
from functools import cache
from importlib.resources import files

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

REGULAR, BOLD = "FiraSans-Regular", "FiraSans-SemiBold"
# Signs of the trade that the font lacks: diameter, inch and foot.
_STAND_INS = {"\u2300": "\u00d8", "\u2033": '"', "\u2032": "'"}


@cache
def load_fonts() -> frozenset[int]:
    """Makes the fonts known to ReportLab, and returns the characters that they have."""
    fonts = [TTFont(name, str(files("fontpkg_fira_sans") / "files" / f"{name}.ttf")) for name in (REGULAR, BOLD)]
    for font in fonts:
        pdfmetrics.registerFont(font)
    pdfmetrics.registerFontFamily(REGULAR, normal=REGULAR, bold=BOLD)
    return frozenset(fonts[0].face.charToGlyph)


def printable(text: str) -> str:
    """The text in characters that the font has. One that it lacks loses its accent, or else becomes a question mark."""
    known = load_fonts()

    def shown(character: str) -> str:
        if ord(character) in known or character == "\n":
            return character
        plain = _STAND_INS.get(character) or unicodedata.normalize("NFKD", character)[0]
        return plain if ord(plain) in known else " " if plain.isspace() else "?"

    return "".join(map(shown, unicodedata.normalize("NFC", text)))
