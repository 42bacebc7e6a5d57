"""Checks a plan against its problem. It shares no code with the search, so that a fault in one shows in the other."""

from earnshop_models.engine.checker.orders import order_faults, routing_faults
from earnshop_models.engine.checker.plain_queues import doubtful_stations
from earnshop_models.engine.checker.plan_table import PlanTable, unknown_slots
from earnshop_models.engine.checker.stations import station_faults
from earnshop_models.engine.problem import Plan, Problem


class InvalidPlan(RuntimeError):
    """The engine made a plan that cannot be carried out. This is a bug, and the plan is never published."""


def require_valid(problem: Problem, plan: Plan) -> None:
    """Raises `InvalidPlan` if the plan has a fault."""
    if found := faults(problem, plan):
        raise InvalidPlan("; ".join(found[:10]))


def faults(problem: Problem, plan: Plan) -> list[str]:
    """Lists the ways in which the plan breaks the problem's constraints. Lateness is not one.

    Times are checked only if each slot is one of the problem's steps, in one of its modes.
    """
    orders = [order for order in problem.orders if order.id in plan]
    found = [f"{order.id}: left out" for order in problem.orders if not order.optional and order.id not in plan]
    if len(orders) < len(plan):
        found += [f"{name}: not an order" for name in plan.keys() - {order.id for order in orders}]
    if (table := PlanTable.of(problem, orders, plan)) is None:
        return [*found, *(fault for order in orders for fault in unknown_slots(order, plan[order.id]))]
    if wrong := list(routing_faults(table)):
        return found + wrong
    return [*found, *order_faults(table), *station_faults(problem, table.bookings(doubtful_stations(table)))]
