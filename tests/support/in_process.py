"""Services as threads of the test, on servers that a module shares. Each test has a plant of its own."""

import json
import sys
import uuid
from contextlib import ExitStack, contextmanager

import pytest

from earnshop._api.inputs import plant_of
from earnshop._cli import main
from earnshop_models.connections.addresses import broker_address
from earnshop_models.protocol.envelopes import prefix_of
from earnshop_services.gateway.service import Gateway
from earnshop_services.planner.service import Planner
from earnshop_services.runtime.service import ServiceContext
from earnshop_services.store.store import Store
from servers import Mes, RawStore, mosquitto, redis_server, until
from shops import MON, enquiry, op, plant

MORNING = f"{MON}T08:00+01:00"


def order(name, **more):
    """Returns an enquiry for one hour on workstation `a`."""
    return enquiry(name, op("x", ("a", 60)), **more)


@contextmanager
def both_servers(folder):
    """Runs a broker and a store, and yields their URLs."""
    with mosquitto(folder) as broker, redis_server(folder) as store:
        yield broker, store


class Site(ExitStack):
    """One plant on the shared servers, with its store, a raw client, and the services that the test starts."""

    def __init__(self, servers, folder, document=None, data="data"):
        super().__init__()
        self.broker, self.url = servers
        document = document or plant(id=uuid.uuid4().hex[:8])
        self.plant, self.data = plant_of(document, time_limit_s=0.02), folder / data
        self.file = folder / f"plant-{uuid.uuid4().hex[:6]}.json"
        self.file.write_text(json.dumps(document))
        self.store, self.services = Store(self.url, self.plant, self.data), []
        self.raw = RawStore(self.url, self.plant.id)
        self.callback(self.raw.redis.close)
        self.callback(self.store.close)
        self.callback(self.stop)
        self.store.open()

    def start(self, *kinds, clock="events"):
        """Starts services, each with its own context as in a process of its own, and returns the last."""
        for kind in kinds or (Gateway, Planner):
            service = kind(ServiceContext(self.plant, self.store, broker_address(self.broker), clock))
            self.services.append(service)
            service.thread.start()
            until(lambda service=service: service.fatal or service.state in ("ready", "standby"))
            assert not service.fatal
        return service

    def stop(self):
        """Stops all of its services."""
        for service in self.services:
            service.context.stopping.set()
        while self.services:
            self.services.pop().thread.join()

    def mes(self):
        """Returns a new MES for this plant."""
        return self.enter_context(Mes(self.broker, prefix_of(self.plant)))

    def book(self):
        """Returns the stored order book."""
        return self.store.book.read().book

    def journal(self):
        """Returns the ids of all events in the journal and its archive."""
        return [entry.fields["id"] for entry in self.store.journal.oldest_first()]

    def command(self, words, *arguments, code=0):
        """Runs `earnshop WORDS PLANT ARGUMENTS` on this site's store."""
        line = [*words.split(), self.file, *arguments, "--redis", self.url, "--data", self.data]
        with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit) as ended:
            patch.setattr(sys, "argv", ["earnshop", *map(str, line)])
            main()
        assert ended.value.code == code
