"""One connection to the MQTT broker. It never reconnects, since an acknowledgement is valid only on its own."""

import queue
import socket
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, ClassVar, Self

from paho.mqtt.client import MQTT_LOG_ERR, Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode

from earnshop_models.connections.addresses import BrokerAddress
from earnshop_models.domain.faults import InputError
from earnshop_services.runtime.logs import Log

_PATIENCE_S = 10
_LOGIN_REFUSED = ("Bad user name or password", "Not authorized")


class BrokerLink:
    # A broker that refuses this process from the start is set up wrongly. One that did let it in is worth waiting for.
    _worked: ClassVar[set[BrokerAddress]] = set()

    def __init__(self, address: BrokerAddress, client_id: str, subscription: str, will: tuple[str, str]) -> None:
        self._address, self._subscription = address, subscription
        self.inbox: queue.SimpleQueue[MQTTMessage] = queue.SimpleQueue()
        self._changed = threading.Condition()
        self._confirmed: set[int] = set()
        self._answered, self._subscribed, self._failure, self._refused = False, False, "", False
        self._client = client = Client(
            CallbackAPIVersion.VERSION2, client_id, clean_session=False, manual_ack=True, reconnect_on_failure=False
        )
        client.username_pw_set(address.user, address.password)
        client.will_set(*will, qos=1, retain=True)
        client.max_inflight_messages = 100
        if address.tls:
            client.tls_set_context(address.tls)
            client.on_log = self._on_log
        client.on_connect, client.on_disconnect = self._on_connect, self._on_disconnect
        client.on_subscribe, client.on_publish = self._on_subscribe, self._on_publish
        client.on_message = lambda _, __, message: self.inbox.put(message)

    def __enter__(self) -> Self:
        try:
            self._client.connect(self._address.host, self._address.port, keepalive=15)
        except OSError as error:
            if why := self._address.mistrust(error):
                self._fail(why, refused=True)
            absent = isinstance(error, ConnectionRefusedError | TimeoutError | socket.gaierror)
            self._fail(str(error) if absent else f"{self._address.hang_up()} ({error})")
            self.require_open()
        self._client.loop_start()
        try:
            self._wait(lambda: self._subscribed)
        except BaseException:
            self.__exit__()
            raise
        self._worked.add(self._address)
        return self

    def __exit__(self, *_: object) -> None:
        self._client.disconnect()
        # paho forgets its thread as that ends, which may be between its own check and its join.
        with suppress(AttributeError):
            self._client.loop_stop()

    def _fail(self, why: str, *, refused: bool = False) -> None:
        with self._changed:
            if not self._failure:
                self._failure, self._refused = why, refused
            self._changed.notify_all()

    def _on_log(self, _: Client, __: Any, level: int, text: str) -> None:
        """In TLS 1.3 a client certificate is refused after the handshake, and paho tells that only to its log."""
        if level == MQTT_LOG_ERR and (why := self._address.mistrust(text)):
            self._fail(why, refused=True)

    def _on_connect(self, client: Client, _: Any, flags: Any, reason: Any, __: Any) -> None:
        self._answered, client.on_log = True, None
        if str(reason) in _LOGIN_REFUSED:
            self._fail(self._address.refusal(reason), refused=True)
        elif reason.is_failure:
            self._fail(f"it refuses the connection: {reason}")
        elif isinstance(link := client.socket(), socket.socket):
            if self._address in self._worked and not flags.session_present:
                Log("gateway").warning("the broker forgot the session, so events sent meanwhile must be sent again")
            # Without this, each small packet waits some 40 ms for the one before to be acknowledged.
            with suppress(OSError):
                link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            client.subscribe(self._subscription, qos=1)

    def _on_disconnect(self, _: Client, __: Any, ___: Any, reason: Any, ____: Any) -> None:
        self._fail(f"the connection ended: {reason}" if self._answered else self._address.hang_up())

    def _on_subscribe(self, _: Client, __: Any, ___: int, reasons: list[Any], ____: Any) -> None:
        if reasons[0].is_failure:
            self._fail(f"it refuses the subscription to {self._subscription}; let the user read that", refused=True)
        elif reasons[0].value < 1:
            self._fail("it grants only QoS 0, which loses events; let it use QoS 1", refused=True)
        with self._changed:
            self._subscribed = not self._failure
            self._changed.notify_all()

    def _on_publish(self, _: Client, __: Any, mid: int, ___: Any, ____: Any) -> None:
        with self._changed:
            self._confirmed.add(mid)
            self._changed.notify_all()

    def _wait(self, condition: Callable[[], bool]) -> None:
        """Waits for as long as acknowledgements come, so that a long batch gets through a slow line."""
        with self._changed:
            confirmed = len(self._confirmed)
            while not self._changed.wait_for(lambda: self._failure or condition(), _PATIENCE_S):
                if confirmed == len(self._confirmed):
                    self._failure = f"no answer in {_PATIENCE_S} s"
                confirmed = len(self._confirmed)
        self.require_open()

    def require_open(self) -> None:
        if self._refused and self._address not in self._worked:
            raise InputError(f"--mqtt: cannot use {self._address}: {self._failure}")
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
