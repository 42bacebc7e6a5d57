"""The gateway: from the broker into the journal, and from the outbox to the broker."""

import hashlib
import json
import threading
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime

from paho.mqtt.client import MQTTMessage

from earnshop_models.domain.faults import InputError
from earnshop_models.domain.times import local
from earnshop_models.protocol.envelopes import Unreadable, prefix_of, unseal
from earnshop_models.protocol.messages import INBOUND, MessageRefused, Status
from earnshop_services import tuning
from earnshop_services.gateway.broker_link import BrokerLink, Publication
from earnshop_services.gateway.handover import Handover
from earnshop_services.gateway.sending import Sender
from earnshop_services.gateway.sessions import SessionKeeper
from earnshop_services.runtime.service import Service, ServiceContext
from earnshop_services.store.echoes import CONSOLE_ID, echo_identities
from earnshop_services.store.errors import StoreFull
from earnshop_services.store.journal import Appended, Arrival, fingerprint_of, identity_of, journal_fields

_FULL = "store full"


class Gateway(Service):
    """The one service that talks to the broker. It acknowledges an event only once it is stored."""

    name = "gateway"

    def __init__(self, context: ServiceContext) -> None:
        super().__init__(context)
        self._sessions = SessionKeeper(context, self.log)
        self._sender = Sender(context, self.log, on_refusal=self._sessions.excuse_ends)
        self._handover = Handover(context, self._sessions, self.log, self._take)
        self._has_store = False
        full = self.metrics.gauge("store_full", "Whether the store refuses events")
        full.set_function(lambda: self.state == _FULL)

    def work(self) -> None:
        """Connects, then receives in this thread and sends in another, until it is stopped or a connection breaks."""
        assert self.context.broker
        with self.store.broker_sessions.gateway_at_work(prefix_of(self.plant)) as other_prefixes:
            if other_prefixes and not self._has_store:
                # Each would publish some of the other's answers.
                text = f"another gateway serves this plant's store under {other_prefixes[0]!r}"
                raise InputError(f"--prefix: {text}; stop it, or give this one a --data folder or a store of its own")
            self._has_store = True
            client_id, will = self._sessions.session.client_id, self._status(online=False)
            with BrokerLink(self.context.broker, client_id, self.context.topic("in", "#"), will) as link:
                try:
                    self._work_on(link)
                finally:
                    self._sender.end()
                    if link.hung_up:
                        self._sessions.note_end()

    def _work_on(self, link: BrokerLink) -> None:
        ended = threading.Event()
        self._sessions.note_connection(session_present=link.session_present)
        self._sender.begin(link, self._status(online=True))
        self._sessions.loss_untold = False
        self.set_state("ready")
        with ThreadPoolExecutor(1) as pool:
            sending = pool.submit(self._sender.send, link, ended)
            try:
                self._handover.run(link)
                if self._sessions.loss_untold:
                    link.publish([self._status(online=True)])
                    self._sessions.loss_untold = False
                asked = time.monotonic()
                while not (self.stopping or sending.done()):
                    self._take(link, link.received())
                    if time.monotonic() > asked + tuning.ASK_RETAINED_S:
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

    def _now(self) -> datetime:
        return local(datetime.now(UTC), self.plant.zone)

    def _status(self, *, online: bool) -> Publication:
        status = Status(online=online, session_lost=online and self._sessions.loss_untold)
        message = self.context.outgoing(status, time=self._now(), cause="")
        return Publication(topic=self.context.topic("out", message.path), payload=message.payload, retain=True)

    def _take(self, link: BrokerLink, messages: list[MQTTMessage]) -> None:
        """Moves one batch of messages from the broker into the journal."""
        for message in messages:
            if not self.context.is_inbound(message.topic):
                self._sessions.leave_shared_session(message.topic)
        # An empty payload is how a retained message is cleared.
        events = [message for message in messages if message.payload]
        self._store_events(link, events, [self._arrival_of(message) for message in events])
        # Only what is stored is acknowledged, and in order, since the embedded broker drops a client otherwise.
        for message in messages:
            link.acknowledge(message)

    def _store_events(self, link: BrokerLink, messages: list[MQTTMessage], arrivals: list[Arrival]) -> None:
        """Stores and counts the messages' arrivals, and refuses each that has the id of another event."""
        outcomes = self._append(link, arrivals) if arrivals else []
        for message, arrival, outcome in zip(messages, arrivals, outcomes, strict=True):
            if outcome is Appended.ID_REUSED:
                name = arrival.fields["id"]
                reason = f"id: this source has used {name!r} for another event; send this one under a new id"
                self._store_events(link, [message], [self._refuse(message, reason, name)])
            else:
                label = "repeat" if outcome is Appended.REPEAT else "refused" if arrival.refused else "stored"
                self.metrics.received.labels(label).inc()

    def _append(self, link: BrokerLink, arrivals: list[Arrival]) -> list[Appended]:
        """Stores arrivals, and waits for room in a full store.

        Answers are still sent, and events wait in the broker.
        """
        while True:
            try:
                fresh = self.store.journal.append(arrivals, self._now() if self.context.clock == "wall" else None)
            except StoreFull:
                if self.state != _FULL:
                    self.log.warning("the store is full, so events wait in the broker; raise its maxmemory")
                self.state = _FULL
                if self.context.stopping.wait(tuning.BLOCK_S):
                    raise
                link.require_open()
            else:
                self.set_state("ready")
                return fresh

    def _arrival_of(self, message: MQTTMessage) -> Arrival:
        """Checks a message, and returns its event or its refusal."""
        path = message.topic.removeprefix(self.context.topic("in", ""))
        now, wall = self._now(), self.context.clock == "wall"
        try:
            opened = unseal(path, message.payload, INBOUND, self.plant.zone)
            envelope = opened.envelope
            if wall and envelope.time and envelope.time > now + tuning.FURTHEST_AHEAD:
                text = f"time: {envelope.time.isoformat()} is ahead of the plant's clock, {now:%Y-%m-%d %H:%M}"
                raise Unreadable(f"{text}; set the sender's clock, or serve with --clock events", envelope.id)
            happened = min(envelope.time or now, now) if wall else envelope.time
            fields, identity = journal_fields(path, opened, happened), identity_of(envelope.source, envelope.id)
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
        ids = (name for name in (envelope.id, envelope.causationid) if name and name.startswith(CONSOLE_ID))
        echoes = echo_identities(path, fields["data"], (*ids, envelope.time))
        return Arrival(
            fields=fields,
            identity=identity,
            fingerprint=fingerprint_of([fields]),
            echoes=echoes,
            retained=message.retain,
            topic=message.topic,
        )

    def _refuse(self, message: MQTTMessage, reason: str, cause: str) -> Arrival:
        reason = reason.encode(errors="replace").decode()[:4000]
        self.log.warning("refused", topic=message.topic, reason=reason)
        self.metrics.refusals.labels(self.name).inc()
        refusal = MessageRefused(reason=reason, topic=message.topic)
        fields = self.context.outgoing(refusal, time=self._now(), cause=cause).fields
        # A refusal does not use up the event's id, so the mended event can be sent under it.
        same = hashlib.sha256(message.topic.encode() + message.payload).hexdigest()[:32]
        identity = same if message.retain else uuid.uuid4().hex
        return Arrival(fields=fields, identity=identity, refused=True, retained=message.retain, topic=message.topic)
