"""Data of every format that was ever released opens, and the plant goes on from it."""

import json
import zipfile
from datetime import timedelta
from pathlib import Path

import pytest

from earnshop_models.control.results.reports import results
from earnshop_models.domain.results import DecisionRecord
from earnshop_services.estimator.service import Estimator
from earnshop_services.gateway.service import Gateway
from earnshop_services.learner.service import Learner
from earnshop_services.planner.service import Planner
from earnshop_services.store import keys
from earnshop_services.store.formats import FORMAT
from earnshop_services.store.history_queries import past_enquiries
from in_process import Site
from servers import until


@pytest.mark.parametrize("number", range(1, FORMAT + 1))
def test_a_plant_goes_on_from_data_of_this_format(shared_servers, tmp_path, number):
    backup = Path(__file__).with_name("stored") / f"format-{number}.zip"
    with Site(shared_servers, tmp_path, json.loads(zipfile.ZipFile(backup).read("plant.json"))) as site:
        site.command("restore", backup, "--replace")
        book, store, known = site.book(), site.store, len(site.store.histories.of("saw"))
        begun = [one for order in book.orders.values() for lot in order.lots for one in lot.progress.values()]
        states = [part.state for progress in begun for part in progress.parts]
        assert "running" in states and "waiting" in book.portfolio and "saw" in store.models.latest().stations
        records = [
            DecisionRecord.model_validate_json(entry.fields["record"]) for entry in store.decisions.oldest_first()
        ]
        enquiries, rejected = past_enquiries(store, site.plant)
        assert records[0].enquiry.id == enquiries[0].id == "E0001" and "too-cheap" in rejected

        site.start(Gateway, Estimator, Learner, Planner)
        mes, later = site.mes(), (book.head.clock + timedelta(days=3)).isoformat()
        mes.expect("enquiry/decided", "unread")
        assert store.set_aside.replay({event.entry for event in store.set_aside.events()}) == 1
        mes.expect("enquiry/decided", "set-aside")
        for name in ("too-cheap", "new"):
            mes.send("enquiry/received", {"id": name, "product": "frame", "quantity": 2}, id=name)
        [cut, *_] = mes.expect("quote/issued", "new")["data"]["jobs"][0]["operations"]
        assert cut["basis"]["samples"] > 0
        mes.settle(time=later)
        assert mes.all("message/refused") == [] and "waiting" not in site.book().portfolio

        for name, slots in site.book().plan.items():
            for slot in slots:
                mes.send(
                    "operation/finished", {"order": name, "job": slot.lot, "operation": slot.operation, "minutes": 9}
                )
        mes.settle()
        assert {one["order"] for one in mes.all("order/finished")} >= book.orders.keys()
        assert (mes.all("message/refused"), list(site.book().orders)) == ([], [])
        # The orders leave the book, and their results stay, also in a backup.
        mes.settle(time=(book.head.clock + timedelta(days=40)).isoformat())
        kept = site.book()
        earned = results(site.plant, kept, kept.head.clock)
        assert not kept.closed and earned.total.finished >= len(book.orders)
        # Format 1 kept no results of the orders that it had closed.
        unrecorded = book.head.tally.margin_earned if number == 1 else 0
        assert earned.total.margin == pytest.approx(kept.head.tally.margin_earned - unrecorded)
        assert number > 1 or earned.since == book.head.clock
        until(lambda: len(store.histories.of("saw")) > known)
        listed = {(key.name, key.type, bool(key.per)) for key in keys.ALL}
        for name in site.raw.redis.scan_iter(site.raw.key("*")):
            first, *rest = name.removeprefix(site.raw.key("")).split(":")
            # A score may be gone by the time its type is asked for.
            assert (kind := site.raw.redis.type(name)) == "none" or (first, kind, bool(rest)) in listed
        site.command("backup", tmp_path / "later.zip")
        site.stop()
        site.command("restore", backup, "--replace")
        site.command("restore", tmp_path / "later.zip", "--replace")
        assert results(site.plant, site.book(), kept.head.clock) == earned
