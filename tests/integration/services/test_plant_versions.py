"""The plant changes in its store: by command, under running services, and across restarts."""

import json
import uuid
import zipfile

import pytest

from earnshop._api.inputs import plant_of
from earnshop._api.journal import await_planner
from earnshop._api.stored_plant import enter
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant_data import data_of
from earnshop_services.console.service import Console
from earnshop_services.estimator.service import Estimator
from earnshop_services.gateway.service import Gateway
from earnshop_services.learner.service import Learner
from earnshop_services.planner.service import Planner
from earnshop_services.runtime.service import ServiceContext
from earnshop_services.store import retention
from earnshop_services.store.plants import PlantChange
from in_process import MORNING, Site, order
from servers import until
from shops import FRI, MON, job, op, plant, station

PIN = {"id": "pin", "jobs": [job("j", op("x", {"workstation": "b", "min_per_piece": 3}))]}
ASKED = {"id": "P", "product": "pin", "quantity": 10}


def shop(name, *stations, **more):
    return plant(*stations, id=name, control={"time_limit_s": 0.02}, **more)


@pytest.fixture
def site(shared_servers, tmp_path):
    with Site(shared_servers, tmp_path, shop(uuid.uuid4().hex[:8])) as made:
        yield made


def change(site, *stations, **more):
    return PlantChange(plant=data_of(plant_of(shop(site.plant.id, *stations, **more))))


def edit(site, *stations, **more):
    """Edits the site's file, for commands and for the services that start from now on."""
    site.file.write_text(json.dumps(shop(site.plant.id, *stations, **more)))
    site.plant = plant_of(site.file)


def restart(site):
    site.stop()
    site.start(Planner)


def rates(site):
    return {name: one.cost_per_hour for name, one in site.store.plants.in_force().stations.items()}


def latest(site):
    return [*site.store.plants.versions().kept.values()][-1]


def test_every_service_follows_a_new_version(site):
    site.start(Gateway, Planner, Estimator, Learner, Console)
    _, planner, estimator, learner, console = site.services
    mes = site.mes()
    mes.expect("enquiry/decided", mes.send("enquiry/received", order("E"), time=MORNING))
    assert enter(site.store, change(site, "a", "b", products=[PIN])).version == 2
    assert mes.expect("plant/changed")["data"]["summary"] == ["workstation b added", "product pin added"]
    assert "b" in console.snapshot().floor.plant.stations
    until(lambda: "b" in learner.plant.stations)
    assert planner.metrics.registry.get_sample_value("earnshop_plant_version") == 2
    # With no planner at work, only the estimator can quote.
    planner.context.stopping.set()
    planner.thread.join()
    assert mes.expect("quote/issued", mes.send("enquiry/received", ASKED))["data"]["cost"] == 30
    assert "b" in estimator.plant.stations


def test_a_standby_takes_over_the_plant_in_force(site):
    first, standby = site.start(Planner), site.start(Planner)
    enter(site.store, change(site, "a", "b"))
    first.context.stopping.set()
    until(lambda: standby.state == "ready")
    assert ([*standby.plant.stations], latest(site).version) == (["a", "b"], 2)


def test_an_enquiry_behind_a_change_is_quoted_in_the_new_plant(site):
    site.start(Planner)
    site.stop()
    site.start(Gateway, Estimator)
    mes = site.mes()
    site.store.journal.append([change(site, station("a", cost_per_hour=90)).arrival("dearer", "test")])
    asked = mes.send("enquiry/received", order("E"), time=MORNING)
    until(lambda: asked in site.journal() and site.store.scores.status(site.store.journal.last_id(), "E").claimed)
    site.start(Planner)
    assert mes.expect("quote/issued", asked)["data"]["cost"] == 90


def test_a_stranding_or_stale_change_changes_nothing(site):
    site.start()
    mes = site.mes()
    mes.expect("enquiry/decided", mes.send("enquiry/received", order("E"), time=MORNING))
    enter(site.store, change(site, "a", "b"))
    until(lambda: not site.book().head.improvable)
    before = [site.raw.redis.hgetall(site.raw.key(name)) for name in ("book", "plants")]
    with pytest.raises(InputError, match=r"order E needs workstation 'a' for j/x; .* put it back"):
        enter(site.store, change(site, "b"))
    with pytest.raises(InputError, match="changed meanwhile, and is at version 2"):
        enter(site.store, change(site, "a", "c").but(if_version=(1,)))
    assert enter(site.store, change(site, "a", "b")) is None
    assert [site.raw.redis.hgetall(site.raw.key(name)) for name in ("book", "plants")] == before


def test_a_restart_brings_only_the_edits_of_the_file(site):
    site.start(Planner)
    enter(site.store, change(site, station("a", cost_per_hour=70), "b"))
    restart(site)
    assert (rates(site), latest(site).version) == ({"a": 70, "b": 60}, 2)
    edit(site, "a", "c")
    restart(site)
    assert (rates(site), latest(site).summary) == ({"a": 70, "b": 60, "c": 60}, ("workstation c added",))
    edit(site, station("a", cost_per_hour=80), "c")
    restart(site)
    assert (rates(site), latest(site).overruled) == ({"a": 80, "b": 60, "c": 60}, ("workstations.a.cost_per_hour",))
    site.command("plant undo")
    restart(site)
    assert (rates(site), latest(site).takes_back) == ({"a": 70, "b": 60, "c": 60}, 4)


def test_edits_that_do_not_fit_the_store_stop_the_start(site):
    edit(site, "a", "b")
    site.start(Planner)
    enter(site.store, change(site, "a", "b", products=[PIN]))
    site.stop()
    edit(site, "a")
    with pytest.raises(InputError, match="its edits do not fit version 2 in the store; edit a copy"):
        Planner(ServiceContext(site.plant, site.store, None, "events")).work()
    assert latest(site).version == 2


def test_a_copy_that_was_written_out_brings_only_its_own_edits(site, tmp_path):
    site.start(Planner)
    enter(site.store, change(site, "a", "b"))
    site.command("plant write", tmp_path / "copy.json")
    site.command("plant undo")
    copy = json.loads((tmp_path / "copy.json").read_text())
    site.plant = plant_of(copy | {"workstations": [*copy["workstations"], station("c")]})
    restart(site)
    assert [*rates(site)] == ["a", "c"]


def test_a_flag_holds_while_it_is_given(site):
    site.start(Planner)
    site.stop()
    manual = data_of(site.plant.but(control=site.plant.control.but(mode="manual")))
    enter(site.store, PlantChange(plant=manual))
    assert site.store.plants.in_force().control.mode == "manual"
    assert Planner(ServiceContext(site.plant, site.store, None, "events", flags=["mode"])).work_off()
    assert site.store.plants.in_force().control.mode == "auto"
    assert enter(site.store, PlantChange(plant=manual)) is None


@pytest.mark.parametrize("running", [True, False])
def test_a_file_is_applied_unless_it_would_undo_other_changes(site, capsys, running):
    site.start(Planner)
    if not running:
        site.stop()
    for stations in (["a", "b"], ["a"]):
        edit(site, *stations)
        site.command("plant apply")
        assert [*rates(site)] == stations
    site.store.journal.append([change(site, "a", "live").arrival("put", "console", "planner")])
    await_planner(site.store, site.plant)
    edit(site, "a", "c")
    site.command("plant apply", code=2)
    assert ("workstation live added" in capsys.readouterr().err, [*rates(site)]) == (True, ["a", "live"])
    site.command("plant apply", "--replace")
    restart(site)
    assert ([*rates(site)], latest(site).version) == (["a", "c"], 5)


def test_one_version_is_taken_back_unless_a_later_one_builds_on_it(site, capsys):
    site.start(Planner)
    enter(site.store, change(site, "a", "b"))
    enter(site.store, change(site, station("a", cost_per_hour=70), "b"))
    enter(site.store, change(site, station("a", cost_per_hour=70), "b", products=[PIN]))
    for version, reason in {1: "is the oldest", 2: "builds on version 2", 9: "no version 9"}.items():
        site.command("plant undo", "--version", version, code=2)
        assert reason in capsys.readouterr().err
    site.command("plant undo", "--version", 3)
    assert (rates(site), [*site.store.plants.in_force().products_by_id]) == ({"a": 60, "b": 60}, ["pin"])


def test_old_versions_leave_the_store_but_the_loaded_file_stays(site, monkeypatch):
    monkeypatch.setattr(retention, "PLANT_VERSIONS", 2)
    site.start(Planner)
    for rate in (61, 62, 63, 64):
        enter(site.store, change(site, station("a", cost_per_hour=rate)))
    restart(site)
    assert ([*site.store.plants.versions().kept], rates(site)) == ([4, 5], {"a": 64})
    assert site.raw.redis.hlen(site.raw.key("plants")) == 3


@pytest.mark.parametrize("running", [True, False])
def test_commands_with_the_old_file_use_the_plant_in_force(site, tmp_path, capsys, running):
    def answer(words, *arguments):
        capsys.readouterr()
        site.command(words, *arguments, "--now", f"{MON} 08:00", "--json")
        said = capsys.readouterr()
        assert "version 2 of the plant has changes that the file lacks" in said.err
        return json.loads(said.out)

    site.start(Planner)
    enter(site.store, change(site, "a", "b", products=[PIN]))
    if not running:
        site.stop()
    (asked := tmp_path / "asked.csv").write_text(f"id,product,quantity,due\nP,pin,10,{FRI}\n")
    assert answer("quote", asked)["cost"] == 30
    assert [one["order"] for one in answer("import", "--orders", asked)["added"]] == ["P"]
    assert answer("what-if", "--down", "b=4h", "--time-limit", "0.02")
    site.command("export", tmp_path / "dates.csv")
    assert ",b," in (tmp_path / "dates-operations.csv").read_text()

    site.command("backup", backup := tmp_path / "backup.zip")
    assert json.loads(zipfile.ZipFile(backup).read("plant.json"))["products"] == [PIN]
    enter(site.store, change(site, "a", "b", "c", products=[PIN]))
    site.stop()
    site.command("restore", backup, "--replace")
    restart(site)
    assert ([*rates(site)], latest(site).version) == (["a", "b"], 2)
