"""Services as threads of the test, on servers that a module shares. Each test has a plant of its own."""

import json
import sys
import uuid
from contextlib import ExitStack, contextmanager

import pytest

from earnshop._api.inputs import plant_of
from earnshop._cli import main
from earnshop_models.connections.addresses import broker_address
from earnshop_models.control.book.book import Book
from earnshop_models.protocol.envelopes import prefix_of
from earnshop_services.gateway.service import Gateway
from earnshop_services.planner.service import Planner
from earnshop_services.runtime.service import Context
from earnshop_services.store.archive import everything
from earnshop_services.store.store import Store
from servers import Mes, mosquitto, redis_server, until
from shops import MON, enquiry, op, plant

MORNING = f"{MON}T08:00+01:00"


def order(name, **more):
    return enquiry(name, op("x", ("a", 60)), **more)


@contextmanager
def both_servers(folder):
    with mosquitto(folder) as broker, redis_server(folder) as store:
        yield broker, store


class Site(ExitStack):
    def __init__(self, servers, folder, document=None, data="data"):
        super().__init__()
        self.broker, self.url = servers
        document = document or plant(id=uuid.uuid4().hex[:8])
        self.plant, self.data = plant_of(document, time_limit_s=0.02), folder / data
        self.file = folder / f"plant-{uuid.uuid4().hex[:6]}.json"
        self.file.write_text(json.dumps(document))
        self.store, self.services = Store(self.url, self.plant, self.data), []
        self.callback(self.store.redis.close)
        self.callback(self.stop)
        self.store.open()

    def start(self, *kinds, clock="events"):
        """Each service has its own context, as in a process of its own. Returns the last."""
        for kind in kinds or (Gateway, Planner):
            service = kind(Context(self.plant, self.store, broker_address(self.broker), clock))
            self.services.append(service)
            service.thread.start()
            until(lambda service=service: service.fatal or service.state in ("ready", "standby"))
            assert not service.fatal
        return service

    def stop(self):
        for service in self.services:
            service.context.stopping.set()
        while self.services:
            self.services.pop().thread.join()

    def mes(self):
        return self.enter_context(Mes(self.broker, prefix_of(self.plant)))

    def book(self):
        return Book(self.store.book()[0])

    def journal(self):
        return [fields["id"] for _, fields in everything(self.store, "journal")]

    def command(self, words, *arguments, code=0):
        """Runs `earnshop WORDS PLANT ARGUMENTS` on this site's store."""
        line = [*words.split(), self.file, *arguments, "--redis", self.url, "--data", self.data]
        with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit) as ended:
            patch.setattr(sys, "argv", ["earnshop", *map(str, line)])
            main()
        assert ended.value.code == code
