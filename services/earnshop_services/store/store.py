"""One plant's store, put together from its parts."""

from pathlib import Path

from earnshop_models.domain.plant import Plant
from earnshop_models.protocol.envelopes import escape
from earnshop_services.store import keys
from earnshop_services.store.accounts import Accounts
from earnshop_services.store.archive import ArchivedStream
from earnshop_services.store.attempts import AttemptCounter
from earnshop_services.store.backups import Backups
from earnshop_services.store.book import StoredBook
from earnshop_services.store.broker_sessions import BrokerSessions
from earnshop_services.store.compiling import Compiling
from earnshop_services.store.connection import Connection
from earnshop_services.store.formats import require_format
from earnshop_services.store.health import Health
from earnshop_services.store.histories import Histories
from earnshop_services.store.journal import Journal
from earnshop_services.store.lease import Lease
from earnshop_services.store.mappings import Mappings
from earnshop_services.store.models import StoredModels
from earnshop_services.store.outbox import Outbox
from earnshop_services.store.plants import StoredPlants
from earnshop_services.store.scores import Scores
from earnshop_services.store.sessions import Sessions
from earnshop_services.store.set_aside import SetAsideQueue
from earnshop_services.store.submissions import Submissions
from earnshop_services.store.unsent import UnsentMessages


class Store:
    """All that one plant keeps in Redis or Valkey and in its archive, with one part for each subject.

    Any method of any part may raise a `StoreError`. Nothing is sent to the server before the first of them is called.
    """

    def __init__(self, url: str, plant: Plant, data: Path | None = None) -> None:
        self._connection = connection = Connection(url, plant.id)
        self.address = connection.address
        """The URL without its password."""
        self.namespace = connection.namespace
        """What tells this plant's data from another's on the same server."""
        # The suffix keeps an id such as `..` from naming another folder.
        self.archive_folder = data / "archive" / f"{escape(plant.id)}.plant" if data else None

        self.journal = Journal(connection, self.archive_folder)
        self.scores = Scores(connection)
        self.book = StoredBook(connection, plant)
        self.plants = StoredPlants(connection, plant)
        self.set_aside = SetAsideQueue(connection)
        self.outbox = Outbox(connection)
        self.unsent = UnsentMessages(connection)
        self.broker_sessions = BrokerSessions(connection)
        self.sent = ArchivedStream(connection, keys.SENT, self.archive_folder)
        self.decisions = ArchivedStream(connection, keys.DECISIONS, self.archive_folder)
        self.archived_streams = self.journal, self.sent, self.decisions
        self.models = StoredModels(connection)
        self.histories = Histories(connection, self.models)
        self.submissions = Submissions(connection, self.journal, self.sent)
        self.accounts = Accounts(connection)
        self.sessions = Sessions(connection)
        self.mappings = Mappings(connection)
        self.compiling = Compiling(connection)
        self.health = Health(connection)
        self.backups = Backups(connection, self.archived_streams)

    def lease(self) -> Lease:
        """Returns a new contender's lease, which is not acquired yet."""
        return Lease(self._connection)

    def attempt_counter(self) -> AttemptCounter:
        """Returns the counter for a planner that has just started."""
        return AttemptCounter(self._connection)

    def open(self) -> None:
        """Checks that this version of Earnshop can use the stored data and the server."""
        require_format(self._connection)
        self.health.require_version()

    def open_when_ready(self) -> None:
        """Opens a store that may still be starting. One that cannot be used is an `InputError` with the remedy."""
        self._connection.retry_while_starting(self.open)

    def close(self) -> None:
        """Closes the connection."""
        self._connection.close()
