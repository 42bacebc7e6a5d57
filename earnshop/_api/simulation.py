"""Sets up a run of the virtual shop."""

from collections.abc import Callable, Iterable, Sequence
from datetime import datetime, timedelta
from itertools import chain

from earnshop._api.collecting import seldom_collecting
from earnshop._api.inputs import EnquirySource, actuals_of, enquiries_of, time_of
from earnshop._api.warmup import get_ready
from earnshop_models.connections.addresses import broker_address
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Result
from earnshop_models.estimation.history import FinishedWork
from earnshop_simulation.baselines.parameters import SHARE
from earnshop_simulation.links.in_process import InProcessLink, Link
from earnshop_simulation.shop import market
from earnshop_simulation.shop.running import Run, Watcher
from earnshop_simulation.shop.truth import Truth

RULE = "rule-of-thumb"
"""The name under which the rule of thumb stands beside the controller's policies."""


def checked_share(share: float | None, policies: Sequence[str | None]) -> float:
    """Checks the rule of thumb's share, which only a run of that rule can use."""
    if share is not None and RULE not in policies:
        raise InputError(f"share: only the rule of thumb has one; add the policy {RULE}, or leave it out")
    if share is not None and not 0.01 <= share <= 10:
        raise InputError(f"share: {share:g} is out of range; give 0.01 to 10, such as 0.7 for 70 %")
    return share or SHARE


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
        actuals: EnquirySource | None = None,
    ) -> None:
        if days is not None and not 0 < days <= 36600:
            raise InputError(f"days: {days} is out of range; give a number above 0 and up to 36600")
        listed = None if enquiries is None else enquiries_of(enquiries, plant)
        self.plant, self._exact = plant, exact
        self._truth = Truth(plant.simulation, seed, exact=exact, actuals=actuals_of(actuals, listed, plant))
        self.start = time_of(start or self.START, plant, "start")
        self._enquiries: Iterable[Enquiry]
        if listed is None:
            self.end = self.start + timedelta(days=days or self.DAYS)
            self._enquiries = market.enquiries(plant, self._truth, self.start, days or self.DAYS)
            return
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
    def run_with_no_plan(self, link: Link) -> Run:
        """The same against a baseline whose lists are only queues."""
        return Run(self.plant, self._truth.without_a_plan(), self._enquiries, self.start, link)

    def in_process(self, watch: Watcher | None = None, past: Sequence[FinishedWork] = ()) -> Result:
        """Runs it with a controller in this process, which first learns from `past`."""
        get_ready()
        exact = {"safety_min": 0, "confidence": 0, "learning": False} if self._exact else {}
        link = InProcessLink(self.plant.but(control=self.plant.control.but(mode="auto", **exact)), past)
        return self.run_with(link).finish(watch)

    def shortest_first(self, watch: Watcher | None = None) -> Result:
        """Runs it with no controller: every order is taken, and the shortest operation goes first."""
        from earnshop_simulation.baselines.shortest_first import ShortestFirst

        return self.run_with(ShortestFirst(self.plant)).finish(watch)

    def rule_of_thumb(self, share: float, watch: Watcher | None = None) -> Result:
        """Runs it with no controller and no plan, under a rule that fills at most `share` of the time to a date."""
        from earnshop_simulation.baselines.rule_of_thumb import RuleOfThumb

        return self.run_with_no_plan(RuleOfThumb(self.plant, share)).finish(watch)

    def over_mqtt(self, url: str, watch: Watcher | None = None) -> Result:
        """Runs it as the MES of an `earnshop serve` that is reached through the broker at `url`."""
        from earnshop_simulation.links.mqtt import MqttLink

        # The services have their own settings, so each enquiry tells them what the run asks for.
        confidence = 0 if self._exact else self.plant.control.confidence
        keep = confidence is None
        told = (
            e if keep or (e.confidence is not None and confidence) else e.but(confidence=confidence)
            for e in self._enquiries
        )
        with MqttLink(self.plant, broker_address(url)) as link:
            return Run(self.plant, self._truth, told, self.start, link).finish(watch)
