import json
import uuid

from earnshop_services.estimator.service import Estimator
from earnshop_services.gateway.service import Gateway
from earnshop_services.planner.service import Planner
from in_process import MORNING, Site, order
from servers import until
from shops import MON, plant


def test_an_estimator_quotes_on_the_published_plan_while_no_planner_answers(site):
    site.start(Gateway, Estimator, clock="wall")
    planner, mes = site.start(Planner, clock="wall"), site.mes()
    alone = mes.expect("quote/issued", mes.send("enquiry/received", order("first", confidence=0)))["data"]
    mes.expect("enquiry/decided", verdict="accept")
    planner.context.stopping.set()
    planner.thread.join()
    behind = mes.expect("quote/issued", mes.send("enquiry/received", order("second")))["data"]
    assert (alone["plan_version"], behind["plan_version"], behind["earliest"] > alone["earliest"]) == (0, 1, True)
    site.start(Planner, clock="wall")
    mes.expect("enquiry/decided", enquiry="second")
    mes.settle()
    assert len(mes.all("quote/issued")) == 2


def test_each_enquiry_of_a_burst_is_quoted_once_and_before_its_decision(site):
    site.start(Gateway, Estimator, Estimator, Planner, clock="wall")
    mes, names = site.mes(), [f"E{n}" for n in range(60)]
    for name in names:
        mes.send("enquiry/received", order(name))
    mes.settle()
    mes.expect("message/refused", mes.send("enquiry/received", order("E0")))
    mes.settle()
    for name in names:
        told = [topic for topic, event, _ in mes.heard if event["data"].get("enquiry") == name]
        assert told == ["quote/issued", "enquiry/decided"]


def test_a_large_plan_is_laid_out_ahead_and_followed(site, monkeypatch):
    monkeypatch.setattr("earnshop_services.tuning.SMALL_PLAN_OPERATIONS", 0)
    site.start(Gateway, Estimator, Planner, clock="wall")
    mes = site.mes()
    for version, name in enumerate(("one", "two"), 1):
        mes.expect("enquiry/decided", mes.send("enquiry/received", order(name)))
        until(
            lambda version=version: (
                mes.expect("quote/issued", mes.send("enquiry/received", order("Q", price=None)))["data"]["plan_version"]
                == version
            )
        )


def test_in_step_with_a_simulator_a_quote_allows_for_the_events_before_it(site):
    site.start(Gateway, Estimator, Planner)
    mes = site.mes()
    mes.settle(time=MORNING)
    mes.send("workstation/down", {"workstation": "a", "expected_up": f"{MON} 12:00"}, time=MORNING)
    asked = mes.send("enquiry/received", order("Q", price=None), time=MORNING)
    assert mes.expect("quote/issued", asked)["data"]["earliest"] == f"{MON}T13:00:00+01:00"


def test_the_command_gives_the_quote_of_the_services(site, tmp_path, capsys):
    site.start(Gateway, Estimator, Planner)
    mes, asked = site.mes(), order("Q", price=None, quantities=[2, 5])
    mes.send("enquiry/received", order("old", due=f"{MON} 09:00"), time=MORNING)
    mes.settle(time=MORNING)
    issued = mes.expect("quote/issued", mes.send("enquiry/received", asked, time=MORNING))["data"]
    (tmp_path / "asked.json").write_text(json.dumps(asked | {"quantities": []}))
    site.command("quote", tmp_path / "asked.json", "--quantities", "2, 5", "--now", MORNING, "--json")
    printed = json.loads(capsys.readouterr().out)
    assert {name: printed[name] for name in issued} == issued
    assert (issued["earliest"], len(issued["quantities"])) == (f"{MON}T10:00:00+01:00", 2)
    site.command("quote", tmp_path / "asked.json", "--quantities", "2,many", code=2)
    assert "--quantities" in capsys.readouterr().err


def test_a_manager_chooses_a_group_by_message_and_the_decision_is_kept(shared_servers, tmp_path):
    with Site(shared_servers, tmp_path, plant(id=uuid.uuid4().hex[:8], control={"mode": "manual"})) as site:
        site.start(Gateway, Estimator, Planner)
        mes = site.mes()
        mes.send("enquiry/received", order("E"), time=MORNING)
        batch = mes.expect("groups/proposed", taken=None)["data"]["batch"]
        chosen = mes.send("group/chosen", {"batch": batch, "group": "best"})
        mes.expect("enquiry/decided", chosen, verdict="accept")
        records = [json.loads(entry.fields["record"]) for entry in site.store.decisions.oldest_first()]
        assert [(one["decided_by"], one["model_version"]) for one in records] == [("earnshop", 0), ("manager", 0)]
