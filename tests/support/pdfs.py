"""Reads a PDF with PDFium, which shares no code with the library that wrote it."""

import pypdfium2


def pages_of(pdf: bytes) -> list[str]:
    """The text of each page, with every run of white space as one blank."""
    return [" ".join(page.get_textpage().get_text_range().split()) for page in pypdfium2.PdfDocument(pdf)]
