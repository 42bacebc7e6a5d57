"""A window's cost in money: work, changeovers, lateness and orders left out."""

from collections import defaultdict
from typing import NamedTuple

from ortools.sat.python.cp_model import IntVar, LinearExpr

from earnshop_models.engine import parameters
from earnshop_models.engine.cpsat.variables import Variables
from earnshop_models.engine.kernels.tables import NONE

_Term = tuple[float, IntVar]


class _End(NamedTuple):
    """When one of an order's last steps lets it be ready."""

    present: IntVar
    end: LinearExpr
    latest: int


def minimise_cost(v: Variables) -> None:
    """Sets the model's objective to the window's cost, scaled to whole numbers."""
    terms = [term for term in (*_work(v), *_orders(v)) if term[0] and term[1] is not v.true]
    if total := sum(abs(money) for money, _ in terms):
        # A power of ten keeps round amounts round, which lets the solver divide them down.
        scale = 10.0 ** min(6, int(f"{parameters.SOLVER_COEFFICIENT_SUM / total:e}".split("e")[1]))
        v.model.minimize(
            LinearExpr.weighted_sum([var for _, var in terms], [round(money * scale) for money, _ in terms])
        )


def _work(v: Variables) -> list[_Term]:
    modes, terms = v.schedule.arrays.modes, []
    for i, step in v.steps.items():
        terms += [(float(modes["cost"][m]), used) for m, used in step.modes.items()]
        if not isinstance(step.change, int):
            node = v.schedule.arrays.nodes[i]
            for m, used in step.modes.items():
                if modes["table"][m] != NONE and modes["rate"][m]:
                    paid = v.number(0, step.latest, node["change"] * (node["mode"] == m))
                    v.model.add(paid == step.change).only_enforce_if(used)
                    terms.append((float(modes["rate"][m]), paid))
    return terms


def _orders(v: Variables) -> list[_Term]:
    schedule, terms = v.schedule, []
    rows, last_steps = schedule.arrays.steps, defaultdict(list)
    for i, step in v.steps.items():
        if rows["after_from"][i] == rows["after_to"][i]:
            wait = int(rows["wait"][i])
            last_steps[int(rows["order"][i])].append(
                _End(present=step.present, end=step.end + wait, latest=step.latest + wait)
            )
    for o, ends in last_steps.items():
        order, flow_rate = schedule.arrays.orders[o], schedule.problem.orders[o].flow_rate
        due, latest, now = int(order["due"]), max(last.latest for last in ends), int(schedule.finishes[o])
        if o in v.taken:
            terms.append((-float(order["value"]) * bool(order["optional"]), v.taken[o]))
        for last in ends:
            v.model.add(last.end <= int(order["limit"])).only_enforce_if(last.present)
        if flow_rate:
            finish = v.number(0, latest, now)
            terms.append((flow_rate, finish))
            for last in ends:
                v.model.add(finish >= last.end).only_enforce_if(last.present)
        if latest > due:
            lateness, late = v.number(0, latest - due, now - due), v.flag(now > due)
            v.model.add(lateness == 0).only_enforce_if(~late)
            terms += [(float(order["late_rate"]), lateness), (float(order["breach"]), late)]
            for last in ends:
                v.model.add(lateness >= last.end - due).only_enforce_if(last.present)
    return terms
