"""An MES hears what is entered in the console, and may send it back."""

import json

import pytest

from earnshop_models.domain.faults import InputError
from earnshop_services.console.roles import User
from earnshop_services.console.service import Console
from earnshop_services.console.submitting import EventSubmitter
from earnshop_services.estimator.service import Estimator
from earnshop_services.gateway.service import Gateway
from earnshop_services.planner.service import Planner
from in_process import MORNING, order
from shops import MON, enquiry, op

STEP = {"order": "A", "job": "j", "operation": "x"}


@pytest.fixture
def enter(site):
    """Enters an event as the console does, and returns its outcome."""
    submitter = EventSubmitter(site.start(Gateway, Estimator, Planner, Console))

    def enter(path, data, role="planner", time=None, wait=60):
        return submitter.outcome(submitter.enter(User(role=role), path, [json.dumps(data)], None, time), wait)

    return enter


def test_each_entry_that_is_not_refused_is_told_before_its_answers(site, enter):
    mes = site.mes()
    mes.send("enquiry/received", order("M"), time=MORNING, source="earnshop-console/planner")
    mes.settle()
    asked = enter("enquiry/received", order("A"), wait=0)
    finished = enter("operation/finished", STEP | {"good": 1}, "operator", f"{MON} 09:00", wait=0)
    assert enter("order/cancelled", {"order": "nobody"}).state == "refused"
    enter("clock/ticked", {})
    mes.settle()
    assert mes.all("console/entered") == [
        {"path": "enquiry/received", "data": order("A"), "role": "planner", "time": f"{MON}T08:00:00+01:00"},
        {"path": "operation/finished", "data": STEP | {"good": 1}, "role": "operator", "time": f"{MON}T09:00:00+01:00"},
    ]
    causes = asked.id, finished.id
    told = [path for path, event, _ in mes.heard if event.get("causationid") in causes and "dispatch" not in path]
    assert told[:5] == ["console/entered", "quote/issued", "enquiry/decided", "console/entered", "order/finished"]


@pytest.mark.parametrize("kept", ["id", "causationid", "time", "nothing"])
def test_an_echo_takes_back_no_second_report(site, enter, kept):
    mes = site.mes()
    mes.send("enquiry/received", enquiry("A", op("x", ("a", 0, 1)), quantity=100), time=MORNING)
    mes.settle()
    for minute, (what, counts) in enumerate(
        [("progressed", {"good": 5}), ("progressed", {"good": 80}), ("undone", {})]
    ):
        name = enter(f"operation/{what}", STEP | counts, time=f"{MON} 09:0{minute}").id
        heard = mes.expect("console/entered", name)["data"]
        envelope = {} if kept == "nothing" else {kept: heard["time"] if kept == "time" else name}
        mes.send(heard["path"], heard["data"], **envelope)
        mes.settle()
    assert site.book().orders["A"].lots[0].progress["x"].good == 5
    assert ["echo" in one["reason"] for one in mes.all("message/refused")] == [True] * (kept == "nothing")
    mes.send("operation/progressed", STEP | {"good": 9})
    mes.send("operation/undone", STEP)
    mes.settle()
    assert site.book().orders["A"].lots[0].progress["x"].good == 5


def test_a_key_holds_for_one_request_also_when_its_outcome_is_forgotten(site):
    submitter, user = EventSubmitter(site.start(Console)), User(role="planner")
    hold, other = '{"order": "A", "reason": "drawing"}', '{"order": "B", "reason": "drawing"}'
    name = submitter.enter(user, "order/held", [hold], "k", None)
    site.raw.redis.delete(site.raw.key("entered", name))
    assert submitter.enter(user, "order/held", ['{"reason":"drawing","order":"A","until":null}'], "k", None) == name
    for path, events, time in [
        ("order/held", [other], None),
        ("order/released", [hold], None),
        ("order/held", [hold], MORNING),
        ("order/held", [hold, other], None),
    ]:
        with pytest.raises(InputError, match="'k' was used for another event"):
            submitter.enter(user, path, events, "k", time)
    assert site.journal() == [name]
