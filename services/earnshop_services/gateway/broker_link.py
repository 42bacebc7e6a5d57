"""One connection to the MQTT broker. It never reconnects, since an acknowledgement is valid only on its own."""

import queue
import socket
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, ClassVar, NamedTuple, Self

from paho.mqtt.client import MQTT_LOG_ERR, Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode

from earnshop_models.connections.addresses import BrokerAddress
from earnshop_models.domain.faults import InputError
from earnshop_services import tuning

_LOGIN_REFUSED = ("Bad user name or password", "Not authorized")
_NO_RETAINED = "it takes no retained messages, which dispatch lists are; allow them (Mosquitto: retain_available true)"


class Publication(NamedTuple):
    """What is published to the broker, always with QoS 1."""

    topic: str
    payload: str
    retain: bool


class BrokerLink:
    """A connection to a persistent MQTT session, whose messages stay in the broker until they are acknowledged."""

    # A broker that refuses this process from the start is set up wrongly. One that did let it in is worth waiting for.
    _once_connected: ClassVar[set[BrokerAddress]] = set()

    def __init__(
        self,
        address: BrokerAddress,
        client_id: str,
        subscription: str | None,
        will: Publication | None,
        *,
        persistent: bool = True,
    ) -> None:
        self._address, self._client_id, self._subscription, self._will = address, client_id, subscription, will
        self.name = f"broker {address}"
        self.session_present = False
        """Whether the broker had the session when it connected."""
        self.hung_up = False
        """Whether the broker or the network has ended the connection."""
        self._inbox: queue.SimpleQueue[MQTTMessage] = queue.SimpleQueue()
        self._changed = threading.Condition()
        self._confirmed: set[int] = set()
        self._answered, self._subscribed, self._failure, self._refused = False, False, "", False
        self._declined = False
        self._client = client = Client(
            CallbackAPIVersion.VERSION2,
            client_id,
            clean_session=not persistent,
            manual_ack=True,
            reconnect_on_failure=False,
        )
        client.username_pw_set(address.user, address.password)
        if will:
            client.will_set(will.topic, will.payload, qos=1, retain=will.retain)
        client.max_inflight_messages = 100
        if address.tls:
            client.tls_set_context(address.tls)
            client.on_log = self._on_log
        client.on_connect, client.on_disconnect = self._on_connect, self._on_disconnect
        client.on_subscribe, client.on_publish = self._on_subscribe, self._on_publish
        client.on_unsubscribe = self._on_publish
        client.on_message = lambda _, __, message: self._inbox.put(message)

    def __enter__(self) -> Self:
        try:
            self._connect()
        except ConnectionError:
            if self._turned_away and self._refuses_retained():
                self._failure, self._refused = _NO_RETAINED, True
            self.require_open()
            raise
        self._once_connected.add(self._address)
        return self

    @property
    def _turned_away(self) -> bool:
        return self._declined or (self.hung_up and not (self._answered or self._refused))

    def _refuses_retained(self) -> bool:
        """Finds out whether the retained last will is why the broker hangs up, as it does at a wrong scheme too."""

        def tried(will: Publication) -> "BrokerLink":
            # A clean session under another id, so that the gateway's own is not touched.
            trial = BrokerLink(self._address, f"{self._client_id}-check", None, will, persistent=False)
            with suppress(ConnectionError, InputError):
                trial._connect()
                trial.__exit__()
            return trial

        will = self._will
        # Only a connection that was let in shows that all else is right.
        return bool(
            will and will.retain and tried(will._replace(retain=False))._subscribed and tried(will)._turned_away
        )

    def _connect(self) -> None:
        try:
            self._client.connect(self._address.host, self._address.port, keepalive=15)
        except OSError as error:
            if why := self._address.tls_remedy(error):
                self._fail(why, refused=True)
            absent = isinstance(error, ConnectionRefusedError | TimeoutError | socket.gaierror)
            self._fail(str(error) if absent else f"{self._address.hang_up_remedy()} ({error})")
            self.require_open()
        self._client.loop_start()
        try:
            self._wait(lambda: self._subscribed)
        except BaseException:
            self.__exit__()
            raise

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
        """Catches a refused client certificate. In TLS 1.3 that follows the handshake, and paho only logs it."""
        if level == MQTT_LOG_ERR and (why := self._address.tls_remedy(text)):
            self._fail(why, refused=True)

    def _on_connect(self, client: Client, _: Any, flags: Any, reason: Any, __: Any) -> None:
        self._answered, client.on_log = True, None
        if str(reason) in _LOGIN_REFUSED:
            self._fail(self._address.login_remedy(reason), refused=True)
        elif reason.is_failure:
            self._declined = True
            self._fail(f"it refuses the connection: {reason}")
        elif isinstance(link := client.socket(), socket.socket):
            self.session_present = flags.session_present
            # Without this, each small packet waits some 40 ms for the one before to be acknowledged.
            with suppress(OSError):
                link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if self._subscription:
                client.subscribe(self._subscription, qos=1)
            else:
                self._note_subscribed()

    def _on_disconnect(self, _: Client, __: Any, ___: Any, reason: Any, ____: Any) -> None:
        self.hung_up = reason.is_failure
        causes = f"it stopped, refused a message, or let another client take over the session {self._client_id}"
        self._fail(f"the connection ended: {causes}" if self._answered else self._address.hang_up_remedy())

    def _on_subscribe(self, _: Client, __: Any, ___: int, reasons: list[Any], ____: Any) -> None:
        if reasons[0].is_failure:
            self._fail(f"it refuses the subscription to {self._subscription}; let the user read that", refused=True)
        elif reasons[0].value < 1:
            self._fail("it grants only QoS 0, which loses events; let it use QoS 1", refused=True)
        self._note_subscribed()

    def _note_subscribed(self) -> None:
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
            while not self._changed.wait_for(lambda: self._failure or condition(), tuning.BROKER_TIMEOUT_S):
                if confirmed == len(self._confirmed):
                    self._failure = f"no answer in {tuning.BROKER_TIMEOUT_S} s"
                confirmed = len(self._confirmed)
        self.require_open()

    def require_open(self) -> None:
        """Raises why the connection has failed, if it has: an `InputError` where trying again will not help."""
        if self._refused and self._address not in self._once_connected:
            raise InputError(f"--mqtt: cannot use {self._address}: {self._failure}")
        if self._failure:
            raise ConnectionError(f"{self.name}: {self._failure}")

    def subscribe_again(self) -> None:
        """Repeats the subscription, which makes the broker send its retained messages again."""
        assert self._subscription
        self._client.subscribe(self._subscription, qos=1)

    def unsubscribe(self, subscription: str) -> None:
        """Ends one of the session's subscriptions, and returns when the broker has confirmed that."""
        _, mid = self._client.unsubscribe(subscription)
        self._wait(lambda: mid in self._confirmed)

    def received(self) -> list[MQTTMessage]:
        """Returns the next batch of messages, after waiting a moment where there is none."""
        self.require_open()
        messages: list[MQTTMessage] = []
        with suppress(queue.Empty):
            messages.append(self._inbox.get(timeout=tuning.BLOCK_S))
            while len(messages) < tuning.GATEWAY_RECEIVE_BATCH:
                messages.append(self._inbox.get_nowait())
        return messages

    def acknowledge(self, message: MQTTMessage) -> None:
        """Tells the broker that a message is stored, so that it is not delivered again."""
        self._client.ack(message.mid, message.qos)

    def publish(self, messages: Iterable[Publication]) -> None:
        """Publishes messages, and returns when the broker has acknowledged them all."""
        sent = set()
        for message in messages:
            info = self._client.publish(message.topic, message.payload, qos=1, retain=message.retain)
            if info.rc != MQTTErrorCode.MQTT_ERR_SUCCESS:
                self._fail(f"cannot publish: {info.rc.name}")
            sent.add(info.mid)
        self._wait(lambda: sent <= self._confirmed)
        with self._changed:
            self._confirmed -= sent
