"""A store of format 1: who may read it, who upgrades it, and what a crash or an earlier planner does to that."""

import json
import zipfile
from pathlib import Path

import pytest

from earnshop_services import tuning
from earnshop_services.console.chart import chart_of_book
from earnshop_services.console.service import Console
from earnshop_services.estimator.service import Estimator
from earnshop_services.planner.service import Planner
from earnshop_services.runtime.service import ServiceContext
from earnshop_services.store.book import StoredBook
from earnshop_services.store.errors import StoreUnreachable
from in_process import Site
from servers import until

BACKUP = Path(__file__).with_name("stored") / "format-1.zip"


@pytest.fixture
def old(shared_servers, tmp_path):
    with Site(shared_servers, tmp_path, json.loads(zipfile.ZipFile(BACKUP).read("plant.json"))) as site:
        site.command("restore", BACKUP, "--replace")
        yield site


def stored(site):
    """Returns the store's format, and its book."""
    return site.raw.redis.get(site.raw.key("format")), site.raw.redis.hgetall(site.raw.key("book"))


def test_readers_and_trial_commands_leave_it_as_it_is(old, tmp_path, capsys):
    before = stored(old)
    (tmp_path / "asked.csv").write_text("id,product,quantity\nQ,frame,2\n")
    old.command("quote", tmp_path / "asked.csv")
    assert "allow for 15 open orders" in capsys.readouterr().err
    old.command("what-if", "--down", "saw=4h", "--time-limit", "0.05")
    old.command("backup", tmp_path / "again.zip")
    old.start(Estimator)
    snapshot = old.start(Console).snapshot()
    chart = chart_of_book(snapshot.floor, snapshot.book, snapshot.now, {})
    assert (len(chart.orders), "running" in {bar.state for bar in chart.operations}) == (15, True)
    assert json.loads(zipfile.ZipFile(tmp_path / "again.zip").read("backup.json"))["format"] == 1
    assert (stored(old), before[0]) == (before, "1")


@pytest.mark.parametrize("written", [False, True])
def test_two_planners_upgrade_it_once_though_the_first_write_breaks_off(old, monkeypatch, written):
    before, commit, seen = stored(old), StoredBook.commit, []
    replica = old.store.book.replica()
    ledgers = {name: [lot.ledger for lot in order.lots] for name, order in replica.latest().book.orders.items()}

    def broken_once(*given, **named):
        first = not seen
        seen.append((named["upgrades"], stored(old) == before))
        done = commit(*given, **named) if written or not first else None
        if first:
            raise StoreUnreachable("made to break")
        return done

    monkeypatch.setattr(StoredBook, "commit", broken_once)
    old.start(Planner, Planner)
    until(lambda: old.store.book.cursor() == old.store.journal.last_id())
    old.stop()
    tries = 1 if written else 2
    assert (stored(old)[0], seen[: tries + 1]) == ("2", [(True, True)] * tries + [(False, False)])
    assert {name: [lot.ledger for lot in old.book().orders[name].lots] for name in ledgers} == ledgers
    assert replica.latest().book.orders.data == old.book().orders.data


def test_a_planner_of_the_earlier_version_is_not_joined_unless_its_lease_runs_out(old, monkeypatch):
    monkeypatch.setattr(tuning, "LEASE_MS", 1000)
    before, lease = stored(old), old.raw.key("lease")
    old.raw.redis.set(lease, "0f3a/1", px=60_000)
    planner = Planner(ServiceContext(old.plant, old.store, None, "events"))
    planner.thread.start()
    planner.thread.join(60)
    assert "stop all of this plant's services" in str(planner.fatal)
    assert stored(old) == before
    old.raw.redis.pexpire(lease, 500)
    old.start(Planner)
    assert stored(old)[0] == "2"


def test_its_plant_becomes_the_first_version_and_can_change(old):
    old.start(Planner)
    edited = json.loads(old.file.read_text())
    edited["workstations"].append({"id": "press", "asset": 1000, "cost_per_hour": 40})
    old.file.write_text(json.dumps(edited | {"control": old.plant.control.model_dump(mode="json")}))
    old.command("plant apply")
    assert old.store.plants.versions().kept[2].summary == ("workstation press added",)
    assert len(old.book().orders) >= 15
