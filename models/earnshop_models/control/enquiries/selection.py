"""Chooses among a batch of enquiries by the plant's policy, and finds other groups that could be taken instead."""

import math
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from earnshop_models.control import parameters
from earnshop_models.control.book.enquiries import WaitingEnquiry
from earnshop_models.control.context import ControlContext
from earnshop_models.control.enquiries.reasons import DecidedEnquiry, Refusals, accepted
from earnshop_models.control.enquiries.stock_line import StockLine
from earnshop_models.control.enquiries.wholes import Wholes, joint_margin, joint_power
from earnshop_models.control.replanning.problems import is_must
from earnshop_models.control.splitting.candidates import may_be_divided
from earnshop_models.control.splitting.enquiries import divided_batch
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Group
from earnshop_models.domain.times import minute_after
from earnshop_models.economics.power import earning_power, plant_earning_power
from earnshop_models.engine import acceptance
from earnshop_models.engine.budget import Budget
from earnshop_models.engine.changeovers import changeovers_caused
from earnshop_models.engine.finishing import finished_schedule
from earnshop_models.engine.parameters import LARGE_PLAN_STEPS
from earnshop_models.engine.problem import Plan
from earnshop_models.engine.schedule import Score, Snapshot

_DESCRIPTIONS = {
    "best": "The choice of the plant's policy.",
    "ranked": "In order of earning power, each that still fits.",
    "largest": "In order of margin, each that still fits.",
    "first-come": "In order of arrival, each that still fits.",
    "safest": "The half of the best group whose dates are surest.",
    "leanest": "Those of the best group that earn most on the assets that they tie up.",
}


class GroupPlan(NamedTuple):
    """A group of enquiries that can be taken together, with the plan that holds it."""

    plan: Plan
    taken: dict[int, DecidedEnquiry]
    """The acceptances, by each enquiry's number in the batch."""


def _rank(plant: Plant, lines: list[WaitingEnquiry]) -> tuple[float, ...]:
    power = joint_power(plant, lines)
    return -lines[0].order.enquiry.priority, -(math.inf if power is None else power), lines[0].number


class Batch:
    """Enquiries that are decided together, and the schedule in which they are tried. They are its first orders."""

    def __init__(
        self,
        context: ControlContext,
        waiting: Sequence[WaitingEnquiry],
        time: datetime,
        stock_line: StockLine | None = None,
    ) -> None:
        self._context, self._plant, self._floor, self._time = context, context.plant, context.floor_state(), time
        self.waiting = waiting
        self.wholes = Wholes(self._plant, waiting)
        self.ranking = self.wholes.in_turn(lambda lines: _rank(self._plant, lines))
        self.stock_line = stock_line or StockLine(context.book, self._floor, waiting)
        problem = context.problems.problem(self._floor, waiting, self.stock_line.waits)
        self.schedule = acceptance.open_schedule(self.wholes.valued_jointly(problem))
        self.refusals = Refusals(self._plant, self.schedule, waiting, self.ranking)

    def _is_bound(self, o: int) -> bool:
        """Whether the plant is bound to take the enquiry if it can."""
        return is_must(self._plant, self.waiting[o]) or self.waiting[o].takes_offer

    def divided(self, *, at_any_price: bool = False) -> "tuple[Batch, Plan] | None":
        """The batch with lots divided where the schedule shows that a date needs it, and a plan for that, or None."""
        if not any(may_be_divided(one.order) for one in self.waiting):
            return None
        wholes = [lines for o in self.ranking if (lines := self.wholes.together(o))[0] == o]
        trial, waits = self._context.trial(), self.stock_line.waits
        found = divided_batch(trial, self.schedule, self.waiting, wholes, waits, at_any_price=at_any_price)
        return (Batch(self._context, found.waiting, self._time, self.stock_line), found.plan) if found else None

    def choose(self, budget: Budget, known: Plan | None = None) -> dict[str, GroupPlan]:
        """Finds the best group and some different ones, by their ids. The best is first, and stays in the schedule.

        `known` is a plan for the batch that has been found already.
        """
        schedule, policy, wholes = self.schedule, self._plant.control.policy, self.wholes
        by_margin = wholes.in_turn(lambda lines: (-joint_margin(lines), *_rank(self._plant, lines)))
        rules = {"ranked": self.ranking, "largest": by_margin, "first-come": wholes.in_turn(lambda _: ())}
        rules = {name: sorted(turns, key=lambda o: not self._is_bound(o)) for name, turns in rules.items()}
        others = (
            dict(self._by_rules(rules, budget.part(parameters.SIMPLE_RULES_BUDGET_SHARE))) if wholes.count > 1 else {}
        )
        if policy == "priced":
            wholes.take_best(schedule, rules["ranked"], budget)
            for score, snapshot in others.values():
                if score.beats(schedule.score):
                    schedule.restore(snapshot)
        else:
            wholes.take_in_turn(schedule, rules[policy], budget)
        if known:
            self._prefer(known)
        plans = {"best": self.group_plan()}
        if wholes.count == 1:
            return plans
        best = schedule.snapshot()
        for name, (_, snapshot) in others.items():
            schedule.restore(snapshot)
            self._add(plans, name)
        for name, kept in self._parts(plans["best"].taken):
            schedule.restore(best)
            with_lines = {line for o in kept for line in wholes.together(o)}
            schedule.leave_out([o for o in plans["best"].taken if o not in with_lines and not self._is_bound(o)])
            self._add(plans, name)
        schedule.restore(best)
        return plans

    def _prefer(self, known: Plan) -> None:
        """Goes over to that plan if it is better. Under a policy that takes turns, it must leave none of those out."""
        schedule, score, kept = self.schedule, self.schedule.score, self.schedule.snapshot()
        lost = any(schedule.is_taken(o) and one.order.id not in known for o, one in enumerate(self.waiting))
        schedule.repair(known)
        if not schedule.score.beats(score) or (lost and self._plant.control.policy != "priced"):
            schedule.restore(kept)

    def group_plan(self) -> GroupPlan:
        """The group and the plan that the schedule holds now."""
        is_large = self.schedule.count > LARGE_PLAN_STEPS
        finished, book = finished_schedule(self.schedule, quick=is_large), self._context.book
        plan = finished.plan()
        inside = {o: one for o, one in enumerate(self.waiting) if one.order.id in plan}
        caused = changeovers_caused(finished, inside)
        taken = {o: accepted(self._floor, book, w, plan[w.order.id], caused[o], self._time) for o, w in inside.items()}
        return GroupPlan(plan=plan, taken={o: self._explained(o, taken) for o in taken})

    def _explained(self, o: int, taken: dict[int, DecidedEnquiry]) -> DecidedEnquiry:
        """An acceptance, with what it waits for, and what its enquiry earns where that is taken whole."""
        decided, lines = self.stock_line.explained(taken[o]), self.wholes.together(o)
        if len(lines) == 1:
            return decided
        decision, margin = decided.decision, self._plant.money(sum(taken[line].decision.margin for line in lines))
        text = f"{decision.line_of} is taken whole, and its {len(lines)} lines earn {margin} together."
        return decided._replace(decision=decision.but(reasons=(*decision.reasons, text)))

    def _add(self, plans: dict[str, GroupPlan], name: str) -> None:
        """Adds the schedule's group, unless it is empty, breaks a limit or is there already."""
        members = {o for o in range(len(self.waiting)) if self.schedule.is_taken(o)}
        if members and not self.schedule.score.excess and all(members != one.taken.keys() for one in plans.values()):
            plans[name] = self.group_plan()

    def _by_rules(self, rules: dict[str, list[int]], budget: Budget) -> Iterator[tuple[str, tuple[Score, Snapshot]]]:
        """Takes the enquiries in each rule's order, without search. A rule that the budget cuts short is left out."""
        schedule, empty = self.schedule, self.schedule.snapshot()
        for name, turns in rules.items():
            for o in turns:
                if not budget.left:
                    break
                self.wholes.admit(schedule, o, budget.part(0))
            else:
                yield name, (schedule.score, schedule.snapshot())
            schedule.restore(empty)

    def _parts(self, best: dict[int, DecidedEnquiry]) -> Iterator[tuple[str, list[int]]]:
        """Yields halves of the best group: its surest dates, and its highest earning power."""

        def half(measure: Callable[[DecidedEnquiry], float]) -> list[int]:
            return sorted(best, key=lambda o: -measure(best[o]))[: (len(best) + 1) // 2]

        yield "safest", half(lambda one: one.decision.confidence or 1)
        yield "leanest", half(lambda one: one.decision.earning_power_pct_per_hour or math.inf)

    def groups(self, plans: dict[str, GroupPlan]) -> tuple[Group, ...]:
        """Describes the groups for a manager. The best is first, and the others follow by their net margin."""
        ends = (one.decision.planned_finish for planned in plans.values() for one in planned.taken.values())
        period = max((minute_after(end) for end in ends if end), default=self._floor.now) - self._floor.now
        best, *others = (self._group(name, planned, period) for name, planned in plans.items())
        return best, *sorted(others, key=lambda group: group.displaced - group.margin)

    def _group(self, name: str, planned: GroupPlan, period: int) -> Group:
        taken = [planned.taken[o] for o in self.ranking if o in planned.taken]
        margin = sum(one.decision.margin for one in taken)
        chances = [1.0 if one.decision.confidence is None else one.decision.confidence for one in taken]
        displaced = sum(
            self._floor.hours(slot.place).minutes_between(slot.start, slot.end) / 60 * price
            for one in taken
            for slot in planned.plan[one.decision.enquiry]
            if (price := one.waiting.order.hour_prices.get(slot.place))
        )
        return Group(
            id=name,
            description=_DESCRIPTIONS[name],
            enquiries=tuple(one.decision.enquiry for one in taken),
            margin=margin,
            displaced=displaced,
            plant_earning_power_pct_per_hour=plant_earning_power(self._plant, margin, period),
            earning_power_pct_per_hour=earning_power(margin, sum(one.asset_minutes for one in taken)),
            risk=1 - math.prod(chances),
            expected_late=len(chances) - sum(chances),
        )
