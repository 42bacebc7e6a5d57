"""Seeded cases of four operations in whole hours, so pressed for time that the rules decide what can be taken."""

import random
from datetime import timedelta

from enumeration import MONDAY
from shops import MON, weekdays

NOW = f"{MON} 08:00"
RULES = (
    "handover",
    "shares",
    "tools",
    "loads",
    "attributes",
    "shared setups",
    "subcontractors",
    "waits",
    "extra shifts",
    "splitting",
)


def tiny_case(rules, seed):
    """A plant that has those rules, and its enquiries. The further rule `premiums` makes extra shifts dearer."""
    rng = random.Random(f"{rules} {seed}")
    plant = _plant(rng, rules)
    lengths = rng.choice([(1, 1, 1)] if "splitting" in rules else [(1, 1, 1, 1), (2, 1, 1), (2, 1, 1), (2, 2)])
    return plant, [_enquiry(rng, rules, f"E{n}", length) for n, length in enumerate(lengths)]


def _plant(rng, rules):
    stations = [
        {"id": name, "asset": 1000, "cost_per_hour": rng.choice([40, 40, 60]), "calendar": "days"} for name in "ab"
    ]
    first = stations[0]
    days = weekdays("days", "08:00-12:00" if "extra shifts" in rules else "08:00-14:00")
    calendars = [days, weekdays("early", "08:00-11:00"), weekdays("late", rng.choice(["11:00-14:00", "09:00-14:00"]))]
    plant = {
        "id": "tiny",
        "workstations": stations,
        "calendars": calendars,
        "control": {"confidence": 0, "step_min": 60},
    }
    if "extra shifts" in rules:
        days["extra"] = [{"date": MON, "shifts": [rng.choice(["12:00-14:00", "13:00-15:00"])]}]
        for one in stations:
            one["overtime_cost_per_hour"] = one["cost_per_hour"] + 30 * ("premiums" in rules)
    if "handover" in rules or "shares" in rules:
        shifts = ["early", "late", *rng.choice([[], [], ["early"], ["late"]])] if "handover" in rules else ["days"]
        plant["operators"] = [{"id": f"{name}{n}", "skills": ["s"], "calendar": name} for n, name in enumerate(shifts)]
        for one in stations:
            one["skill"] = "s"
    for one in stations if "shares" in rules else ():
        one |= rng.choice([{"operator_share": 0.5}] * 3 + [{"operator_share": 0.75}, {"attended": "setup"}])
    if "tools" in rules:
        plant["tools"] = [{"id": "vice", "count": 1}, {"id": "jig", "count": rng.choice([1, 2])}]
    if "loads" in rules:
        first["load_capacity"] = rng.choice([2, 3, 4])
    if "attributes" in rules:
        first["changeovers"] = [
            {"attribute": "colour", "from_value": "*", "to_value": "*", "minutes": 60},
            {"attribute": "colour", "from_value": "black", "to_value": "white", "minutes": 120},
            {"attribute": "size", "from_value": "*", "to_value": "*", "minutes": rng.choice([0, 60])},
        ]
    if "shared setups" in rules:
        stations["loads" in rules]["shares_setups"] = True
    if "subcontractors" in rules:
        open_days = rng.choice([("mon", "tue", "wed"), ("mon", "wed"), ("tue", "wed")])
        calendars.append({"id": "theirs", "weekly": {day: ["09:00-13:00"] for day in open_days}})
        terms = {"least_charge": [0, 90], "transport_min": [0, 60], "transport_cost": [0, 25]}
        plant["subcontractors"] = [
            {"id": "plater", "calendar": "theirs"} | {k: rng.choice(v) for k, v in terms.items()}
        ]
    return plant


def _enquiry(rng, rules, name, length):
    quantity = rng.choice([2, 3, 4] if "splitting" in rules else [1, 1, 2, 3] if "loads" in rules else [1, 2])
    due = rng.choice([11, 12, 13, 14, 14, 24 + 9, 24 + 10, 24 + 12])
    return {
        "id": name,
        "quantity": quantity,
        "price": rng.randrange(150, 500, 10) * length + 100 * ("splitting" in rules),
        "due": f"{MONDAY + timedelta(hours=due):%F %R}",
        "family": rng.choice(["steel", "steel", "steel", "brass"]),
        "features": {"colour": rng.choice(["black", "white"]), "size": rng.choice(["small", "small", "large"])},
        "steps": [_step(rng, rules, f"step {n}", may_split=name != "E0") for n in range(length)],
    }


def _step(rng, rules, name, *, may_split):
    def at(place):
        in_loads = place == "a" and "loads" in rules
        setup = rng.choice([1, 2, 3] if in_loads else [0, 1, 1, 2])
        return {"workstation": place, "setup_min": 60 * setup, "min_per_piece": 0 if in_loads else 60}

    is_split = may_split and "splitting" in rules and rng.random() < 0.7
    step = {"id": name, "options": list(map(at, "ab" if is_split else rng.choice(["a", "a", "b", "ab"])))}
    if is_split:
        step["split_min_pieces"] = rng.choice([1, 1, 2])
    if "subcontractors" in rules and rng.random() < 0.5:
        bought = {
            "subcontractor": "plater",
            "cost_per_piece": rng.choice([30, 70]),
            "lead_time_min": rng.choice([120, 300, 1440]),
        }
        step["options"] = [*step["options"][: rng.choice([0, 1, 1])], bought]
    if "tools" in rules:
        step["tools"] = rng.choice([[], ["vice"], ["vice"], ["jig"], ["vice", "jig"]])
    if "waits" in rules:
        step["wait_after_min"] = rng.choice([0, 60, 120, 1200])
    return step
