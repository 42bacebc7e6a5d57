"""Sends a PDF to the browser. This module does not import ReportLab."""

import re
from urllib.parse import quote

from fastapi import Response


class PdfResponse(Response):
    """A PDF that the browser shows, and saves under the given name."""

    media_type = "application/pdf"

    @classmethod
    def named(cls, name: str, content: bytes) -> "PdfResponse":
        """The response for a file of that name, which has no suffix yet."""
        file = quote(re.sub(r'[\\/:*?"<>|]', "-", name), safe="")
        return cls(content, headers={"Content-Disposition": f"inline; filename*=UTF-8''{file}.pdf"})
