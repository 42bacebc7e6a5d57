"""Fetches the events that wait in the gateway's former session, before those of its new one."""

import time
from collections.abc import Callable

from paho.mqtt.client import MQTTMessage

from earnshop_services import tuning
from earnshop_services.gateway.broker_link import BrokerLink
from earnshop_services.gateway.sessions import SessionKeeper
from earnshop_services.runtime.logs import Log
from earnshop_services.runtime.service import ServiceContext

TakeMessages = Callable[[BrokerLink, list[MQTTMessage]], None]


class Handover:
    """The move from one session to another. The new one is subscribed already, so no event falls between the two.

    The former session may be another prefix's too. So it is never deleted, and that prefix's events are left in it.
    """

    def __init__(self, context: ServiceContext, sessions: SessionKeeper, log: Log, take: TakeMessages) -> None:
        self._context, self._sessions, self._log, self._take = context, sessions, log, take
        self._attempts = 0

    def run(self, new_link: BrokerLink) -> None:
        """Has the former session's events stored and acknowledged, if there is such a session."""
        while (client_id := self._sessions.session.former_client_id) and not self._context.stopping.is_set():
            if self._attempts == tuning.HANDOVER_ATTEMPTS:
                self._log.warning("another client keeps the former session, so it is left alone", client_id=client_id)
                self._sessions.end_handover(session_present=True)
                return
            try:
                self._fetch(client_id, new_link)
                return
            except ConnectionError:
                # Where the broker itself has gone, the new link ends a moment later, and the attempt does not count.
                self._context.stopping.wait(tuning.BLOCK_S)
                new_link.require_open()
                self._attempts += 1

    def _fetch(self, client_id: str, new_link: BrokerLink) -> None:
        assert self._context.broker
        with BrokerLink(self._context.broker, client_id, subscription=None, will=None) as link:
            if not link.session_present:
                self._sessions.end_handover(session_present=False)
                return
            # A broker may drop what waits for a subscription that has ended. But a rival leaves no time to fetch first.
            others = 0 if self._attempts else self._take_until_quiet(link, new_link, tuning.HANDOVER_LONGEST_S)
            link.unsubscribe(self._context.topic("in", "#"))
            others += self._take_until_quiet(link, new_link, float("inf"))
        if others < tuning.BROKER_LEAST_IN_FLIGHT:
            self._sessions.end_handover(session_present=True)
            self._log.info("the former session's events are stored", client_id=client_id)
        else:
            self._log.warning(
                "another prefix's events hold up the former session",
                client_id=client_id,
                remedy="start that prefix's gateway, and then this one again",
            )

    def _take_until_quiet(self, link: BrokerLink, new_link: BrokerLink, longest_s: float) -> int:
        """Takes this prefix's messages until none has come for a while, and returns how many others there were."""
        began = last = time.monotonic()
        others = 0
        while time.monotonic() < min(last + tuning.HANDOVER_QUIET_S, began + longest_s):
            if self._context.stopping.is_set():
                raise ConnectionError("the gateway is stopping")
            new_link.require_open()
            messages = link.received()
            own = [message for message in messages if self._context.is_inbound(message.topic)]
            others += len(messages) - len(own)
            if own:
                self._take(link, own)
                last = time.monotonic()
        link.require_open()
        return others
