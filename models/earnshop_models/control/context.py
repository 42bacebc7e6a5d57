"""What the parts of the controller share while they work: the book, the moment, and what is to be sent."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.enquiries import WaitingEnquiry
from earnshop_models.control.book.ledger import Stamp
from earnshop_models.control.floor.handover import Reliefs
from earnshop_models.control.floor.occupancy import Occupancy
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.follow_up import EventInfo
from earnshop_models.control.material.allocation import Allocation
from earnshop_models.control.orders.estimates import Estimates
from earnshop_models.control.orders.history_rows import History
from earnshop_models.control.quoting import market
from earnshop_models.control.quoting.trial_schedule import TrialSchedule, needs_a_date
from earnshop_models.control.remedies.choices import Remedies
from earnshop_models.control.remedies.trials import TrialBudget
from earnshop_models.control.replanning.plan_index import PlanIndex
from earnshop_models.control.replanning.problems import Problems
from earnshop_models.control.replanning.risks import changed_risks
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.fields import Record
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import DecisionRecord
from earnshop_models.domain.times import local, minute_after
from earnshop_models.engine.budget import Budget
from earnshop_models.engine.checker import require_valid
from earnshop_models.engine.problem import Plan, Problem, Slot
from earnshop_models.engine.schedule import Schedule
from earnshop_models.estimation.history import FinishedWork
from earnshop_models.protocol.envelopes import prefix_of
from earnshop_models.protocol.messages import PATHS, Message, MessageRefused


@dataclass
class Output:
    """What a call of the controller puts out, apart from its changes to the book."""

    messages: list[Message] = field(default_factory=list)
    finished: list[FinishedWork] = field(default_factory=list)
    decisions: list[DecisionRecord] = field(default_factory=list)
    replans: list[str] = field(default_factory=list)
    withdrawn: list[FinishedWork] = field(default_factory=list)
    """Rows of earlier outputs that a correction has taken back. They leave the histories before `finished` is added."""

    def withdraw(self, work: FinishedWork) -> None:
        """Takes a history row back. One that has not been put out yet simply is not."""
        if work in self.finished:
            self.finished.remove(work)
        else:
            self.withdrawn.append(work)


class ControlContext:
    """What every handler works with: the plant, the book, the moment and the output."""

    def __init__(self, plant: Plant, book: Book, budget: Callable[[], Budget], *, advises: bool = True) -> None:
        self.plant, self.book, self.budget, self.advises = plant, book, budget, advises
        self.problems = Problems(plant, book)
        self.hour_prices = market.HourPrices(plant, book, self.problems)
        self.estimates = Estimates(plant, book)
        self.occupancy = Occupancy(plant, book)
        self.reliefs = Reliefs(book.plan)
        self.history = History(plant)
        self.material = Allocation(plant, book)
        self.output, self.trial_budget = Output(), TrialBudget(plant)
        self._floor: FloorState | None = None
        self._floor_as_of = (0, 0, 0)
        self._trial: tuple[tuple[int, ...], TrialSchedule] | None = None

    @cached_property
    def plan_index(self) -> PlanIndex:
        """Figures of the whole plan."""
        return PlanIndex(self.book)

    @property
    def time(self) -> datetime:
        """The plant's clock."""
        assert self.book.head.clock, "the first event sets the clock"
        return self.book.head.clock

    def local(self, time: datetime) -> datetime:
        """That moment in plant time."""
        return local(time, self.plant.zone)

    def stamp(self, event: EventInfo) -> Stamp:
        """The stamp for an event's entry. Whoever books the entry notes its number in the book's head."""
        return Stamp(seconds=event.time.timestamp(), number=self.book.head.reports + 1)

    def floor_state(self) -> FloorState:
        """The floor as it is now."""
        book = self.book
        state = minute_after(self.time), book.stations.writes, book.downtime.writes + book.shifts.writes
        if self._floor is None or state != self._floor_as_of:
            self._floor, self._floor_as_of = FloorState(self.plant, book, state[0], self._floor), state
        return self._floor

    def trial(self) -> TrialSchedule:
        """The plan as it stands, laid out for trying enquiries in."""
        book, floor = self.book, self.floor_state()
        state = floor.now, book.floor_writes
        if self._trial is None or self._trial[0] != state:
            self._trial = state, TrialSchedule.of(floor, book, self.problems)
        return self._trial[1]

    def priced(self, waiting: WaitingEnquiry) -> WaitingEnquiry:
        """The enquiry with the current prices of the hours that it needs."""
        floor = self.floor_state()
        self.hour_prices.update(floor)
        if needs_a_date(self.book, waiting):
            return self.trial().priced(waiting)
        return market.priced(floor, self.book, self.problems, waiting)

    def send(self, data: Record, cause: str) -> None:
        """Adds a message to the output. `cause` is the id of the event that led to it."""
        self.output.messages.append(Message(data=data, time=self.book.head.clock, cause=cause))

    def refuse(self, data: Record, error: InputError, cause: str) -> None:
        """Answers an event with `message/refused`."""
        topic = f"{prefix_of(self.plant)}/in/{PATHS[type(data)]}"
        self.send(MessageRefused(reason=" ".join(error.problems), topic=topic), cause)

    def take_output(self) -> Output:
        """All that was put out since the last call."""
        output, self.output, self.trial_budget = self.output, Output(), TrialBudget(self.plant)
        return output

    def send_risks(self, schedule: Schedule, cause: str) -> None:
        """Tells which promises are newly in danger, or safe again. It waits for a longer search that is owed."""
        if not self.book.head.improvable:
            floor = self.floor_state()
            trials = self.trial_budget if self.advises else TrialBudget(self.plant, share=0)
            remedies = Remedies(floor, self.book, self.problems, schedule, trials)
            for message in changed_risks(self.book, floor, schedule, remedies):
                self.send(message, self.book.head.disturbed_by or cause)
            if self.book.head.disturbances or self.book.head.disturbed_by:
                self.book.note(disturbances=(), disturbed_by="")

    def adopt_plan(self, problem: Problem, plan: Plan) -> None:
        """Has the independent checker pass a plan, and then makes it the book's."""
        require_valid(problem, plan)
        book = self.book
        published = book.plan.data.get
        changed = {
            name: slots for name, slots in plan.items() if (was := published(name)) is not slots and was != slots
        }
        if any(_as_seen(slots) != _as_seen(book.plan.data.get(name, ())) for name, slots in changed.items()):
            book.note(plan_version=book.head.plan_version + 1)
        book.plan.put_all(changed)

    def adopt_decided_plan(self, problem: Problem, plan: Plan) -> None:
        """Adopts the plan of a decision. It is timed anew, so small delays on the floor may now make an order late.

        A decision does not try to save such a promise, so a search is then owed.
        """
        late = set(self.plan_index.lateness)
        self.adopt_plan(problem, plan)
        if not late.issuperset(self.plan_index.lateness):
            self.book.note(improvable=True)


def _as_seen(slots: tuple[Slot, ...]) -> list[object]:
    """What the floor sees of them. A running operation's cost falls by the minute, which is no change of plan."""
    return [(s.lot, s.routing, s.operation, s.place, s.crew, s.start, s.end) for s in slots]
