"""The virtual shop as a stand-in MES: it knows the broker's address and the messages, and nothing else."""

import queue
import socket
import ssl
import uuid
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from itertools import count
from typing import Any, Self

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from earnshop_models.connections.addresses import BrokerAddress
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.fields import Record
from earnshop_models.domain.plant import Plant
from earnshop_models.protocol.envelopes import ReceivedMessage, path_of, prefix_of, seal, unseal
from earnshop_models.protocol.messages import OUTBOUND, ClockSettled, ClockTicked, MessageRefused, Status
from earnshop_simulation.links.in_process import with_time
from earnshop_simulation.shop.console_entries import ConsoleEntries

_PATIENCE_S = 120
_TICK_AGAIN_S = 5
_CLOCK_HELP = "start it with --clock events, on a --data folder or a store that holds no earlier run"


class MqttLink:
    """A link to `earnshop serve` through its broker. Entering it connects, and waits until Earnshop is online."""

    def __init__(self, plant: Plant, broker: BrokerAddress) -> None:
        self._plant, self._broker, self._prefix = plant, broker, prefix_of(plant)
        self._source, self._numbers = f"earnshop-simulator/{uuid.uuid4().hex[:12]}", count(1)
        self._inbox: queue.SimpleQueue[MQTTMessage | InputError] = queue.SimpleQueue()
        self._heard: set[tuple[str, str]] = set()
        self._console, self._answered = ConsoleEntries(plant), False
        self._client = Client(CallbackAPIVersion.VERSION2, client_id=self._source.replace("/", "-"))
        self._client.on_connect, self._client.on_message = self._on_connect, self._on_message
        self._client.on_disconnect = self._on_disconnect
        self._client.username_pw_set(broker.user, broker.password)
        if broker.tls:
            self._client.tls_set_context(broker.tls)

    def __enter__(self) -> Self:
        try:
            self._client.connect(self._broker.host, self._broker.port)
        except OSError as error:
            if why := self._broker.tls_remedy(error):
                raise self._unusable(why) from None
            if isinstance(error, ConnectionResetError | ssl.SSLError):
                raise self._unusable(self._broker.hang_up_remedy()) from None
            raise InputError(
                f"--mqtt: no broker answers at {self._broker} ({error}); start `earnshop serve` first"
            ) from None
        self._client.loop_start()
        try:
            while opened := self._next(_PATIENCE_S / 2):
                if isinstance(opened.data, Status) and opened.data.online:
                    break
            if opened is None:
                raise InputError(f"no Earnshop is online under {self._prefix}; start `earnshop serve` with this plant")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._client.disconnect()
        # paho may drop its thread between its own check and its join.
        with suppress(AttributeError):
            self._client.loop_stop()

    def _unusable(self, why: str) -> InputError:
        return InputError(f"--mqtt: cannot use {self._broker}: {why}")

    def _on_disconnect(self, *_: Any) -> None:
        if not self._answered:
            self._inbox.put(self._unusable(self._broker.hang_up_remedy()))

    def _on_connect(self, client: Client, _: Any, __: Any, reason: Any, ___: Any) -> None:
        self._answered = True
        if reason.is_failure:
            self._inbox.put(self._unusable(self._broker.login_remedy(reason)))
        elif isinstance(link := client.socket(), socket.socket):
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            client.subscribe(f"{self._prefix}/out/#", qos=1)

    def _on_message(self, _: Client, __: Any, message: MQTTMessage) -> None:
        self._inbox.put(message)

    def _next(self, seconds: float) -> ReceivedMessage | None:
        while True:
            try:
                message = self._inbox.get(timeout=seconds)
            except queue.Empty:
                return None
            if isinstance(message, InputError):
                raise message
            path = message.topic.removeprefix(f"{self._prefix}/out/")
            path = "dispatch" if path.startswith("dispatch/") else path
            if path in OUTBOUND and message.payload:
                return unseal(path, message.payload, OUTBOUND, self._plant.zone)

    def _send(self, data: Record, time: datetime) -> str:
        event_id = f"{self._source[-12:]}-{next(self._numbers)}"
        payload = seal(data, source=self._source, event_id=event_id, time=time)
        self._client.publish(f"{self._prefix}/in/{path_of(data)}", payload, qos=1)
        return event_id

    def exchange(self, reports: Sequence[Record], time: datetime) -> list[Record]:
        """Publishes the reports and a tick, and returns the answers.

        It also reports on work that was entered in the console.
        """
        console, answers = self._console, list[Record]()
        for report in reports:
            console.note(with_time(report, time)[0])
        while True:
            heard, settled = self._round(reports, time)
            answers += heard
            reports, wake = console.reports(time)
            if not reports:
                wake = min(filter(None, (wake, settled.next_wake)), default=None)
                return [*answers, *console.cancelled(), settled.but(next_wake=wake)]

    def _round(self, reports: Sequence[Record], time: datetime) -> tuple[list[Record], ClockSettled]:
        sent = {self._send(*with_time(report, time)): report for report in reports}
        tick, answers, waited = self._send(ClockTicked(), time), list[Record](), 0
        while True:
            if (opened := self._next(_TICK_AGAIN_S)) is None:
                if (waited := waited + _TICK_AGAIN_S) > max(_PATIENCE_S, 3 * self._plant.control.time_limit_s):
                    raise InputError(f"Earnshop has not answered for {waited} s; check that its planner is running")
                # The answer may have been lost with a connection.
                tick = self._send(ClockTicked(), time)
                continue
            envelope, data = opened.envelope, opened.data
            if (envelope.source, envelope.id) in self._heard:
                continue
            self._heard.add((envelope.source, envelope.id))
            if envelope.causationid == tick and isinstance(data, MessageRefused):
                raise InputError(f"Earnshop refuses the simulated time ({data.reason}); {_CLOCK_HELP}")
            if envelope.causationid == tick and isinstance(data, ClockSettled):
                if data.time != time:
                    raise InputError(f"Earnshop's clock stands at {data.time}, not at {time}; {_CLOCK_HELP}")
                return answers, data
            cause = envelope.causationid or ""
            ours = cause.startswith(self._source[-12:])
            self._console.in_use |= bool(cause) and not ours
            self._console.note(data)
            if isinstance(data, MessageRefused) and (self._console.in_use or not ours):
                if isinstance(enquiry := sent.get(cause), Enquiry):
                    answers += [self._console.taken(line, time) for line in enquiry.each_line()]
            elif not isinstance(data, ClockSettled):
                answers.append(data)
