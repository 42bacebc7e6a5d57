"""One connection to the MQTT broker. It never reconnects, since an acknowledgement is valid only on its own."""

import queue
import socket
import threading
from collections.abc import Callable, Iterable
from typing import Any, Self

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode

from earnshop_models.shop.addresses import BrokerAddress

_PATIENCE_S = 10


class BrokerLink:
    def __init__(self, address: BrokerAddress, client_id: str, subscription: str, will: tuple[str, str]) -> None:
        self._address, self._subscription = address, subscription
        self.inbox: queue.SimpleQueue[MQTTMessage] = queue.SimpleQueue()
        self._changed = threading.Condition()
        self._confirmed: set[int] = set()
        self._subscribed, self._failure = False, ""
        self._client = client = Client(
            CallbackAPIVersion.VERSION2, client_id, clean_session=False, manual_ack=True, reconnect_on_failure=False
        )
        client.username_pw_set(address.user, address.password)
        client.will_set(*will, qos=1, retain=True)
        client.max_inflight_messages = 100
        if address.tls:
            client.tls_set()
        client.on_connect, client.on_subscribe, client.on_publish = (
            self._on_connect,
            self._on_subscribe,
            self._on_publish,
        )
        client.on_message = lambda _, __, message: self.inbox.put(message)
        client.on_disconnect = lambda _, __, ___, reason, ____: self._fail(f"the connection ended: {reason}")

    def __enter__(self) -> Self:
        self._client.connect(self._address.host, self._address.port, keepalive=15)
        self._client.loop_start()
        try:
            self._wait(lambda: self._subscribed)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def _fail(self, why: str) -> None:
        with self._changed:
            self._failure = self._failure or why
            self._changed.notify_all()

    def _on_connect(self, client: Client, _: Any, __: Any, reason: Any, ___: Any) -> None:
        if reason.is_failure:
            self._fail(f"it refuses the connection: {reason}")
        elif isinstance(link := client.socket(), socket.socket):
            # Without this, each small packet waits some 40 ms for the one before to be acknowledged.
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            client.subscribe(self._subscription, qos=1)

    def _on_subscribe(self, _: Client, __: Any, ___: int, reasons: list[Any], ____: Any) -> None:
        if reasons[0].is_failure:
            self._fail(f"it refuses the subscription to {self._subscription}")
        with self._changed:
            self._subscribed = not self._failure
            self._changed.notify_all()

    def _on_publish(self, _: Client, __: Any, mid: int, ___: Any, ____: Any) -> None:
        with self._changed:
            self._confirmed.add(mid)
            self._changed.notify_all()

    def _wait(self, condition: Callable[[], bool]) -> None:
        with self._changed:
            if not self._changed.wait_for(lambda: self._failure or condition(), _PATIENCE_S):
                self._failure = f"no answer in {_PATIENCE_S} s"
        self.require_open()

    def require_open(self) -> None:
        if self._failure:
            raise ConnectionError(f"broker {self._address}: {self._failure}")

    def acknowledge(self, message: MQTTMessage) -> None:
        self._client.ack(message.mid, message.qos)

    def publish(self, messages: Iterable[tuple[str, str, bool]]) -> None:
        """Returns when the broker has acknowledged each topic, payload and retain flag."""
        sent = set()
        for topic, payload, retain in messages:
            info = self._client.publish(topic, payload, qos=1, retain=retain)
            if info.rc != MQTTErrorCode.MQTT_ERR_SUCCESS:
                self._fail(f"cannot publish: {info.rc.name}")
            sent.add(info.mid)
        self._wait(lambda: sent <= self._confirmed)
        with self._changed:
            self._confirmed -= sent
