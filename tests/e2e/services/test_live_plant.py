"""A shop with begun work gains a product, a machine, an operator and a shift over HTTP, and takes them back."""

import json
from contextlib import ExitStack

import pytest

from callers import Caller
from servers import Mes, Serving, earnshop
from shops import MON, job, op, plant, station, weekdays

PLANT = plant(
    station("saw", calendar="early"),
    calendars=[weekdays("early", "06:00-14:00")],
    products=[{"id": "bar", "jobs": [job("j", op("cut", ("saw", 0, 6)))]}],
    control={"confidence": 0},
)
FLAGS = "--clock", "events", "--time-limit", "0.05"
GEARS = {"id": "G", "product": "gear", "quantity": 10}


def grown(file):
    file = json.loads(json.dumps(file))
    file["calendars"] = [weekdays("early", "06:00-14:00", "14:00-22:00"), weekdays("late", "14:00-22:00")]
    file["workstations"].append(station("mill", cost_per_hour=90, skill="milling"))
    file["operators"] = [{"id": "op-1", "skills": ["milling"], "calendar": "late"}]
    file["products"].append({"id": "gear", "steps": [{"workstation": "mill", "min_per_piece": 6}]})
    return file


def put(api, file, tag=None):
    return api.request("PUT", "plant/file", file, {"If-Match": tag} if tag else None, wait=60)


def first_task(api, workstation):
    task = api.get("dispatch", workstation=workstation)["operations"][0]
    return task["order"], task["operator"], task["end"][:16]


@pytest.fixture
def file(tmp_path):
    (tmp_path / "plant.json").write_text(json.dumps(PLANT))
    return tmp_path / "plant.json"


def test_the_plant_changes_under_services_in_two_processes_and_outlasts_a_restart(file, tmp_path, monkeypatch):
    monkeypatch.setenv("EARNSHOP_PLANNER_PASSWORD", "s3cret-word")
    with ExitStack() as stack:
        core = stack.enter_context(Serving(file, tmp_path, *FLAGS, "--only", "gateway", "--only", "planner"))
        others = "--only", "console", "--only", "estimator", "--only", "learner", "--redis", core.redis
        api = Caller(stack.enter_context(Serving(file, tmp_path, *FLAGS, *others)).web, "planner", "s3cret-word")
        mes = stack.enter_context(Mes(core.mqtt))
        mes.send("enquiry/received", {"id": "B", "product": "bar", "quantity": 100, "price": 900}, time=f"{MON}T08:00")
        mes.send("operation/started", {"order": "B", "job": "j", "operation": "cut"}, time=f"{MON}T08:00")
        mes.settle(time=f"{MON}T09:00")
        assert first_task(api, "saw") == ("B", None, "2027-01-05T10:00")

        read = api.request("GET", "plant/file")
        assert (read.headers["etag"], b"s3cret" in read.body, b"redis" in read.body) == ('"1"', False, False)
        for same in (read.json, PLANT):
            assert (put(api, same).json["changed"], api.get("status")["plant_version"]) == (False, 1)
        made = put(api, grown(read.json), read.headers["etag"])
        assert (made.status, made.headers["etag"]) == (200, '"2"')
        assert mes.expect("plant/changed")["data"]["summary"] == [
            "calendar early: weekly changed",
            "calendar late added",
            "workstation mill added",
            "operator op-1 added",
            "product gear added",
        ]
        assert first_task(api, "saw") == ("B", None, f"{MON}T18:00")
        assert mes.expect("quote/issued", mes.send("enquiry/received", GEARS | {"price": 500}))["data"]["cost"] == 90
        mes.settle()
        assert first_task(api, "mill") == ("G", "op-1", f"{MON}T15:00")
        assert [one["id"] for one in api.get("dispatch")["places"]] == ["saw", "mill"]
        assert core.metric("earnshop_plant_version") == 2

        now = grown(read.json)
        for reply, status, words in (
            (put(api, read.json, '"1"'), 412, "is at version 2; read it again"),
            (api.request("POST", "plant/versions/2/undo"), 409, "order G needs workstation 'mill'"),
            (api.request("POST", "plant/versions/7/undo"), 404, "use 1 to 2"),
            (put(api, now | {"operators": []}), 422, "workstations[mill].skill: no operator has this skill"),
            (put(api, now | {"prodcts": []}), 422, "products"),
            (put(api, now | {"timezone": "UTC"}), 422, "timezone: it is 'Europe/Berlin', and cannot change live"),
            (put(api, now | {"control": {"time_limit_s": 3}}), 422, "control.time_limit_s: a flag"),
            (put(api, []), 422, "the body is no plant"),
        ):
            assert (reply.status, words in reply.problem) == (status, True), reply.problem
        assert api.get("status")["plant_version"] == 2

    with Serving(file, tmp_path, *FLAGS) as serving:
        api = Caller(serving.web, "planner", "s3cret-word")
        assert first_task(api, "mill")[0] == "G"
        api.enter("order/cancelled", {"order": "G"})
        assert api.request("POST", "plant/versions/2/undo", wait=60).json["version"] == 3
        assert (api.get("plant/file"), first_task(api, "saw")) == (read.json, ("B", None, "2027-01-05T10:00"))
        assert "unknown product 'gear'" in api.enter("enquiry/received", GEARS | {"id": "H"}).problem
        assert all(api.get(page) for page in ("overview", "schedule", "orders", "enquiries", "models"))
        assert api.get("order", id="G")["state"] == "cancelled"
        listed = earnshop("plant", "versions", file, "--data", tmp_path / "the data").stdout
        assert "takes back version 2\n" in listed
