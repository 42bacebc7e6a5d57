"""Seeded random plants and enquiries that use every kind of constraint."""

import random
from datetime import datetime, timedelta

from shops import MON, weekdays

START = datetime.fromisoformat(f"{MON} 06:00")
FAMILIES = ("red", "green", "blue")


def moment(minutes):
    return (START + timedelta(minutes=minutes)).isoformat()


def random_plant(dice, stations=4, *, bills=False, sharing=False):
    """With `bills` it has items and products, and its enquiries have bills of material and lines.

    With `sharing` it has handovers, shares of operators, tools, loads, attributes and a subcontractor's calendar.
    """
    calendars = [
        weekdays("days", "08:00-12:00", "13:00-17:00", closed=["2027-01-06"]),
        weekdays("long", "06:00-22:00"),
        {"id": "nights", "weekly": {day: ["14:00-02:00"] for day in ("mon", "tue", "thu", "sat")}},
    ]
    names = [None, "days", "long", "nights"]
    workstations = []
    for number in range(stations):
        station = {"id": f"w{number}", "asset": 50_000, "cost_per_hour": dice.choice([30, 45, 60])}
        station["calendar"] = dice.choice(names)
        if dice.random() < 0.4:
            station |= {"skill": "any", "attended": dice.choice(["always", "setup"])}
        if dice.random() < 0.4:
            families = [*FAMILIES, "*"]
            pairs = dice.sample([(a, b) for a in families for b in families], 6)
            station["changeovers"] = [
                {"from_family": a, "to_family": b, "minutes": dice.randint(0, 60)} for a, b in pairs
            ]
        workstations.append(station)
    stop = dice.randint(0, 3000)
    plant = {
        "id": "random",
        "timezone": "Europe/Berlin",
        "calendars": calendars,
        "workstations": workstations,
        "operators": [
            {"id": f"o{n}", "skills": ["any"], "calendar": dice.choice(names)} for n in range(dice.randint(1, 2))
        ],
        "downtime": [{"id": "service", "workstation": "w0", "start": moment(stop), "end": moment(stop + 300)}],
        "control": {
            "frozen_min": dice.choice([0, 0, 120, 1000]),
            "policy": dice.choice(["priced", "priced", "ranked", "first-come"]),
            "batching": dice.choice([{}, {}, {"every_min": 300}, {"first": 2}, {"at": ["10:00"]}]),
        },
    }
    _add_extra_shifts(random.Random(stop), plant)
    # Operators of different shifts would hand over.
    plant["operators"] = [one | {"calendar": plant["operators"][0]["calendar"]} for one in plant["operators"]]
    if sharing:
        _add_sharing(dice, plant)
    return _with_items_and_products(dice, plant) if bills else plant


def _add_sharing(dice, plant):
    plant["calendars"] += [weekdays("early", "06:00-14:00"), weekdays("late", "13:45-22:00")]
    shifts = ["early", "late", *dice.sample(["early", "late", "days", "nights", None], dice.randint(0, 2))]
    plant["operators"] = [
        {"id": f"o{n}", "skills": ["any", *["other"] * (n == 0 or dice.random() < 0.5)], "calendar": calendar}
        for n, calendar in enumerate(shifts)
    ]
    for station in plant["workstations"]:
        if dice.random() < 0.6:
            station["skill"] = dice.choice(["any", "any", "other"])
            station["operator_share"] = dice.choice([1, 1, 0.5, 0.3])
        station |= dice.choice([{}, {"load_capacity": dice.choice([12, 25])}, {"shares_setups": True}])
        if dice.random() < 0.4:
            station["changeovers"] = [
                *station.get("changeovers", []),
                {"attribute": "size", "minutes": dice.randint(0, 30)},
                {"attribute": "size", "from_value": "small", "to_value": "large", "minutes": dice.randint(0, 60)},
                {"attribute": "gloss", "to_value": 1, "minutes": 10},
            ]
    plant["tools"] = [{"id": "vice", "count": dice.randint(1, 2)}, {"id": "gauge"}]
    terms = {"least_charge": dice.choice([0, 150]), "transport_min": dice.choice([0, 90]), "transport_cost": 20}
    plant["subcontractors"] = [{"id": "acme", "calendar": dice.choice([None, "days", "nights"]), **terms}]
    plant["control"]["hold_back_days"] = dice.choice([None, None, None, 0, 1])


def _add_extra_shifts(dice, plant):
    """On an evening, the closed Wednesday or the Saturday. Half of the plants allow overtime."""
    dated = [("2027-01-04", "17:00-23:00"), ("2027-01-06", "09:00-13:00"), ("2027-01-09", "22:00-04:00")]
    for calendar in plant["calendars"] if dice.random() < 0.5 else ():
        calendar["extra"] = [{"date": day, "shifts": shift} for day, shift in dice.sample(dated, dice.randint(0, 2))]
    for calendar in plant["calendars"] if dice.random() < 0.5 else ():
        calendar["overtime"] = {"mon-fri": ["05:00-08:00", "17:00-23:00"], "sat": "08:00-14:00"}
    for station in plant["workstations"]:
        station["overtime_cost_per_hour"] = dice.choice([None, 1.5 * station["cost_per_hour"]])


def _with_items_and_products(dice, plant):
    plant["items"] = [
        {
            "id": name,
            "on_hand": dice.choice([0, 10, 40]),
            "receipts": [{"arrives": moment(dice.randint(0, 5000)), "quantity": 20} for _ in range(dice.randint(0, 2))],
            "lead_time_min": dice.choice([0, 700, 3000]),
        }
        for name in ("bar", "bolt")
    ]
    plant["products"] = []
    for name in ("p0", "p1"):
        plant["products"].append({"id": name, "jobs": _as_a_bill(dice, _jobs(dice, plant, 0, 2, 1), plant)})
    return plant


def _as_a_bill(dice, jobs, plant):
    for job in jobs:
        job["quantity_per"] = dice.choice([None, None, 1, 2, 3, 0.5])
        job |= dice.choice([{}, {}, {"material_lead_time_min": 600}, {"item": "bar", "item_per_piece": 0.7}])
    parts = [{"item": "bolt"}, {"material_lead_time_min": 900}, {"material_cost_per_piece": 2}]
    parts += [{"product": product["id"]} for product in plant["products"]]
    for n in range(dice.randint(0, 2)):
        for user in (job for job in jobs if "routings" in job and dice.random() < 0.6):
            user["after"] = [*user["after"], f"part{n}"]
        jobs.append({"id": f"part{n}", "quantity_per": dice.choice([None, 2, 1.5]), **dice.choice(parts)})
    return jobs


def _operation(dice, name, stations):
    options = [
        {
            "workstation": station["id"],
            "setup_min": dice.choice([0, 15, 40]),
            "min_per_piece": dice.choice([0, 2.5, 7, 20]),
        }
        for station in dice.sample(stations, dice.randint(1, 2))
    ]
    if dice.random() < 0.2:
        options.append({"subcontractor": "acme", "cost_per_piece": dice.randint(5, 40), "lead_time_min": 900})
    return {
        "id": name,
        "options": options,
        "unbreakable": dice.random() < 0.15,
        "wait_after_min": dice.choice([0, 0, 0, 45]),
        "transfer_batch": dice.choice([None, None, 2, 5]),
        "split_min_pieces": random.Random(repr(options)).choice([None, 1, 3]),
    }


def _jobs(dice, plant, received, jobs, operations):
    made = []
    for j in range(dice.randint(1, jobs)):
        routings = [
            {
                "id": f"r{r}",
                "operations": [
                    _operation(dice, f"op{o}", plant["workstations"]) for o in range(dice.randint(1, operations))
                ],
            }
            for r in range(dice.choice([1, 1, 2]))
        ]
        after = [job["id"] for job in made if dice.random() < 0.5]
        job = {"id": f"j{j}", "routings": routings, "after": after, "family": dice.choice(FAMILIES)}
        job["material_cost_per_piece"] = dice.choice([0, 3])
        job["material_arrives"] = dice.choice([None, None, None, moment(received + 400)])
        if "tools" in plant:
            job["family"] = dice.choice(FAMILIES[:2])
            job["attributes"] = dice.choice([{}, {"size": "small"}, {"size": "small"}, {"size": "large", "gloss": 1}])
            for operation in (operation for routing in routings for operation in routing["operations"]):
                operation["tools"] = dice.choice([[], [], [], ["vice"], ["vice", "gauge"]])
        made.append(job)
    dice.shuffle(made)
    return made


def random_enquiry(dice, name, plant, received=0, jobs=3, operations=3):
    made, due = _jobs(dice, plant, received, jobs, operations), received + dice.randint(600, 7000)
    enquiry = {
        "id": name,
        "quantity": dice.randint(1, 16),
        "price": dice.randint(300, 3000),
        "jobs": made,
        "received": moment(received),
        "reply_by": dice.choice([None, moment(received + 500)]),
        "due": dice.choice([None, *[moment(due)] * 5]),
        "deadline": dice.choice([None, None, moment(due + 2000)]),
        "late_penalty_per_day": dice.choice([0, 50, 400]),
        "priority": dice.choice([0, 0, 0, 2]),
    }
    if "items" not in plant:
        return enquiry
    enquiry |= {"jobs": _as_a_bill(dice, made, plant), "quantity": dice.randint(1, 5), "price": dice.randint(500, 6000)}
    if dice.random() < 0.6:
        return enquiry
    lines = [
        {"quantity": dice.randint(1, 4), "price": dice.randint(100, 4000), "due": moment(due + dice.randint(0, 2000))}
        | dice.choice([{}, {"product": "p0"}, {"product": "p1"}])
        for _ in range(dice.randint(1, 3))
    ]
    return enquiry | {"lines": lines, "whole": dice.random() < 0.7, "quantity": None, "price": None}
