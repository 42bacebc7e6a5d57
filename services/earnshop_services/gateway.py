"""The gateway: from the broker into the journal, and from the outbox to the broker."""

import hashlib
import json
import queue
import threading
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from paho.mqtt.client import MQTTMessage

from earnshop_models.shop.envelopes import Unreadable, escape, unseal
from earnshop_models.shop.messages import INBOUND, MessageRefused, Status
from earnshop_models.shop.times import local
from earnshop_services.broker_link import BrokerLink
from earnshop_services.journal import journal_fields
from earnshop_services.service import Service
from earnshop_services.store import BLOCK_MS, Arrival

_BATCH = 200
# A sender's clock may be off by a time zone. Further ahead than this is a mistake that would misdate the work.
_FURTHEST_AHEAD = timedelta(days=1)


class Gateway(Service):
    name = "gateway"

    def work(self) -> None:
        assert self.context.broker
        store, ended = self.store, threading.Event()
        store.redis.ping()
        client_id, will = f"earnshop-gateway-{escape(self.plant.id)}", self._status(online=False)[:2]
        with (
            BrokerLink(self.context.broker, client_id, store.topic("in", "#"), will) as link,
            ThreadPoolExecutor(1) as pool,
        ):
            # A broker that restarts may have forgotten what it retained.
            retained = store.redis.hgetall(store.key("retained")).items()
            link.publish(
                [*((store.topic("out", path), payload, True) for path, payload in retained), self._status(online=True)]
            )
            self.become("ready")
            sending = pool.submit(self._send, link, ended)
            try:
                while not (self.stopping or sending.done()):
                    self._receive(link)
            finally:
                ended.set()
                try:
                    sending.result()
                finally:
                    # A clean disconnect discards the last will.
                    with suppress(ConnectionError):
                        link.publish([self._status(online=False)])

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
        arrivals = [self._read(message) for message in messages if message.payload or not message.retain]
        for arrival, fresh in zip(arrivals, self.store.append(arrivals) if arrivals else (), strict=True):
            self.metrics.received.labels("repeat" if not fresh else "refused" if arrival.refused else "stored").inc()
        # Only what is stored is acknowledged, and in order, since the embedded broker drops a client otherwise.
        for message in messages:
            link.acknowledge(message)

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
            time = min(envelope.time or now, now) if wall else envelope.time
            fields, identity = journal_fields(path, opened, time), json.dumps([envelope.source, envelope.id])
            json.dumps(fields, ensure_ascii=False).encode()
        except Unreadable as error:
            return self._refuse(message, str(error), error.event_id)
        except (ValueError, RecursionError) as error:
            return self._refuse(
                message, f"the payload cannot be stored ({str(error)[:200]}); send plain UTF-8 JSON", ""
            )
        return Arrival(fields, hashlib.sha256(identity.encode()).hexdigest()[:32], False, message.retain)

    def _refuse(self, message: MQTTMessage, reason: str, cause: str) -> Arrival:
        reason = reason.encode(errors="replace").decode()[:4000]
        self.log.warning("refused", topic=message.topic, reason=reason)
        self.metrics.refusals.labels(self.name).inc()
        fields = self.store.outgoing(MessageRefused(reason=reason, topic=message.topic), self._now(), cause)
        # A refusal does not use up the event's id, so the mended event can be sent under it.
        same = hashlib.sha256(message.topic.encode() + message.payload).hexdigest()[:32]
        return Arrival(fields, same if message.retain else uuid.uuid4().hex, True, message.retain)

    def _send(self, link: BrokerLink, ended: threading.Event) -> None:
        store = self.store
        while not ended.is_set():
            if not (entries := store.read("outbox", "0", count=_BATCH)):
                continue
            link.publish((store.topic("out", f["path"]), f["payload"], bool(f["retain"])) for _, f in entries)
            done = store.redis.pipeline().xdel(store.key("outbox"), *(entry.id for entry in entries))
            if retained := {fields["path"]: fields["payload"] for _, fields in entries if fields["retain"]}:
                done.hset(store.key("retained"), mapping=retained)
            done.execute()
            self.metrics.published.inc(len(entries))
