"""A window's cost in money: work, changeovers, lateness and orders left out."""

from collections import defaultdict

from ortools.sat.python.cp_model import IntVar, LinearExpr

from earnshop_models.engine.cpsat.variables import Variables
from earnshop_models.engine.kernels.tables import NONE

# CP-SAT has called a worse answer optimal where one sum's coefficients passed 2^31.
_COEFFICIENT_SUM = 10**9
_Term = tuple[float, IntVar]


def minimise_cost(v: Variables) -> None:
    terms = [term for term in (*_work(v), *_orders(v)) if term[0] and term[1] is not v.true]
    if total := sum(abs(money) for money, _ in terms):
        # A power of ten keeps round amounts round, which lets the solver divide them down.
        scale = 10.0 ** min(6, int(f"{_COEFFICIENT_SUM / total:e}".split("e")[1]))
        v.model.minimize(LinearExpr.weighted_sum([var for _, var in terms], [round(m * scale) for m, _ in terms]))


def _work(v: Variables) -> list[_Term]:
    modes, terms = v.schedule.shop.modes, []
    for i, step in v.steps.items():
        terms += [(float(modes["cost"][w]), used) for w, used in step.modes.items()]
        if not isinstance(step.change, int):
            node = v.schedule.shop.nodes[i]
            for w, used in step.modes.items():
                if modes["table"][w] != NONE and modes["rate"][w]:
                    paid = v.number(0, step.latest, node["change"] * (node["mode"] == w))
                    v.model.add(paid == step.change).only_enforce_if(used)
                    terms.append((float(modes["rate"][w]), paid))
    return terms


def _orders(v: Variables) -> list[_Term]:
    schedule, terms = v.schedule, []
    rows, last_steps = schedule.shop.steps, defaultdict(list)
    for i, step in v.steps.items():
        if rows["after_from"][i] == rows["after_to"][i]:
            last_steps[int(rows["order"][i])].append(step)
    for o, steps in last_steps.items():
        order, haste = schedule.shop.orders[o], schedule.problem.orders[o].flow_rate
        due, latest, now = int(order["due"]), max(step.latest for step in steps), int(schedule.finishes[o])
        if o in v.taken:
            terms.append((-float(order["value"]) * bool(order["optional"]), v.taken[o]))
        for step in steps:
            v.model.add(step.end <= int(order["limit"])).only_enforce_if(step.present)
        if haste:
            finish = v.number(0, latest, now)
            terms.append((haste, finish))
            for step in steps:
                v.model.add(finish >= step.end).only_enforce_if(step.present)
        if latest > due:
            lateness, late = v.number(0, latest - due, now - due), v.flag(now > due)
            v.model.add(lateness == 0).only_enforce_if(~late)
            terms += [(float(order["late_rate"]), lateness), (float(order["breach"]), late)]
            for step in steps:
                v.model.add(lateness >= step.end - due).only_enforce_if(step.present)
    return terms
