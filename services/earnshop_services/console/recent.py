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
from earnshop_services.console.streams import Past, following
from earnshop_services.store.journal import ENQUIRY
from earnshop_services.store.store import Entry, Store

_KEPT = 1000
_READ_AT_START = 3000
_SEARCHED = 50_000
K = TypeVar("K")
V = TypeVar("V")


class Dossier:
    """Texts are parsed only when someone looks. A change makes a new one."""

    def __init__(self, name: str, asked: str = "", quoted: str = "", decided: str = "") -> None:
        self.name, self.asked, self.quoted, self.decided = name, asked, quoted, decided

    @cached_property
    def quote(self) -> Quote | None:
        return Quote.model_validate(json.loads(self.quoted)["data"]) if self.quoted else None

    @cached_property
    def record(self) -> DecisionRecord | None:
        return DecisionRecord.model_validate_json(self.decided) if self.decided else None

    @cached_property
    def as_sent(self) -> Enquiry | None:
        return Enquiry.model_validate_json(self.asked) if self.asked else None


def _keep(known: OrderedDict[K, V], key: K, value: V, most: int = _KEPT) -> None:
    known[key] = value
    known.move_to_end(key)
    if len(known) > most:
        known.popitem(last=False)


class Recent:
    def __init__(self, store: Store) -> None:
        self._store, self._lock = store, threading.Lock()
        self._cursors: dict[str, str] = {}
        self._asked = OrderedDict[tuple[str, str], str]()
        self._dossiers, self._older = OrderedDict[str, Dossier](), OrderedDict[str, Dossier]()

    def catch_up(self) -> None:
        with self._lock:
            # Read first and used last, so that the message of each is among those below.
            decisions = list(self._news("decisions"))
            self._read_journal()
            for _, fields in self._news("sent"):
                if fields["path"] in ("quote/issued", "enquiry/decided"):
                    self._answered(fields["path"], fields["payload"])
            for _, fields in decisions:
                name = json.loads(fields["record"])["decision"]["enquiry"]
                if old := self._dossiers.get(name):
                    self._dossiers[name] = Dossier(name, old.asked, old.quoted, fields["record"])

    def _news(self, stream: str) -> Iterable[Entry]:
        entries: Iterable[Entry]
        if stream in self._cursors:
            entries = following(self._store, stream, self._cursors[stream])
        else:
            entries = list(islice(Past(self._store, stream), _READ_AT_START))[::-1]
            self._cursors[stream] = "0-0"
        for entry in entries:
            self._cursors[stream] = entry.id
            yield entry

    def _read_journal(self) -> None:
        for _, fields in self._news("journal"):
            if fields["path"] == ENQUIRY:
                _keep(self._asked, (fields["id"], json.loads(fields["data"])["id"]), fields["data"], 5 * _KEPT)

    def _answered(self, path: str, payload: str) -> None:
        envelope = json.loads(payload)
        name = envelope["data"]["enquiry"]
        dossier = self._dossiers.get(name) or Dossier(name)
        # An enquiry without a price may be sent again under its id. One with a price would be refused.
        if path == "quote/issued" and not (dossier.as_sent and dossier.as_sent.price is not None):
            if (key := (envelope.get("causationid", ""), name)) not in self._asked:
                self._read_journal()
            dossier = Dossier(name, self._asked.pop(key, dossier.asked), payload, dossier.decided)
        self._older.pop(name, None)
        _keep(self._dossiers, name, dossier)

    def latest(self) -> list[Dossier]:
        """The most recently answered first."""
        self.catch_up()
        with self._lock:
            return list(reversed(self._dossiers.values()))

    def find(self, name: str) -> Dossier:
        self.catch_up()
        with self._lock:
            known = self._dossiers.get(name) or Dossier(name)
            if found := known if known.quoted else self._older.get(name):
                return found
        found = Dossier(name, "", self._search("sent", name), known.decided or self._search("decisions", name))
        with self._lock:
            _keep(self._older, name, found, 50)
        return found

    def _search(self, stream: str, name: str) -> str:
        spellings = json.dumps(name), json.dumps(name, ensure_ascii=False)
        for _, fields in islice(Past(self._store, stream), _SEARCHED):
            text = fields.get("record") or (fields["payload"] if fields["path"] == "quote/issued" else "")
            if any(spelling in text for spelling in spellings):
                document = json.loads(text)
                if (document.get("decision") or document["data"])["enquiry"] == name:
                    return text
        return ""
