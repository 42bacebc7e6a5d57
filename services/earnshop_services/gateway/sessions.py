"""The gateway's persistent session on the broker: its client id, and whether it was lost or taken over."""

import hashlib
import time
from collections import deque
from datetime import UTC, datetime

from earnshop_models.protocol.envelopes import escape, prefix_of
from earnshop_services import tuning
from earnshop_services.runtime.logs import Log
from earnshop_services.runtime.service import ServiceContext
from earnshop_services.store.broker_sessions import BrokerSession


class SessionKeeper:
    """The keeper of one prefix's session.

    The default prefix has the plant's plain client id, and any other an id of its own. In format 1 all had the plain
    one, so a gateway with another prefix first fetches what waits there.
    """

    def __init__(self, context: ServiceContext, log: Log) -> None:
        self._context, self._log, self._prefix = context, log, prefix_of(context.plant)
        self._plain_id = f"earnshop-gateway-{escape(context.plant.id)}"
        self._own_id = f"{self._plain_id}-{hashlib.sha256(self._prefix.encode()).hexdigest()[:8]}"
        self._session: BrokerSession | None = None
        self._saved: BrokerSession | None = None
        self._ends = deque[float](maxlen=tuning.TAKEOVER_ENDS)
        self.loss_untold = False
        """Whether the MES has yet to hear that the session was lost."""

    @property
    def session(self) -> BrokerSession:
        """The session, which is read from the store when it is first needed."""
        self._session = self._session or self._stored()
        return self._session

    def _stored(self) -> BrokerSession:
        stored, plant = self._context.store.broker_sessions, self._context.plant
        is_default = self._prefix == prefix_of(plant.but(topic_prefix=None))
        new = BrokerSession(client_id=self._plain_id if is_default else self._own_id)
        if self._context.broker_is_embedded:
            return new
        self._saved = stored.by_prefix().get(self._prefix)
        if self._saved or not stored.served_in_format_1(self._prefix):
            return self._saved or new
        return new.but(begun=True, former_client_id=None if is_default else self._plain_id)

    def _change(self, **changes: object) -> None:
        self._session = self.session.but(**changes)
        # The embedded broker begins and ends with this process, and its sessions with it.
        if self._session != self._saved and not self._context.broker_is_embedded:
            self._context.store.broker_sessions.save(self._prefix, self._session)
            self._saved = self._session

    def note_connection(self, *, session_present: bool) -> None:
        """Takes note of what the broker says at a connect, and reports a loss or a takeover."""
        session = self.session
        if not session_present:
            self._ends.clear()
        elif len(self._ends) == tuning.TAKEOVER_ENDS and self._ends[0] > time.monotonic() - tuning.TAKEOVER_WITHIN_S:
            self._ends.clear()
            self._log.warning(
                "another client seems to take over the session",
                client_id=session.client_id,
                remedy="stop the other gateway of this plant, or give it another --prefix and a store of its own",
            )
        if session.begun and not (session_present or session.former_client_id):
            self._note_loss(session.client_id)
        self._change(begun=True)

    def note_end(self) -> None:
        """Takes note that the broker has ended a connection, as it does when another client comes under its id."""
        self._ends.append(time.monotonic())

    def excuse_ends(self) -> None:
        """Forgets the connections that have ended, since they had another cause."""
        self._ends.clear()

    def leave_shared_session(self, topic: str) -> None:
        """Moves to this prefix's own id and raises `ConnectionError`, if it is not there yet.

        The topic is another prefix's. Its event stays in the shared session, for the gateway that it is meant for.
        """
        if self.session.client_id == self._plain_id and not self._context.broker_is_embedded:
            self._change(client_id=self._own_id, former_client_id=self._plain_id)
            raise ConnectionError(f"the session {self._plain_id} also gets {topic}; moving to {self._own_id}")

    def end_handover(self, *, session_present: bool) -> None:
        """Takes note that nothing more is to be fetched from the former session."""
        if not session_present:
            self._note_loss(self.session.former_client_id)
        self._change(former_client_id=None)

    def _note_loss(self, client_id: str | None) -> None:
        self._log.warning(
            "the broker forgot the session, so events sent meanwhile must be sent again",
            client_id=client_id,
            remedy="let the broker save its sessions, and keep them for longer than the gateway may be away",
        )
        self.loss_untold = True
        self._change(lost=datetime.now(UTC))
