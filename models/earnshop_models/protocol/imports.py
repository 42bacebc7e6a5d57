"""What an import of orders has done to the order book, or would do."""

from datetime import datetime
from typing import Literal

from earnshop_models.domain.fields import Record

Closing = Literal["imported", "all"]
"""Which open orders an import closes where the export no longer lists them."""


class OrderNote(Record):
    """An order, and what an import has to say of it."""

    order: str
    what: str = ""


class ImportResult(Record):
    """The orders of an import, by what came of them. One may be both changed and advanced."""

    time: datetime
    """The time that the export was taken to be of."""
    written: bool = False
    """False after a dry run, and where the export had no news."""
    added: tuple[OrderNote, ...] = ()
    changed: tuple[OrderNote, ...] = ()
    """They have other terms, or lower counts."""
    advanced: tuple[OrderNote, ...] = ()
    unchanged: tuple[OrderNote, ...] = ()
    closed: tuple[OrderNote, ...] = ()
    refused: tuple[OrderNote, ...] = ()
    """They have no fault, but the order book knows better. They stay as they were."""
    missing: tuple[str, ...] = ()
    """Imported orders that stay open, though the export no longer lists them."""
    notes: tuple[str, ...] = ()
