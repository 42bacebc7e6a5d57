"""Seeded random plants and enquiries that use every kind of constraint."""

from datetime import datetime, timedelta

from shops import MON, weekdays

START = datetime.fromisoformat(f"{MON} 06:00")
FAMILIES = ("red", "green", "blue")


def moment(minutes):
    return (START + timedelta(minutes=minutes)).isoformat()


def random_plant(dice, stations=4):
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
    return {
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
    }


def random_enquiry(dice, name, plant, received=0, jobs=3, operations=3):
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
        made.append(job)
    dice.shuffle(made)
    due = received + dice.randint(600, 7000)
    return {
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
