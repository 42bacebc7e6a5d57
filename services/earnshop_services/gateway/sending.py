"""From the outbox to the broker. A message that the broker will not take is set aside, so that the others go on."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from itertools import groupby

from earnshop_models.protocol.shortening import shortened
from earnshop_services import tuning
from earnshop_services.gateway.broker_link import BrokerLink, Publication
from earnshop_services.runtime.logs import Log
from earnshop_services.runtime.service import ServiceContext
from earnshop_services.store.outbox import OutboxBatch, OutgoingMessage

# The packet's type and length, the topic's length, and the packet's id.
_HEADER_BYTES = 9


class Sender:
    """The publisher of the outbox.

    In MQTT 3.1.1 a broker refuses a message by hanging up, and names neither it nor the reason. So messages that were
    under way when a connection failed are then sent one at a time. One counts as refused when it has ended several
    connections, each of which had just taken another message.
    """

    def __init__(self, context: ServiceContext, log: Log, on_refusal: Callable[[], None]) -> None:
        assert context.broker
        self._context, self._store, self._log, self._on_refusal = context, context.store, log, on_refusal
        self._limit = context.broker.largest_packet
        # The last answers, by when they were published, and those that a broker's crash may have lost.
        self._recent: deque[tuple[float, OutgoingMessage]] = deque()
        self._to_resend: list[OutgoingMessage] = []
        self._failures: dict[int, int] = {}
        """By the hash of each message that was under way when a connection failed: how many it has ended alone."""
        self._refused_size, self._refused_until = 0, 0.0
        self._unsent = set[str]()
        self._untested: Publication | None = None
        """The status, for as long as this connection has taken no message."""

    def begin(self, link: BrokerLink, status: Publication) -> None:
        """Sends again what a broker may have forgotten in a restart: the last answers, the lists and the status."""
        self._untested, self._unsent = status, self._store.unsent.entries()
        while self._to_resend:
            self._publish(link, self._to_resend[: tuning.GATEWAY_RESEND_BATCH])
            del self._to_resend[: tuning.GATEWAY_RESEND_BATCH]
        self._publish(link, self._store.outbox.lists_to_republish())
        self._publish_status(link, status)

    def end(self) -> None:
        """Takes note that the connection is over."""
        since = time.monotonic() - tuning.BROKER_UNNOTICED_S
        doubtful = [message for when, message in self._recent if when > since]
        self._to_resend = list(dict.fromkeys(doubtful + self._to_resend))
        self._recent.clear()

    def send(self, link: BrokerLink, ended: threading.Event) -> None:
        """Publishes the outbox until `ended` is set. A message leaves it only when it is acknowledged or set aside."""
        while not ended.is_set():
            for found in self._store.outbox.unpublished(tuning.GATEWAY_SEND_BATCH):
                for batch in self._parts_of(found):
                    published = self._publish(link, list(batch.messages.values()))
                    self._store.outbox.mark_published(batch)
                    self._context.metrics.published.inc(published)

    def _parts_of(self, batch: OutboxBatch) -> list[OutboxBatch]:
        """Divides a batch that may well fail, so that what gets through is not sent again."""
        if all(map(self._is_routine, batch.messages.values())):
            return [batch]
        return [replace(batch, messages={entry: message}) for entry, message in batch.messages.items()]

    def _is_routine(self, message: OutgoingMessage) -> bool:
        return self._fits(message) and not (self._failures and hash(message) in self._failures)

    def _size_of(self, message: OutgoingMessage) -> int:
        # A payload is ASCII.
        return _HEADER_BYTES + len(self._context.topic("out", message.path).encode()) + len(message.payload)

    def _fits(self, message: OutgoingMessage) -> bool:
        """Returns whether its size is within the limit, and under one that the broker has lately refused."""
        size = self._size_of(message)
        refused = size >= self._refused_size and time.monotonic() < self._refused_until and not message.replay
        return size <= self._limit and not refused

    def _publish(self, link: BrokerLink, messages: Sequence[OutgoingMessage]) -> int:
        """Publishes messages in order, or sets them aside. Returns how many went out, whole or shortened."""
        published = 0
        for routine, run in groupby(messages, self._is_routine):
            if routine:
                self._publish_together(link, together := list(run))
                published += len(together)
            else:
                published += sum(self._publish_alone(link, message) for message in run)
        return published

    def _publish_together(self, link: BrokerLink, messages: list[OutgoingMessage]) -> None:
        link.require_open()
        try:
            link.publish(map(self._publication, messages))
        except ConnectionError:
            for message in messages:
                self._note_failures(message, 0)
            raise
        self._note_published(messages)

    def _publish_alone(self, link: BrokerLink, message: OutgoingMessage) -> bool:
        """Publishes the longest form of it that the broker has not refused, and returns whether there was one."""
        form = next((one for one in self._forms_of(message) if not self._is_refused(one)), None)
        if form:
            if self._untested:
                self._publish_status(link, self._untested)
            link.require_open()
            try:
                link.publish([self._publication(form)])
            except ConnectionError as error:
                self._note_failures(form, self._failures.get(hash(form), 0) + 1)
                self._on_refusal()
                text = f"{link.name} fails on {form.path}, which has {self._size_of(form):,} bytes"
                raise ConnectionError(text) from error
            self._failures.pop(hash(form), None)
            self._note_published([form])
        if form is not message:
            self._set_aside(message, in_part=form is not None)
        return form is not None

    def _forms_of(self, message: OutgoingMessage) -> Iterator[OutgoingMessage]:
        """Yields the message if it fits, and then ever shorter forms of it."""
        if self._fits(message):
            yield message
        size = self._size_of(message)
        for room in (self._limit, min(self._limit, tuning.BROKER_SAFE_BYTES, size // 4)):
            payload = shortened(message.payload, room - size + len(message.payload)) if room < size else None
            if payload and self._fits(form := replace(message, payload=payload)):
                yield form

    def _is_refused(self, message: OutgoingMessage) -> bool:
        return self._failures.get(hash(message), 0) >= tuning.BROKER_REFUSALS

    def _note_failures(self, message: OutgoingMessage, count: int) -> None:
        self._failures[hash(message)] = count
        if len(self._failures) > tuning.GATEWAY_FAILURES_KEPT:
            del self._failures[next(iter(self._failures))]

    def _set_aside(self, message: OutgoingMessage, *, in_part: bool) -> None:
        size = self._size_of(message)
        if size > self._limit:
            error = f"its {size:,} bytes are over EARNSHOP_MQTT_MAX_BYTES; raise that, if the broker takes more"
        elif in_part or not self._is_refused(message):
            error = f"the broker does not take {size:,} bytes; raise its largest packet size"
        else:
            error = f"the broker does not take it; check that it allows {size:,} bytes, and this topic"
        if in_part and self._is_refused(message) and size > tuning.BROKER_SAFE_BYTES:
            # Its size was the cause, and each further refusal would cost several connections.
            self._refused_size, self._refused_until = size, time.monotonic() + tuning.BROKER_REFUSED_SIZE_S
        self._store.unsent.add(message, error=error, shortened=in_part, time=datetime.now(UTC))
        if message.retain:
            self._unsent.add(message.path)
        self._log.warning("a message is set aside", path=message.path, reason=error, shortened=in_part)

    def _note_published(self, messages: list[OutgoingMessage]) -> None:
        now, recent, self._untested = time.monotonic(), self._recent, None
        recent.extend((now, message) for message in messages if message.is_answer)
        while recent and recent[0][0] < now - tuning.BROKER_UNSAVED_S:
            recent.popleft()
        # A list that was set aside is out of date once the next one is out.
        if superseded := self._unsent.intersection(message.path for message in messages):
            self._store.unsent.discard(superseded)
            self._unsent -= superseded

    def _publish_status(self, link: BrokerLink, status: Publication) -> None:
        try:
            link.publish([status])
        except ConnectionError as error:
            remedy = f"if it keeps failing here, let the user publish retained messages to {status.topic}"
            raise ConnectionError(f"{error}; {remedy}") from error
        self._untested = None

    def _publication(self, message: OutgoingMessage) -> Publication:
        topic = self._context.topic("out", message.path)
        return Publication(topic=topic, payload=message.payload, retain=message.retain)
