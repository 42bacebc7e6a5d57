"""The virtual shop's link to the broker: an MES that repeats, delays and reorders its events when it is told to."""

import json
import queue
import random
import socket
import time
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import count
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from benchmarks.faults.proxy import Watcher
from benchmarks.rig import LOOPBACK
from earnshop_models.domain.fields import Record
from earnshop_models.domain.plant import Plant
from earnshop_models.protocol import messages as m
from earnshop_models.protocol.envelopes import ReceivedMessage, path_of, prefix_of, seal, unseal

_PUBLISH, _PUBACK = 3, 4
_AGAIN_S, _TIMEOUT_S = 2, 120
# The virtual floor would do an operation again whose finish the controller has not heard of.
_MAY_COME_LATE = m.OperationStarted, m.OperationProgressed, m.WorkstationDown, m.WorkstationUp


def _packets(buffer: bytearray) -> Iterator[tuple[int, bytes]]:
    """Takes each whole MQTT packet off the buffer, as its first byte and its body."""
    while True:
        digits = next((n for n in range(1, min(5, len(buffer))) if buffer[n] < 128), 0)
        end = 1 + digits + sum((buffer[1 + n] & 127) << 7 * n for n in range(digits))
        if not digits or len(buffer) < end:
            return
        yield buffer[0], bytes(buffer[1 + digits : end])
        del buffer[:end]


class Mes:
    """An MES that keeps all that it has sent and heard, for the checks."""

    def __init__(self, plant: Plant, port: str, seed: int) -> None:
        self._plant, self._prefix, self._dice = plant, prefix_of(plant), random.Random(f"mes {seed}")
        self._numbers, self._inbox = count(1), queue.SimpleQueue[MQTTMessage]()
        self._late: list[tuple[int, Record, datetime]] = []
        self._payloads: dict[str, str] = {}
        self.sent: dict[str, Record] = {}
        self.acknowledged = set[str]()
        """The events that the gateway has acknowledged, as seen on the wire. Only a repeat sends one again."""
        self.heard: dict[str, ReceivedMessage] = {}
        self.lists: dict[str, m.DispatchList] = {}
        self.exchanges = 0
        self.pending_fault: str | None = None
        """`repeat`, `delay` or `reorder`: what to do to the next events. It is cleared when it has been done."""
        self._client = client = Client(CallbackAPIVersion.VERSION2, "mes", clean_session=False)
        client.on_connect, client.on_message = self._on_connect, lambda _, __, message: self._inbox.put(message)
        client.reconnect_delay_set(1, 1)
        client.connect(LOOPBACK, int(port))
        client.loop_start()

    def _on_connect(self, client: Client, *_: Any) -> None:
        if isinstance(link := client.socket(), socket.socket):
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.subscribe(f"{self._prefix}/out/#", qos=1)

    def watch_gateway(self) -> Watcher:
        """Returns a watcher of one connection between broker and gateway, which fills `acknowledged`."""
        buffers, delivered = {False: bytearray(), True: bytearray()}, dict[bytes, str]()

        def watch(data: bytes, from_gateway: bool) -> None:
            buffers[from_gateway] += data
            for first, body in _packets(buffers[from_gateway]):
                if first >> 4 == _PUBLISH and not from_gateway:
                    start = 2 + int.from_bytes(body[:2])
                    delivered[body[start : start + 2]] = json.loads(body[start + 2 :])["id"]
                elif first >> 4 == _PUBACK and from_gateway:
                    self.acknowledged.add(delivered.pop(body))

        return watch

    def _send(self, data: Record, moment: datetime) -> str:
        name = str(next(self._numbers))
        self.sent[name], self._payloads[name] = data, seal(data, source="mes", event_id=name, time=moment)
        self._publish(name)
        return name

    def _publish(self, name: str) -> None:
        self._client.publish(f"{self._prefix}/in/{path_of(self.sent[name])}", self._payloads[name], qos=1)

    def _disturb(self, reports: list[Record], moment: datetime) -> None:
        dice, may_wait = self._dice, [report for report in reports if isinstance(report, _MAY_COME_LATE)]
        if self.pending_fault == "repeat" and self.sent:
            for name in dice.choices(list(self.sent)[-50:], k=3) + dice.choices(list(self.sent), k=2):
                self._publish(name)
        elif self.pending_fault == "delay" and may_wait:
            reports.remove(report := dice.choice(may_wait))
            self._late.append((self.exchanges + dice.randint(1, 8), report, moment))
        elif self.pending_fault == "reorder" and len(reports) > 1:
            reports.reverse()
        else:
            return
        self.pending_fault = None

    def exchange(self, reports: Sequence[Record], time: datetime) -> list[Record]:
        """Sends the floor's reports, and returns Earnshop's answers once it has settled at that time."""
        self._disturb(reports := list(reports), time)
        dated = [(report, time) for report in reports]
        dated += [(report, then) for due, report, then in self._late if due == self.exchanges]
        answers = self._settle([self._send(*one) for one in dated], time)
        self.exchanges += 1
        return answers

    def _settle(self, names: list[str], moment: datetime) -> list[Record]:
        tick, answers, began = self._send(m.ClockTicked(), moment), list[Record](), time.monotonic()
        while time.monotonic() < began + _TIMEOUT_S:
            opened = self._next()
            if opened and not isinstance(opened.data, m.ClockSettled):
                # The checks judge refusals.
                answers += [] if isinstance(opened.data, m.MessageRefused) else [opened.data]
            elif opened is None or opened.envelope.causationid == tick:
                # A broker that is killed loses what it has just taken.
                if opened and self.acknowledged.issuperset(names):
                    return [*answers, opened.data]
                for name in (name for name in names if name not in self.acknowledged):
                    self._publish(name)
                tick = self._send(m.ClockTicked(), moment)
        raise TimeoutError(f"Earnshop has not answered for {_TIMEOUT_S} s")

    def _next(self) -> ReceivedMessage | None:
        while True:
            try:
                message = self._inbox.get(timeout=_AGAIN_S)
            except queue.Empty:
                return None
            path = message.topic.removeprefix(f"{self._prefix}/out/")
            path = "dispatch" if path.startswith("dispatch/") else path
            opened = unseal(path, message.payload, m.OUTBOUND, self._plant.zone)
            if path != "status" and self.heard.setdefault(opened.envelope.id, opened) is opened:
                if isinstance(opened.data, m.DispatchList):
                    self.lists[opened.data.workstation] = opened.data
                return opened
