"""Seeded random plants whose large lots and close dates call for dividing them."""

import random

from random_shops import moment, random_enquiry, random_plant


def pressed(seed, count=5):
    """A plant, and enquiries in which every operation has several places and may be divided."""
    dice = random.Random(seed)
    document = random_plant(dice)
    document["control"] |= {"time_limit_s": 0.002, "confidence": 0}
    enquiries = []
    for n in range(count):
        one = random_enquiry(dice, f"E{n}", document, at := 1500 * n, jobs=2, operations=2)
        for operation in (o for job in one["jobs"] for routing in job["routings"] for o in routing["operations"]):
            own = [
                {"workstation": station["id"], "setup_min": dice.choice([0, 30]), "min_per_piece": dice.choice([9, 14])}
                for station in dice.sample(document["workstations"], 3)
            ]
            bought = [option for option in operation["options"] if "subcontractor" in option]
            operation |= {"options": own + bought, "split_min_pieces": dice.choice([1, 10]), "unbreakable": False}
        due = moment(at + dice.randint(600, 3000))
        enquiries.append(one | {"quantity": dice.randint(40, 90), "price": 30_000, "due": due, "deadline": None})
    return document, enquiries
