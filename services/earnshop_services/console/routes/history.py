"""Past decisions and messages, searched from the newest back."""

import json
from collections.abc import Callable, Iterable
from itertools import islice
from typing import Annotated

from fastapi import APIRouter, Query

from earnshop_models.domain.faults import InputError, unknown
from earnshop_models.domain.fields import Record
from earnshop_models.domain.results import DecisionRecord, Verdict
from earnshop_models.protocol.messages import OUTBOUND
from earnshop_services.console.service import Console
from earnshop_services.console.streams import Past
from earnshop_services.console.submitting import Sent, sent_of
from earnshop_services.store.store import Entry

# One request reads no more than this, so that a search for something rare cannot hold up the console.
_MOST_READ = 10_000
Words = Annotated[str, Query(max_length=200, description="Words that must all occur, in any case.")]
Cursor = Annotated[str | None, Query(pattern=r"^\d{1,18}-\d{1,18}$", description="The `next` of the page before.")]
Limit = Annotated[int, Query(ge=1, le=500)]


class DecisionPage(Record):
    records: tuple[DecisionRecord, ...]
    next: str | None
    """Null at the oldest entry. A page may be short, or empty, before that."""
    missing: bool
    """Whether it passes over a part of the archive that is not in this console's data folder."""


class MessagePage(Record):
    messages: tuple[Sent, ...]
    next: str | None
    missing: bool


def _holds(words: str, texts: Iterable[object]) -> bool:
    text = " ".join(map(str, filter(None, texts))).casefold()
    return all(word in text for word in words.casefold().split())


def decision_filter(words: str, verdict: Verdict | None) -> Callable[[Entry], bool]:
    def fits(entry: Entry) -> bool:
        record = json.loads(entry.fields["record"])
        decision, enquiry = record["decision"], record["enquiry"]
        names = (enquiry.get(name) for name in ("id", "customer", "product", "replaces"))
        texts = (*names, decision["time"][:10], decision["reason"], *decision["reasons"], record["decided_by"])
        return verdict in (None, decision["verdict"]) and _holds(words, texts)

    return fits


def message_filter(words: str, paths: Iterable[str]) -> Callable[[Entry], bool]:
    return lambda entry: entry.fields["path"] in paths and (not words or _holds(words, sent_of(entry).data.values()))


def _page(entries: Past, fits: Callable[[Entry], bool], limit: int) -> tuple[list[Entry], str | None]:
    found, last = list[Entry](), None
    for entry in islice(entries, _MOST_READ):
        if fits(entry):
            if len(found) == limit:
                return found, last
            found.append(entry)
        last = entry.id
    return found, last if next(entries, None) else None


def routes(console: Console) -> APIRouter:
    router, store = APIRouter(tags=["history"]), console.store

    @router.get("/decisions")
    def decisions(
        q: Words = "", verdict: Verdict | None = None, before: Cursor = None, limit: Limit = 50
    ) -> DecisionPage:
        """Each with its inputs and model versions. `q` looks in ids, customers, products, dates and reasons."""
        found, cursor = _page(past := Past(store, "decisions", before), decision_filter(q, verdict), limit)
        records = tuple(DecisionRecord.model_validate_json(entry.fields["record"]) for entry in found)
        return DecisionPage(records=records, next=cursor, missing=past.missing)

    @router.get("/messages")
    def messages(
        path: Annotated[list[str] | None, Query(description="Such as `message/refused`. May be repeated.")] = None,
        q: Words = "",
        before: Cursor = None,
        limit: Limit = 50,
    ) -> MessagePage:
        """What Earnshop has sent, but for dispatch lists, `clock/settled` and `status`."""
        if strange := [one for one in path or () if one not in OUTBOUND]:
            raise InputError(f"path: {unknown('path', strange[0][:100], OUTBOUND)}")
        found, cursor = _page(past := Past(store, "sent", before), message_filter(q, path or OUTBOUND), limit)
        return MessagePage(messages=tuple(map(sent_of, found)), next=cursor, missing=past.missing)

    return router
