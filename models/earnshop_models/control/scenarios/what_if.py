"""Tries changes on a copy of the order book, through the controller itself."""

from collections.abc import Callable, Iterable, Sequence
from datetime import datetime

from earnshop_models.control import parameters
from earnshop_models.control.book.book import Book
from earnshop_models.control.book.enquiries import WaitingEnquiry
from earnshop_models.control.controller import Controller
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.orders.lots import open_order
from earnshop_models.control.replanning.problems import Problems, worth_of
from earnshop_models.control.scenarios.capacity import Capacity
from earnshop_models.control.scenarios.differences import Scenario, answer, outcome
from earnshop_models.control.scenarios.order_events import events_of
from earnshop_models.domain.calendars import Downtime
from earnshop_models.domain.enquiries import Enquiry, lines_of
from earnshop_models.domain.faults import Fault, InputError, unknown
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Quote
from earnshop_models.domain.settings import Batching
from earnshop_models.domain.times import local, minute_after
from earnshop_models.economics.scoring import Estimate, estimate
from earnshop_models.engine.budget import Budget
from earnshop_models.engine.problem import Plan
from earnshop_models.engine.schedule import Schedule, Score
from earnshop_models.estimation.models import Models
from earnshop_models.protocol import messages as m
from earnshop_models.protocol.what_if import Answer, Question, Stop


def what_if(
    plant: Plant,
    book: Book,
    question: Question,
    models: Models,
    now: datetime,
    budget: Callable[[], Budget],
    rejected: Sequence[Enquiry] = (),
) -> Answer:
    """Answers a question by planning with and without its changes, and comparing the two.

    The book is left as it is. `rejected` enquiries are asked again, together with the waiting ones. Give budgets with
    no clock and one seed. Then both plans get the same search and the same random numbers.
    """
    plant, question = _at_once(plant), question.in_zone(plant.zone)
    now = local(max(local(now, plant.zone), book.head.clock or local(now, plant.zone)), plant.zone)
    more = Capacity(plant, question.machines, question.shifts, now, book.shifts)
    if faults := _faults(more.plant, book, question, now):
        raise InputError(*map(str, faults))
    question = question.but(enquiries=tuple(lines_of(question.enquiries)))
    events = list(events_of(plant, book, question, now))
    if events and question.but(events=()) == Question():
        return _on_the_live_plan(plant, book, question, events, models, now, budget, rejected)
    start = _settled(plant, book, models, now, budget)
    if question.machines or question.shifts:
        start.note(priced_at=0)  # Hours are worth less where there are more.
    same = Capacity(plant, (), (), now)
    changed, usual, borrowed = (_Trial(plant, start, one, models, now, budget) for one in (more, same, same))
    # The changes come first, so that a fault in them costs no further search.
    for trial, asked in ((changed, question), (usual, Question())):
        if question.machines or question.shifts or question.down or question.pins or events:
            trial.change(asked, events if trial is changed else ())
            trial.search()
        if question.enquiries:
            trial.rush(asked.enquiries, force=asked.force)
            trial.search()
    # A change can shake the search into a plan that would be better without the change too. That is no effect of it.
    # Where a planner has moved work or changed an order, though, the better plan is the very thing asked about.
    if not (question.pins or events):
        borrowed.follow(changed.book.plan)
        usual = borrowed if borrowed.beats(usual) else usual
    before, after = usual.finish(Question(), rejected), changed.finish(question, rejected)
    only_capacity = not (question.enquiries or question.down or question.pins or events)
    if only_capacity and outcome(after).margin < outcome(before).margin:
        # With more capacity the shop can still take all that it would take without, so it starts again from there.
        usual.book.portfolio.update({name: one for name, one in start.portfolio.items() if name not in before.orders})
        again = _Trial(plant, usual.book, more, models, now, budget)
        again.change(question)
        second = again.finish(question, [one for one in rejected if one.id not in before.orders])
        after = second if len(outcome(second).late) <= len(outcome(after).late) else after
    return answer(question, before, after, more, now)


def _on_the_live_plan(
    plant: Plant,
    book: Book,
    question: Question,
    events: Sequence[m.Event],
    models: Models,
    now: datetime,
    budget: Callable[[], Budget],
    rejected: Sequence[Enquiry],
) -> Answer:
    """Answers a question of messages alone as the planner would take them, with no search that it would not make.

    So the dates without them are those that the planner shows, and a remedy meets the plan that it was found for.
    """
    start, same = _settled(plant, book, models, now, budget, search=False), Capacity(plant, (), (), now)
    changed, usual = (_Trial(plant, start, same, models, now, budget) for _ in range(2))
    changed.change(question, events)
    if changed.book.head.improvable:
        changed.search()
    return answer(question, usual.finish(Question(), rejected), changed.finish(question, rejected), same, now)


def batch_book(
    plant: Plant, enquiries: Sequence[Enquiry], models: Models, now: datetime, budget: Callable[[], Budget]
) -> Book:
    """Returns the book of an empty shop that has decided these enquiries as one batch."""
    controller = Controller(_at_once(plant), Book(), budget)
    controller.use_models(models)
    in_turn = sorted(enquiries, key=lambda enquiry: enquiry.received or now)
    _refuse(
        controller.handle([m.Event(data=one, time=now, id=f"enquiry {one.id}") for one in in_turn], now=now).messages
    )
    return controller.book


def _refuse(heard: Sequence[m.Message]) -> None:
    """Raises an input error for the events that were refused. An event's id is its place in the input."""
    if refused := [(one.cause, one.data.reason) for one in heard if isinstance(one.data, m.MessageRefused)]:
        raise InputError(*(s.replace("data.", f"{at}.") if "data." in s else f"{at}: {s}" for at, s in refused))


def _at_once(plant: Plant) -> Plant:
    return plant.but(control=plant.control.but(mode="auto", batching=Batching()))


def _downtime(stop: Stop, number: int, now: datetime) -> Downtime:
    start = max(stop.start or now, now)
    return Downtime(id=f"what-if-{number + 1}", workstation=stop.workstation, start=start, end=stop.end)


def _faults(plant: Plant, book: Book, question: Question, now: datetime) -> list[Fault]:
    faults, names = [], set[str]()
    for i, stop in enumerate(question.down):
        if stop.end <= now:
            faults.append(
                Fault(path=("down", i, "end"), text=f"it is in the past; give a time after {now:%Y-%m-%d %H:%M}")
            )
        else:
            faults += [fault.under("down", i) for fault in plant.downtime_faults(_downtime(stop, i, now))]
    for i, enquiry in enumerate(question.enquiries):
        faults += [fault.under("enquiries", i) for fault in enquiry.faults(plant)]
        if any(line.price is None for line in enquiry.each_line()):
            faults.append(
                Fault(path=("enquiries", i, "price"), text="a rush order needs a price to be decided; add one")
            )
        if enquiry.id in names or enquiry.id in book.orders:
            faults.append(
                Fault(path=("enquiries", i, "id"), text=f"there is an order {enquiry.id!r} already; use a new id")
            )
        names.add(enquiry.id)
    for i, pin in enumerate(question.pins):
        if pin.order not in book.orders and pin.order not in book.portfolio:
            faults.append(Fault(path=("pins", i, "order"), text=unknown("open order", pin.order, book.orders)))
    if question.force and not question.enquiries:
        faults.append(Fault(path=("force",), text="there is no rush order to force; add one"))
    return faults


def _settled(
    plant: Plant, live: Book, models: Models, now: datetime, budget: Callable[[], Budget], *, search: bool = True
) -> Book:
    """Returns the book that both plans start from: up to date, and with what a further search finds anyway."""
    book = live.copy()
    waiting = dict(book.portfolio)
    book.portfolio.clear()
    book.note(proposal=None)
    controller = Controller(plant, book, budget)
    controller.request_replan()
    controller.use_models(models)
    controller.handle(now=now)
    while controller.use_models(models):
        controller.handle(now=now)
    if search or book.head.improvable:
        _search(controller)
    book.portfolio.update(waiting)
    return book


def _search(controller: Controller) -> list[m.Message]:
    controller.book.note(improvable=bool(controller.book.orders))
    return controller.improve().messages


class _Trial:
    """A copy of the book with its own controller, on which changes are tried.

    Waiting enquiries are kept aside until `finish`.
    """

    def __init__(
        self, plant: Plant, start: Book, capacity: Capacity, models: Models, now: datetime, budget: Callable[[], Budget]
    ) -> None:
        self._plant, self._capacity, self._models, self._now = plant, capacity, models, now
        self.book = book = start.copy()
        self._aside = {name: capacity.waiting(one) for name, one in book.portfolio.items()}
        book.portfolio.clear()
        book.shifts.update({shift.id: shift for shift in capacity.shifts})
        if capacity.twins:
            book.orders.update({name: capacity.order(order) for name, order in book.orders.items()})
            book.market.update({name: capacity.past_enquiry(past) for name, past in book.market.items()})
            book.note(hour_prices=capacity.by_station(book.head.hour_prices))
        self._controller = Controller(capacity.plant, book, budget)
        self._controller.use_models(capacity.models(models))
        self._controller.request_replan()
        self._heard: list[m.Message] = []
        self._forced: dict[str, Enquiry] = {}

    def _send(self, events: Iterable[m.Event], scores: dict[str, Estimate] | None = None) -> None:
        heard = self._controller.handle(events, lambda event: (scores or {}).get(event.id), self._now).messages
        _refuse(heard)
        self._heard += heard

    def search(self) -> None:
        """Gives the plan a longer search."""
        self._heard += _search(self._controller)

    def follow(self, plan: Plan) -> None:
        """Takes over another plan's places and sequence, as far as they exist here."""
        self.book.plan.update({name: plan[name] for name in self.book.orders})
        self._send(())

    def beats(self, other: "_Trial") -> bool:
        """Whether this plan is better, by the planner's cost with its hour prices or by the answer's figures."""
        own, its = (outcome(trial._scenario(Question())) for trial in (self, other))
        return self._score().beats(other._score()) or (
            own.margin > its.margin + 0.005 and len(own.late) <= len(its.late)
        )

    def _score(self) -> Score:
        """The plan's score as a replan sees it: keeping every promise comes first, and then the cost."""
        plant, book = self._capacity.plant, self.book
        score = Schedule(Problems(plant, book).problem(FloorState(plant, book, minute_after(self._now)))).score
        return Score(excess=min(1, score.excess), cost=score.cost)

    def change(self, question: Question, on_orders: Sequence[m.Event] = ()) -> None:
        """Applies the question's stoppages, its pins on open orders, and these events."""
        events = []
        for i, stop in enumerate(question.down):
            planned = _downtime(stop, i, self._now)
            # After a breakdown, unlike in planned downtime, work under way may move.
            breaks = planned.start == self._now and self.book.station(stop.workstation).down_since is None
            news = m.WorkstationDown(workstation=stop.workstation, expected_up=stop.end) if breaks else planned
            events.append(m.Event(data=news, time=self._now, id=f"down[{i}]"))
        self._send([*events, *self._pins(question, waiting=False), *on_orders])

    def _pins(self, question: Question, *, waiting: bool) -> list[m.Event]:
        pins = enumerate(question.pins)
        return [
            m.Event(data=pin, time=self._now, id=f"pins[{i}]")
            for i, pin in pins
            if (pin.order in self._aside) == waiting
        ]

    def _estimate(self, enquiry: Enquiry) -> Estimate:
        """Estimates an enquiry in the plant as it is, where it can be made there.

        Models borrow from each other, so a machine's double would shift every estimate.
        """
        if enquiry.but(pins=()).faults(self._plant):
            return estimate(self._capacity.plant, self._capacity.enquiry(enquiry), self._capacity.models(self._models))
        return self._capacity.estimate(estimate(self._plant, enquiry, self._models))

    def _ask(self, enquiries: Sequence[Enquiry], *others: m.Event) -> None:
        events, scores = [], {}
        for i, enquiry in enumerate(enquiries):
            self.book.decisions.pop(enquiry.id, None)
            scores[f"enquiries[{i}]"] = self._estimate(enquiry)
            events.append(
                m.Event(data=self._capacity.enquiry(enquiry).but(reply_by=None), time=self._now, id=f"enquiries[{i}]")
            )
        self._send([*others, *events], scores)

    def rush(self, enquiries: Sequence[Enquiry], *, force: bool) -> None:
        """Has the rush orders decided. With `force`, those that are rejected are booked anyway."""
        for enquiry in enquiries:
            self._aside.pop(enquiry.id, None)
            self._aside.pop(enquiry.replaces or "", None)
        replaced = {name for enquiry in enquiries for name in (enquiry.line_of, enquiry.replaces) if name}
        self._aside = {name: one for name, one in self._aside.items() if one.order.enquiry.line_of not in replaced}
        self._ask(enquiries)
        book = self.book
        offered = {one.data.enquiry: one.data.promised for one in self._heard if isinstance(one.data, Quote)}
        penalty = parameters.FORCED_PENALTY_FACTOR * sum(worth_of(order) for order in book.orders.values())
        for enquiry in enquiries if force else ():
            if enquiry.id not in book.orders and book.decisions[enquiry.id].reason != "impossible":
                due = enquiry.due or enquiry.deadline or offered[enquiry.id]
                self._forced[enquiry.id] = enquiry = enquiry.but(due=due, received=enquiry.received or self._now)
                dear = enquiry.but(late_penalty_per_day=max(penalty, enquiry.late_penalty_per_day))
                order = open_order(self._capacity.plant, self._capacity.enquiry(dear), {})
                book.orders[enquiry.id] = order.estimated(self._estimate(enquiry)).but(promised=due)
                book.plan[enquiry.id] = ()
        if self._forced:
            self._controller.request_replan()
            self._send(())

    def finish(self, question: Question, rejected: Sequence[Enquiry]) -> Scenario:
        """Has the waiting and the rejected enquiries decided, and returns the result."""
        book, rush = self.book, {enquiry.id for enquiry in question.enquiries}
        book.portfolio.update({name: _due_now(one) for name, one in self._aside.items()})
        self._ask([one for one in rejected if one.id not in rush], *self._pins(question, waiting=True))
        return self._scenario(question)

    def _scenario(self, question: Question) -> Scenario:
        book, orders = self.book, dict(self.book.orders)
        for name, real in self._forced.items():
            terms = orders[name].enquiry.but(late_penalty_per_day=real.late_penalty_per_day)
            orders[name] = orders[name].but(enquiry=terms)
        return Scenario(
            floor=FloorState(self._capacity.plant, book, minute_after(self._now)),
            orders=orders,
            closed=dict(book.closed),
            plan=dict(book.plan),
            decisions=tuple(book.decisions[enquiry.id] for enquiry in question.enquiries),
            forced=tuple(self._forced),
            warnings=tuple(dict.fromkeys(one.data.reason for one in self._heard if isinstance(one.data, m.PinAtRisk))),
        )


def _due_now(waiting: WaitingEnquiry) -> WaitingEnquiry:
    return waiting.but(order=waiting.order.but(enquiry=waiting.order.enquiry.but(reply_by=None)), deferred=False)
