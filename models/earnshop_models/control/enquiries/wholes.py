"""The enquiries of a batch whose lines are accepted together or not at all.

The engine knows only single orders. So each line is given a share of its enquiry's joint value, and a choice that
still splits an enquiry is mended afterwards.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from earnshop_models.control import parameters
from earnshop_models.control.book.enquiries import WaitingEnquiry
from earnshop_models.control.enquiries.reasons import Refusals
from earnshop_models.control.replanning.problems import is_must
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Reason
from earnshop_models.domain.times import NEVER, minute_before
from earnshop_models.economics.power import earning_power
from earnshop_models.engine import acceptance
from earnshop_models.engine.budget import Budget
from earnshop_models.engine.lower_bounds import finish_alone
from earnshop_models.engine.problem import Problem
from earnshop_models.engine.schedule import Schedule


def date_of(waiting: WaitingEnquiry) -> int:
    """The minute by which it is needed."""
    date = waiting.order.enquiry.deadline or waiting.order.enquiry.due
    return minute_before(date) if date else NEVER


def joint_margin(lines: Iterable[WaitingEnquiry]) -> float:
    """What they would earn together at their estimated cost."""
    return sum((one.order.enquiry.price or 0) - one.estimate.cost for one in lines)


def joint_power(plant: Plant, lines: Sequence[WaitingEnquiry]) -> float | None:
    """The earning power that they are ranked by."""
    if len(lines) == 1:
        return lines[0].estimate.best_earning_power
    tied_up = sum(plant.stations[name].asset * 60 * h for one in lines for name, h in one.estimate.hours.items())
    return earning_power(joint_margin(lines), tied_up)


class Wholes:
    """A batch as the things to choose among: the lines of a whole enquiry together, and any other by itself.

    Lines and enquiries are named by their number in the batch.
    """

    def __init__(self, plant: Plant, waiting: Sequence[WaitingEnquiry]) -> None:
        self._plant, self._waiting, found = plant, waiting, dict[str | int, list[int]]()
        for o in sorted(range(len(waiting)), key=lambda o: date_of(waiting[o])):
            found.setdefault(waiting[o].order.enquiry.whole_of or o, []).append(o)
        self._together = {o: lines for lines in found.values() for o in lines}
        self._several = [lines for lines in found.values() if len(lines) > 1]
        self._why: dict[int, tuple[Reason, int | None, list[str]]] = {}
        self.count = len(found)

    def together(self, o: int) -> list[int]:
        """The lines that are decided with this one, itself among them, in the order of their dates."""
        return self._together[o]

    def lines(self, o: int) -> list[WaitingEnquiry]:
        """The same, as enquiries."""
        return [self._waiting[line] for line in self._together[o]]

    def in_turn(self, key: Callable[[list[WaitingEnquiry]], tuple[float, ...]]) -> list[int]:
        """The whole batch, sorted by a key of the lines that go together."""
        firsts = sorted(o for o, lines in self._together.items() if o == lines[0])
        return [line for o in sorted(firsts, key=lambda o: key(self.lines(o))) for line in self._together[o]]

    def valued_jointly(self, problem: Problem) -> Problem:
        """The problem, in which each line is worth taking just if its whole enquiry is."""
        orders = list(problem.orders)
        for lines in self._several:
            value, costs = sum(orders[o].value for o in lines), {o: self._work_cost(o) for o in lines}
            for o in lines:
                orders[o] = orders[o]._replace(value=value * costs[o] / sum(costs.values()))
        return replace(problem, orders=tuple(orders)) if self._several else problem

    def _work_cost(self, o: int) -> float:
        """At least a cent, so that every line has a share."""
        scored, prices = self._waiting[o].estimate, self._waiting[o].order.hour_prices
        return max(0.01, scored.cost - scored.material + sum(h * prices.get(n, 0) for n, h in scored.hours.items()))

    def admit(self, schedule: Schedule, o: int, budget: Budget) -> None:
        """Takes an enquiry if it fits and pays. Call it for each line in turn; the first stands for them all."""
        if len(lines := self._together[o]) == 1:
            acceptance.admit(schedule, o, budget)
        elif o == lines[0]:
            acceptance.admit_together(schedule, lines, budget)

    def take_in_turn(self, schedule: Schedule, turns: list[int], budget: Budget) -> None:
        """Takes each enquiry, in turn, that still fits and pays."""
        if not self._several:
            acceptance.take_in_turn(schedule, turns, budget)
            return
        for done, o in enumerate(turns):
            if not schedule.is_taken(o):
                share = parameters.WHOLE_EVEN_SHARES * len(self._together[o]) / (len(turns) - done)
                self.admit(schedule, o, budget.part(min(1.0, share)))

    def take_best(self, schedule: Schedule, turns: list[int], budget: Budget) -> None:
        """Takes the enquiries that earn most together."""
        if not self._several:
            acceptance.take_best(schedule, turns, budget)
            return
        empty = schedule.snapshot()
        self.take_in_turn(schedule, turns, budget.part(parameters.WHOLE_GREEDY_SHARE))
        found = [(schedule.score, schedule.snapshot())]
        acceptance.take_best(schedule, turns, budget.part(parameters.WHOLE_SEARCH_SHARE))
        chosen = {o for o in turns if schedule.is_taken(o)}
        split = {o for o in turns if 0 < len(chosen.intersection(self._together[o])) < len(self._together[o])}
        schedule.leave_out(list(split))
        self.take_in_turn(schedule, turns, budget.part(parameters.WHOLE_MENDING_SHARE))
        found.append((schedule.score, schedule.snapshot()))
        if split:
            # It may pay to make room for their other lines.
            schedule.restore(empty)
            self.take_in_turn(schedule, sorted(turns, key=lambda o: (o not in split, o not in chosen)), budget)
            found.append((schedule.score, schedule.snapshot()))
        schedule.restore(min(found, key=lambda one: one[0])[1])

    def why(self, schedule: Schedule, refusals: Refusals, o: int) -> tuple[Reason, list[str]]:
        """Why an enquiry was left out. A line is told what stood in the way of them all."""
        if len(lines := self._together[o]) == 1:
            return refusals.why(o)
        if lines[0] not in self._why:
            self._why[lines[0]] = self._joint_reason(schedule, refusals, lines)
        reason, misfit, reasons = self._why[lines[0]]
        whole = f"{self._waiting[o].order.enquiry.line_of} is taken whole or not at all"
        if misfit is None:
            return reason, [f"{whole}. {reasons[0]}"]
        return reason, [f"{whole}, and line {self._waiting[misfit].order.id} does not fit.", *reasons * (o == misfit)]

    def _joint_reason(
        self, schedule: Schedule, refusals: Refusals, lines: list[int]
    ) -> tuple[Reason, int | None, list[str]]:
        """The reason, the line that does not fit if there is one, and the sentences."""
        money, waiting, problem = self._plant.money, self.lines(lines[0]), schedule.problem
        price, cost = sum(one.order.enquiry.price or 0 for one in waiting), sum(one.estimate.cost for one in waiting)
        if price <= cost and not is_must(self._plant, waiting[0]):
            return (
                "loss",
                None,
                [f"The price of {money(price)} for all lines is not above their cost of {money(cost)}."],
            )
        lowest = sum(one.estimate.material for one in waiting) + sum(map(schedule.least_cost, lines))
        if price <= lowest and any(one.order.hour_prices for one in waiting):
            return "displaces", None, [f"Its lines pay for their hours only above {money(lowest)} in all."]
        kept = schedule.snapshot()
        too_soon = (o for o in lines if finish_alone(problem, problem.orders[o]) > problem.orders[o].limit)
        if (misfit := next(too_soon, None)) is None:
            misfit = acceptance.first_misfit(schedule, lines, Budget(0))
        unpaid = f"Made where there is room, its lines would cost more than their {money(price)}, with penalties."
        found: tuple[Reason, list[str]] = ("no-room", [unpaid]) if misfit is None else refusals.obstacles(misfit)
        schedule.restore(kept)
        return found[0], misfit, found[1]
