"""The gateway: from the broker into the journal, and from the outbox to the broker."""

import hashlib
import json
import queue
import threading
import time
import uuid
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import redis
from paho.mqtt.client import MQTTMessage

from earnshop_models.domain.times import local
from earnshop_models.protocol.envelopes import Unreadable, escape, unseal
from earnshop_models.protocol.messages import INBOUND, MessageRefused, Status
from earnshop_services.gateway.broker_link import BrokerLink
from earnshop_services.runtime.service import Context, Service
from earnshop_services.store.journal import journal_fields
from earnshop_services.store.store import BLOCK_MS, Arrival, worth_keeping

_BATCH = 200
# A quote waits for no more than so many other answers.
_SENT_AT_ONCE = 20
# A sender's clock may be off by a time zone. Further ahead than this is a mistake that would misdate the work.
_FURTHEST_AHEAD = timedelta(days=1)
# A broker that crashes forgets what it took since it last saved. The crash may take this much longer to be noticed.
_UNSAVED_S, _UNNOTICED_S = 3, 45
# A retained message that comes live is not marked as such. Asking again shows which are, before they are forgotten.
_ASK_RETAINED_S = 300
_FULL = "store full"


class _Link(BrokerLink):
    def subscribe_again(self) -> None:
        self._client.subscribe(self._subscription, qos=1)


class Gateway(Service):
    name = "gateway"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._recent: deque[tuple[float, dict[str, str]]] = deque()
        self._doubtful: list[dict[str, str]] = []
        full = self.metrics.gauge("store_full", "Whether the store refuses events")
        full.set_function(lambda: self.state == _FULL)

    def work(self) -> None:
        try:
            self._connect_and_work()
        finally:
            self._doubtful += [fields for when, fields in self._recent if when > time.monotonic() - _UNNOTICED_S]
            self._recent.clear()

    def _connect_and_work(self) -> None:
        assert self.context.broker
        store, ended = self.store, threading.Event()
        store.redis.ping()
        client_id, will = f"earnshop-gateway-{escape(self.plant.id)}", self._status(online=False)[:2]
        with (
            _Link(self.context.broker, client_id, store.topic("in", "#"), will) as link,
            ThreadPoolExecutor(1) as pool,
        ):
            self._catch_up(link)
            self.become("ready")
            sending = pool.submit(self._send, link, ended)
            try:
                asked = time.monotonic()
                while not (self.stopping or sending.done()):
                    self._receive(link)
                    if time.monotonic() > asked + _ASK_RETAINED_S:
                        link.subscribe_again()
                        asked = time.monotonic()
            finally:
                ended.set()
                try:
                    sending.result()
                finally:
                    # A clean disconnect discards the last will.
                    with suppress(ConnectionError):
                        link.publish([self._status(online=False)])

    def _catch_up(self, link: BrokerLink) -> None:
        """A broker that restarts may have forgotten what it retained, and the last answers that it took."""
        store = self.store
        self._publish(link, self._doubtful)
        self._doubtful = []
        # A list in the outbox may be out already, and an older one must not follow it.
        newer = {fields["path"] for _, fields in store.read("outbox", "0", block_ms=None, count=_BATCH)}
        retained = store.redis.hgetall(store.key("retained")).items()
        lists = [(store.topic("out", path), payload, True) for path, payload in retained if path not in newer]
        link.publish([*lists, self._status(online=True)])

    def _now(self) -> datetime:
        return local(datetime.now(UTC), self.plant.zone)

    def _status(self, *, online: bool) -> tuple[str, str, bool]:
        return (
            self.store.topic("out", "status"),
            self.store.outgoing(Status(online=online), self._now(), "")["payload"],
            True,
        )

    def _receive(self, link: BrokerLink) -> None:
        link.require_open()
        messages: list[MQTTMessage] = []
        with suppress(queue.Empty):
            messages.append(link.inbox.get(timeout=BLOCK_MS / 1000))
            while len(messages) < _BATCH:
                messages.append(link.inbox.get_nowait())
        # An empty payload is how a retained message is cleared.
        arrivals = [self._read(message) for message in messages if message.payload]
        for arrival, fresh in zip(arrivals, self._append(link, arrivals) if arrivals else (), strict=True):
            self.metrics.received.labels("repeat" if not fresh else "refused" if arrival.refused else "stored").inc()
        # Only what is stored is acknowledged, and in order, since the embedded broker drops a client otherwise.
        for message in messages:
            link.acknowledge(message)

    def _append(self, link: BrokerLink, arrivals: list[Arrival]) -> list[bool]:
        """Waits for room in a full store. Answers go on being sent meanwhile, and new events wait in the broker."""
        while True:
            try:
                fresh = self.store.append(arrivals, self._now() if self.context.clock == "wall" else None)
            except redis.OutOfMemoryError:
                if self.state != _FULL:
                    self.log.warning("the store is full, so events wait in the broker; raise its maxmemory")
                self.state = _FULL
                if self.context.stopping.wait(BLOCK_MS / 1000):
                    raise
                link.require_open()
            else:
                self.become("ready")
                return fresh

    def _read(self, message: MQTTMessage) -> Arrival:
        path, now, wall = (
            message.topic.removeprefix(self.store.topic("in", "")),
            self._now(),
            self.context.clock == "wall",
        )
        try:
            opened = unseal(path, message.payload, INBOUND, self.plant.zone)
            envelope = opened.envelope
            if wall and envelope.time and envelope.time > now + _FURTHEST_AHEAD:
                text = f"time: {envelope.time.isoformat()} is ahead of the plant's clock, {now:%Y-%m-%d %H:%M}"
                raise Unreadable(f"{text}; set the sender's clock, or serve with --clock events", envelope.id)
            dated = min(envelope.time or now, now) if wall else envelope.time
            fields, identity = journal_fields(path, opened, dated), json.dumps([envelope.source, envelope.id])
            json.dumps(fields, ensure_ascii=False).encode()
        except Unreadable as error:
            return self._refuse(message, str(error), error.event_id)
        except (ValueError, RecursionError) as error:
            return self._refuse(
                message, f"the payload cannot be stored ({str(error)[:200]}); send plain UTF-8 JSON", ""
            )
        except Exception:
            # Unacknowledged, it would come again at every connect, and hold up all that follows it.
            self.log.exception("failed to read a message", topic=message.topic)
            return self._refuse(message, "Earnshop failed to read this message; see its log", "")
        return Arrival(fields, hashlib.sha256(identity.encode()).hexdigest()[:32], False, message.retain, message.topic)

    def _refuse(self, message: MQTTMessage, reason: str, cause: str) -> Arrival:
        reason = reason.encode(errors="replace").decode()[:4000]
        self.log.warning("refused", topic=message.topic, reason=reason)
        self.metrics.refusals.labels(self.name).inc()
        fields = self.store.outgoing(MessageRefused(reason=reason, topic=message.topic), self._now(), cause)
        # A refusal does not use up the event's id, so the mended event can be sent under it.
        same = hashlib.sha256(message.topic.encode() + message.payload).hexdigest()[:32]
        return Arrival(fields, same if message.retain else uuid.uuid4().hex, True, message.retain, message.topic)

    def _send(self, link: BrokerLink, ended: threading.Event) -> None:
        while not ended.is_set():
            for stream, entries in self.store.unpublished(_SENT_AT_ONCE).items():
                self._publish(link, [fields for _, fields in entries])
                self.store.published(entries, stream)
                self.metrics.published.inc(len(entries))

    def _publish(self, link: BrokerLink, messages: list[dict[str, str]]) -> None:
        link.publish((self.store.topic("out", f["path"]), f["payload"], bool(f["retain"])) for f in messages)
        now, recent = time.monotonic(), self._recent
        recent.extend((now, fields) for fields in messages if worth_keeping(fields))
        while recent and recent[0][0] < now - _UNSAVED_S:
            recent.popleft()
