"""What all PDFs share: an A4 page with its header and footer, text, a list of facts and a table."""

import threading
from collections.abc import Iterable, Sequence
from io import BytesIO
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

from reportlab.lib import colors
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Flowable, Frame, PageTemplate, Paragraph, Table

from earnshop_services.console.documents.fonts import BOLD, REGULAR, load_fonts, printable

INK, MUTED, RULE = colors.HexColor("#1c2430"), colors.HexColor("#5b6675"), colors.HexColor("#c9cfd8")
MARGIN = 18 * mm
WIDTH = A4[0] - 2 * MARGIN
"""Of the text, in points."""
_TOP, _BOTTOM = 32 * mm, 22 * mm
# A font keeps its subsets in one place for all documents, so only one is built at a time.
_BUILDING = threading.Lock()

Cell = str | Flowable | list[Flowable]


class Column(NamedTuple):
    """A column of a table."""

    title: str
    share: float = 1
    """Its width, in proportion to the others."""
    right: bool = False


def text(words: str, *, size: float = 10, bold: bool = False, muted: bool = False, right: bool = False) -> Paragraph:
    """A paragraph of plain text. It keeps line breaks, and takes nothing for markup."""
    markup = escape(printable(words)).replace("\n", "<br/>")
    style = ParagraphStyle(
        "text",
        fontName=BOLD if bold else REGULAR,
        fontSize=size,
        leading=1.35 * size,
        textColor=MUTED if muted else INK,
        alignment=TA_RIGHT if right else TA_LEFT,
    )
    return Paragraph(markup, style)


def heading(words: str) -> Paragraph:
    """The title of a section."""
    paragraph = text(words, size=12, bold=True)
    paragraph.style.spaceBefore, paragraph.style.spaceAfter = 7 * mm, 2 * mm
    return paragraph


def facts(pairs: Iterable[tuple[str, str | None]], width: float = WIDTH) -> Table:
    """Labels with their values, one to a line. A label with no value is left out."""
    rows = [[text(label, muted=True), text(value)] for label, value in pairs if value]
    return Table(rows, colWidths=[28 * mm, width - 28 * mm], style=_padding(1), hAlign="LEFT")


def table(columns: Sequence[Column], rows: Iterable[Sequence[Cell]], style: Iterable[Any] = ()) -> Table:
    """A table as wide as the text, whose titles are repeated on each page. `style` adds ReportLab's table commands."""
    titles = [text(one.title, size=8.5, muted=True, right=one.right) for one in columns]
    body = [
        [text(cell, right=one.right) if isinstance(cell, str) else cell for cell, one in zip(row, columns, strict=True)]
        for row in rows
    ]
    rules = [("LINEBELOW", (0, 0), (-1, 0), 0.8, INK), ("LINEBELOW", (0, 1), (-1, -1), 0.4, RULE)]
    widths = [WIDTH * one.share / sum(column.share for column in columns) for one in columns]
    return Table([titles, *body], colWidths=widths, repeatRows=1, splitInRow=1, style=[*_padding(4), *rules, *style])


def _padding(points: float) -> list[Any]:
    return [
        ("FONTNAME", (0, 0), (-1, -1), REGULAR),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("TOPPADDING", (0, 0), (-1, -1), points),
        ("BOTTOMPADDING", (0, 0), (-1, -1), points),
        ("LEFTPADDING", (0, 0), (0, -1), 0),
        ("RIGHTPADDING", (-1, 0), (-1, -1), 0),
    ]


def _fitted(canvas: Canvas, words: str, font: str, size: float, room: float) -> str:
    """Sets the font so that the words fit in one line, and returns them, cut short if that is not enough."""
    words = printable(" ".join(words.split()))
    size = max(min(size, 8), min(size, size * room / max(1, stringWidth(words, font, size))))
    while stringWidth(words, font, size) > room + 1:
        words = words[:-2] + "\u2026"
    canvas.setFont(font, size)
    return words


def render(shop: str, title: str, content: Sequence[Flowable], footer: str = "") -> bytes:
    """Makes a PDF. Each page has the shop's name and the title at its top, and the footer and its number below."""
    left, right, top = MARGIN, A4[0] - MARGIN, A4[1] - 20 * mm

    def decorate(canvas: Canvas, _: object) -> None:
        canvas.setFillColor(INK)
        canvas.drawString(left, top, _fitted(canvas, shop, BOLD, 15, 0.56 * WIDTH))
        canvas.drawRightString(right, top, _fitted(canvas, title, REGULAR, 15, 0.4 * WIDTH))
        canvas.setStrokeColor(RULE)
        canvas.line(left, top - 4 * mm, right, top - 4 * mm)
        canvas.setFillColor(MUTED)
        canvas.drawString(left, 13 * mm, _fitted(canvas, footer, REGULAR, 8, 0.85 * WIDTH))
        canvas.drawRightString(right, 13 * mm, f"Page {canvas.getPageNumber()}")

    load_fonts()
    file = BytesIO()
    frame = Frame(left, _BOTTOM, WIDTH, A4[1] - _TOP - _BOTTOM, 0, 0, 0, 0)
    page = PageTemplate(frames=[frame], onPage=decorate)
    document = BaseDocTemplate(
        file, pagesize=A4, pageTemplates=[page], title=title, author=shop, creator="Earnshop", initialFontName=REGULAR
    )
    with _BUILDING:
        document.build(list(content))
    return file.getvalue()
