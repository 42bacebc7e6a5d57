"""The latest enquiries with their quotes and decisions, gathered from the streams. Older ones are searched for."""

import json
import threading
from collections import OrderedDict
from collections.abc import Iterable
from functools import cached_property
from itertools import islice
from typing import TypeVar

from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.results import DecisionRecord, Quote
from earnshop_services import tuning
from earnshop_services.store.archive import ArchivedStream
from earnshop_services.store.journal import is_enquiry
from earnshop_services.store.store import Store
from earnshop_services.store.streams import Entry

K = TypeVar("K")
V = TypeVar("V")


class EnquiryTrace:
    """One enquiry as it was asked, quoted and decided, each as JSON or empty.

    The texts are parsed only on demand. A change makes a new trace.
    """

    def __init__(self, name: str, *, asked: str = "", quoted: str = "", decided: str = "") -> None:
        self.name, self.asked, self.quoted, self.decided = name, asked, quoted, decided

    @cached_property
    def quote(self) -> Quote | None:
        """Its last quote."""
        return Quote.model_validate(json.loads(self.quoted)["data"]) if self.quoted else None

    @cached_property
    def record(self) -> DecisionRecord | None:
        """Its last decision, with the inputs."""
        return DecisionRecord.model_validate_json(self.decided) if self.decided else None

    @cached_property
    def as_sent(self) -> Enquiry | None:
        """The enquiry as it came, before any change."""
        return Enquiry.model_validate_json(self.asked) if self.asked else None

    @property
    def takes_own_place(self) -> bool:
        """Whether it came to replace an earlier enquiry of the same number."""
        sent = self.as_sent
        return sent is not None and sent.replaces is not None and sent.replaces in (sent.id, sent.line_of)


def _keep(known: OrderedDict[K, V], key: K, value: V, most: int) -> None:
    known[key] = value
    known.move_to_end(key)
    if len(known) > most:
        known.popitem(last=False)


class RecentEnquiries:
    """An index of the latest answered enquiries, by id. Any thread may use it."""

    def __init__(self, store: Store) -> None:
        self._store, self._lock = store, threading.Lock()
        self._cursors: dict[str, str] = {}
        self._asked = OrderedDict[tuple[str, str], str]()
        self._traces, self._older = OrderedDict[str, EnquiryTrace](), OrderedDict[str, EnquiryTrace]()

    def catch_up(self) -> None:
        """Takes in what the streams have gained since the last call."""
        with self._lock:
            # Read first and used last, so that the message of each is among those below.
            decisions = list(self._new_entries(self._store.decisions))
            self._read_journal()
            for entry in self._new_entries(self._store.sent):
                if entry.fields["path"] in ("quote/issued", "enquiry/decided"):
                    self._answered(entry.fields["path"], entry.fields["payload"])
            for entry in decisions:
                name = json.loads(entry.fields["record"])["decision"]["enquiry"]
                if old := self._traces.get(name):
                    self._traces[name] = EnquiryTrace(
                        name, asked=old.asked, quoted=old.quoted, decided=entry.fields["record"]
                    )

    def _new_entries(self, stream: ArchivedStream) -> Iterable[Entry]:
        entries: Iterable[Entry]
        if stream.name in self._cursors:
            entries = stream.following(self._cursors[stream.name])
        else:
            entries = list(islice(stream.newest_first(), tuning.RECENT_READ_AT_START))[::-1]
            self._cursors[stream.name] = "0-0"
        for entry in entries:
            self._cursors[stream.name] = entry.id
            yield entry

    def _read_journal(self) -> None:
        for entry in filter(is_enquiry, self._new_entries(self._store.journal)):
            sent = json.loads(data := entry.fields["data"])
            lines = Enquiry.model_validate(sent).each_line() if sent.get("lines") else ()
            for name, text in [(line.id, line.model_dump_json()) for line in lines] or [(sent["id"], data)]:
                _keep(self._asked, (entry.fields["id"], name), text, tuning.RECENT_UNANSWERED)

    def _answered(self, path: str, payload: str) -> None:
        envelope = json.loads(payload)
        name = envelope["data"]["enquiry"]
        trace = self._traces.get(name) or EnquiryTrace(name)
        if path == "quote/issued":
            if (key := (envelope.get("causationid", ""), name)) not in self._asked:
                self._read_journal()
            new = EnquiryTrace(name, asked=self._asked.pop(key, trace.asked), quoted=payload, decided=trace.decided)
            # After an enquiry with a price, the planner refuses its id, unless the new one names it as `replaces`.
            if (
                not (trace.as_sent and trace.as_sent.price is not None)
                or new.takes_own_place
                or new.asked == trace.asked
            ):
                trace = new
        self._older.pop(name, None)
        _keep(self._traces, name, trace, tuning.RECENT_ENQUIRIES)

    def latest(self) -> list[EnquiryTrace]:
        """Returns the recent enquiries, the most recently answered first."""
        self.catch_up()
        with self._lock:
            return list(reversed(self._traces.values()))

    def lines_of(self, name: str) -> list[EnquiryTrace]:
        """Returns the lines of a recent enquiry, with numbered ones in their order."""
        near = (one for one in self.latest() if one.name.startswith(f"{name}-"))
        lines = (one for one in near if one.quote and one.quote.line_of == name)
        return sorted(lines, key=lambda one: (len(one.name), one.name))

    def find(self, name: str) -> EnquiryTrace:
        """Returns what is known of an enquiry, and searches the streams for one that is not recent."""
        self.catch_up()
        with self._lock:
            known = self._traces.get(name) or EnquiryTrace(name)
            if found := known if known.quoted else self._older.get(name):
                return found
        quoted = self._search(self._store.sent, name)
        found = EnquiryTrace(name, quoted=quoted, decided=known.decided or self._search(self._store.decisions, name))
        with self._lock:
            _keep(self._older, name, found, tuning.RECENT_SEARCH_RESULTS)
        return found

    def _search(self, stream: ArchivedStream, name: str) -> str:
        spellings = json.dumps(name), json.dumps(name, ensure_ascii=False)
        for entry in islice(stream.newest_first(), tuning.ENQUIRY_SEARCH_ENTRIES):
            fields = entry.fields
            text = fields.get("record") or (fields["payload"] if fields["path"] == "quote/issued" else "")
            if any(spelling in text for spelling in spellings):
                document = json.loads(text)
                if (document.get("decision") or document["data"])["enquiry"] == name:
                    return text
        return ""
