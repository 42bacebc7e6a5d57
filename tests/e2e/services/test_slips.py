"""A day with slips, through `earnshop serve` and a restart of it."""

import json

import pytest

from callers import Caller
from servers import Mes, Serving, until
from shops import MON, job, op, plant

# Twenty pins: 40 of material, 30 minutes on the saw and 60 on the lathe, at 60 an hour. That costs 130.
PIN = job("pin", op("cut", ("saw", 10, 1)), op("turn", ("lathe", 20, 2)), material_cost_per_piece=2)
PLANT = plant("saw", "lathe", products=[{"id": "pin", "jobs": [PIN]}], control={"time_limit_s": 0.05, "confidence": 0})
NAME = "2027/17"


def report(mes, time, what, operation, order=NAME, **data):
    mes.send(f"operation/{what}", {"order": order, "job": "pin", "operation": operation, **data}, time=f"{MON}T{time}")
    mes.settle()


def left(api, workstation):
    return [(task["job"], task["quantity"]) for task in api.get("dispatch", workstation=workstation)["operations"]]


def lathe_minutes(api):
    return [point["actual"] for point in api.get("models", workstation="lathe")["points"]]


def quoted_cost(api, name):
    quote = api.enter("enquiry/received", {"id": name, "product": "pin", "quantity": 20}).answer("quote/issued")
    return quote["cost"]


def test_the_plan_the_figures_and_the_models_follow_each_correction(tmp_path):
    file = tmp_path / "plant.json"
    file.write_text(json.dumps(PLANT))
    with Serving(file, tmp_path, "--clock", "events") as serving, Mes(serving.mqtt) as mes:
        api = Caller(serving.web)
        # Two orders that take their stated times, and earn 10 each. A model needs a third.
        for name in ("first", "second"):
            mes.send(
                "enquiry/received", {"id": name, "product": "pin", "quantity": 20, "price": 140}, time=f"{MON}T01:00"
            )
            report(mes, "07:00", "finished", "turn", name, minutes=60)
        terms = {"id": NAME, "product": "pin", "customer": "Ölwerk", "quantity": 20, "price": 500, "due": MON}
        mes.send("enquiry/received", terms, time=f"{MON}T08:00")
        report(mes, "08:00", "started", "cut")
        report(mes, "08:30", "finished", "cut", good=2)
        assert left(api, "saw") == [("pin~2", 18)]
        report(mes, "08:31", "finished", "cut", good=20)
        assert (left(api, "saw"), left(api, "lathe")) == ([], [("pin", 20)])
        report(mes, "08:31", "started", "turn")
        [row] = api.get("orders", q="ölwerk PIN", state="open")["orders"]
        assert (row["quoted_margin"], row["expected_margin"], row["margin"]) == (370, pytest.approx(370), None)

        # The operator finishes the order too soon, and types 600 minutes.
        report(mes, "09:00", "finished", "turn", minutes=600)
        assert mes.expect("order/finished", order=NAME)["data"]["margin"] == pytest.approx(-170)
        until(lambda: lathe_minutes(api) == [60, 60, 600])
        assert mes.all("message/refused") == []

    with Serving(file, tmp_path, "--clock", "events") as serving, Mes(serving.mqtt) as mes:
        api = Caller(serving.web)
        assert api.get("overview")["figures"]["margin_earned"] == pytest.approx(20 - 170)
        until(lambda: api.get("models")["workstations"][1]["technique"])
        step = {"order": NAME, "job": "pin", "operation": "turn"}
        assert api.enter("operation/undone", step, time=f"{MON} 09:05").answer("order/reopened") == {"order": NAME}
        assert mes.expect("console/entered")["data"]["data"] == step
        figures = api.get("overview")["figures"]
        assert (figures["finished"], figures["margin_earned"], left(api, "lathe")) == (
            2,
            pytest.approx(20),
            [("pin", 20)],
        )
        until(lambda: api.get("models")["workstations"][1]["technique"] is None)
        assert (lathe_minutes(api), quoted_cost(api, "after the undo")) == ([60, 60], 130)

        report(mes, "09:41", "finished", "turn")
        until(lambda: lathe_minutes(api) == [60, 60, 70])
        order = api.get("order", id=NAME)
        assert (order["state"], order["quoted_margin"], order["margin"]) == ("finished", 370, pytest.approx(360))
        costs = [[line["cost"] for line in order[kind]["operations"]] for kind in ("quoted", "real")]
        assert (costs, order["expected"]) == ([[70, 60], [70, pytest.approx(70)]], None)
        assert [(one["state"], one["good"], one["places"]) for one in order["progress"]] == [
            ("finished", 20, ["saw"]),
            ("finished", 20, ["lathe"]),
        ]
        metrics = [serving.metric(f"earnshop_margin_{kind}") for kind in ("earned", "quoted", "open")]
        assert (metrics, mes.all("message/refused")) == (pytest.approx([20 + 360, 20 + 370, 0]), [])
