"""Sets up a run of the virtual shop."""

from collections.abc import Callable, Iterable, Sequence
from datetime import datetime, timedelta
from itertools import chain

from earnshop._api.collecting import seldom_collecting
from earnshop._api.inputs import EnquirySource, enquiries_of, time_of
from earnshop._api.warmup import get_ready
from earnshop_models.connections.addresses import broker_address
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Result
from earnshop_models.estimation.history import FinishedWork
from earnshop_simulation.links.in_process import InProcessLink, Link
from earnshop_simulation.shop import market
from earnshop_simulation.shop.running import Run, Watcher
from earnshop_simulation.shop.truth import Truth


class Scenario:
    """A run of the virtual shop, ready to start: its plant, seed, period and enquiries."""

    TIME_LIMIT = 0.05
    DAYS = 28
    # A fixed Monday rather than today, so that a seed means the same next week.
    START = "2027-01-04"

    def __init__(
        self,
        plant: Plant,
        enquiries: EnquirySource | None,
        *,
        exact: bool,
        seed: int,
        days: float | None,
        start: datetime | str | None,
    ) -> None:
        if days is not None and not 0 < days <= 36600:
            raise InputError(f"days: {days} is out of range; give a number above 0 and up to 36600")
        self.plant, self._truth = plant, Truth(plant.simulation, seed, exact=exact)
        self.start = time_of(start or self.START, plant, "start")
        self._enquiries: Iterable[Enquiry]
        if enquiries is None:
            self.end = self.start + timedelta(days=days or self.DAYS)
            self._enquiries = market.enquiries(plant, self._truth, self.start, days or self.DAYS)
            return
        listed = enquiries_of(enquiries, plant)
        if start is None:
            self.start = min((enquiry.received for enquiry in listed if enquiry.received), default=self.start)
        listed.sort(key=lambda enquiry: enquiry.received or self.start)
        last = (listed[-1].received if listed else None) or self.start
        self.end = self.start + timedelta(days=days) if days else last
        self._enquiries = [enquiry for enquiry in listed if (enquiry.received or self.start) <= self.end]

    def open_with(self, enquiries: EnquirySource) -> None:
        """Adds enquiries that are sent at the start, before all others."""
        self._enquiries = chain(enquiries_of(enquiries, self.plant), self._enquiries)

    def amend(self, change: Callable[[Enquiry], Enquiry]) -> None:
        """Passes each enquiry through a function before it is sent."""
        self._enquiries = map(change, self._enquiries)

    def run_with(self, link: Link) -> Run:
        """Returns the run against that controller, not yet started."""
        return Run(self.plant, self._truth, self._enquiries, self.start, link)

    @seldom_collecting()
    def in_process(self, watch: Watcher | None = None, past: Sequence[FinishedWork] = ()) -> Result:
        """Runs it with a controller in this process, which first learns from `past`."""
        get_ready()
        exact = {"safety_min": 0, "confidence": 0, "learning": False} if self._truth.exact else {}
        link = InProcessLink(self.plant.but(control=self.plant.control.but(mode="auto", **exact)), past)
        return self.run_with(link).finish(watch)

    def shortest_first(self, watch: Watcher | None = None) -> Result:
        """Runs it with no controller: every order is taken, and the shortest operation goes first."""
        from earnshop_simulation.shop.shortest_first import ShortestFirst

        return self.run_with(ShortestFirst(self.plant)).finish(watch)

    def over_mqtt(self, url: str, watch: Watcher | None = None) -> Result:
        """Runs it as the MES of an `earnshop serve` that is reached through the broker at `url`."""
        from earnshop_simulation.links.mqtt import MqttLink

        # The services have their own settings, so each enquiry tells them what the run asks for.
        confidence = 0 if self._truth.exact else self.plant.control.confidence
        keep = confidence is None
        told = (
            e if keep or (e.confidence is not None and confidence) else e.but(confidence=confidence)
            for e in self._enquiries
        )
        with MqttLink(self.plant, broker_address(url)) as link:
            return Run(self.plant, self._truth, told, self.start, link).finish(watch)
