"""A small, overloaded plant on which policies are quick to compare."""

from shops import job, op, plant

PART = {"id": "part", "jobs": [job("j", op("turn", ("a", 30, 20)), op("mill", ("b<i>", 10, 10)))]}
BUSY = plant("a", "b<i>", products=[PART], simulation={"enquiries_per_day": 4, "lead_days": [1, 2], "noise": 0.4})
SMALL = {"policies": ["ranked", "first-come"], "seeds": 2, "days": 2, "time_limit": 0.001}
