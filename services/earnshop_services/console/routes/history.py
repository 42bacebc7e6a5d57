"""Past decisions and messages, searched from the newest back."""

import json
import unicodedata
from collections.abc import Callable, Iterable
from itertools import islice
from typing import Annotated

from fastapi import APIRouter, Query

from earnshop_models.domain.faults import InputError, unknown
from earnshop_models.domain.fields import Record
from earnshop_models.domain.results import DecisionRecord, Verdict
from earnshop_models.protocol.messages import OUTBOUND
from earnshop_services import tuning
from earnshop_services.console.service import Console
from earnshop_services.console.submitting import Sent, sent_of
from earnshop_services.store.archive import BackwardReader
from earnshop_services.store.streams import Entry

Words = Annotated[str, Query(max_length=200, description="Words that must all occur, in any case.")]
Cursor = Annotated[str | None, Query(pattern=r"^\d{1,18}-\d{1,18}$", description="The `next` of the page before.")]
Limit = Annotated[int, Query(ge=1, le=500)]
# Unicode does not take these apart into a letter and an accent.
_STROKED = str.maketrans("łøđħı", "lodhi")


class DecisionPage(Record):
    """A page of past decisions, the latest first."""

    records: tuple[DecisionRecord, ...]
    next: str | None
    """Null at the oldest entry. A page may be short, or empty, before that."""
    missing: bool
    """Whether it passes over a part of the archive that is not in this console's data folder."""


class MessagePage(Record):
    """A page of sent messages, the latest first. `next` and `missing` are as in a page of decisions."""

    messages: tuple[Sent, ...]
    next: str | None
    missing: bool


def has_words(words: str, texts: Iterable[object]) -> bool:
    """Returns whether each of the words occurs in some text, in any case, and with or without its accents."""
    text = _unaccented(" ".join(map(str, filter(None, texts))))
    return all(word in text for word in _unaccented(words).split())


def _unaccented(text: str) -> str:
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text).casefold().translate(_STROKED)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def decision_filter(words: str, verdict: Verdict | None) -> Callable[[Entry], bool]:
    """Returns a test of whether a stored decision has all the words, and the verdict if one is given."""

    def fits(entry: Entry) -> bool:
        record = json.loads(entry.fields["record"])
        decision, enquiry = record["decision"], record["enquiry"]
        names = (enquiry.get(name) for name in ("id", "customer", "product", "replaces"))
        texts = (*names, decision["time"][:10], decision["reason"], *decision["reasons"], record["decided_by"])
        texts += (record.get("user"),)
        return verdict in (None, decision["verdict"]) and has_words(words, texts)

    return fits


def message_filter(words: str, paths: Iterable[str]) -> Callable[[Entry], bool]:
    """Returns a test of whether a sent message has one of the paths and all the words."""
    return lambda entry: entry.fields["path"] in paths and (not words or has_words(words, sent_of(entry).data.values()))


def _page(entries: BackwardReader, fits: Callable[[Entry], bool], limit: int) -> tuple[list[Entry], str | None]:
    found, last = list[Entry](), None
    for entry in islice(entries, tuning.HISTORY_PAGE_ENTRIES):
        if fits(entry):
            if len(found) == limit:
                return found, last
            found.append(entry)
        last = entry.id
    return found, last if next(entries, None) else None


def routes(console: Console) -> APIRouter:
    """Returns the routes that search the history."""
    router, store = APIRouter(tags=["history"]), console.store

    @router.get("/decisions")
    def decisions(
        q: Words = "", verdict: Verdict | None = None, before: Cursor = None, limit: Limit = 50
    ) -> DecisionPage:
        """Lists past decisions, the latest first, each with its inputs and model versions.

        `q` looks in ids, customers, products, dates and reasons.
        """
        reader = store.decisions.newest_first(before)
        found, cursor = _page(reader, decision_filter(q, verdict), limit)
        records = tuple(DecisionRecord.model_validate_json(entry.fields["record"]) for entry in found)
        return DecisionPage(records=records, next=cursor, missing=reader.missing)

    @router.get("/messages")
    def messages(
        path: Annotated[list[str] | None, Query(description="Such as `message/refused`. May be repeated.")] = None,
        q: Words = "",
        before: Cursor = None,
        limit: Limit = 50,
    ) -> MessagePage:
        """Lists what Earnshop has sent, the latest first, but for dispatch lists, `clock/settled` and `status`."""
        if unknown_paths := [one for one in path or () if one not in OUTBOUND]:
            raise InputError(f"path: {unknown('path', unknown_paths[0][:100], OUTBOUND)}")
        reader = store.sent.newest_first(before)
        found, cursor = _page(reader, message_filter(q, path or OUTBOUND), limit)
        return MessagePage(messages=tuple(map(sent_of, found)), next=cursor, missing=reader.missing)

    return router
