"""`earnshop plan --orders`, `import` and `export`, on a stopped store and on running services."""

import csv
import io
import json
import re
import shlex
from datetime import UTC, datetime, timedelta

import pytest
from python_calamine import CalamineWorkbook
from typer.testing import CliRunner

import earnshop
from callers import Caller
from earnshop._cli import app
from servers import ROOT, Mes, RawStore, Serving, redis_server
from shops import FRI, MON, TUE, job, op, plant

PIN = {"id": "pin", "jobs": [job("j", op("turn", ("a", 30, 10), ("b", 30, 10)), op("mill", ("c", 30, 10)))]}
PLANT = plant("a", "b", "c", products=[PIN], control={"time_limit_s": 0.05, "confidence": 0})
ORDERS = "id,product,quantity,due,price,colour\n"
PROGRESS = "order,operation,good\n"
A = f"{ORDERS}old,pin,10,2026-12-01,900,red\nfree,pin,10,{FRI},,\n", f"{PROGRESS}old,turn,10\nold,mill,4\n"
B = f"{ORDERS}free,pin,10,{TUE},,\nnew,pin,5,{FRI},400,\n", f"{PROGRESS}free,turn,3\n"
FILES = "plant.json", "--orders", "orders.csv", "--progress", "progress.csv"
NOW = f"{MON} 08:00"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plant.json").write_text(json.dumps(PLANT))
    (tmp_path / "asked.csv").write_text("id,product,quantity\nE,pin,1\n")


def run(*arguments):
    """In process, which saves loading the engine again."""
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done


def write(export):
    for name, text in zip(("orders.csv", "progress.csv"), export, strict=True):
        with open(name, "w") as file:
            file.write(text)


def imported(export, *flags):
    write(export)
    result = json.loads(run("import", *FILES, "--json", *flags).stdout)
    kinds = ("added", "changed", "advanced", "unchanged", "closed", "refused")
    return {kind: sorted(one["order"] for one in result[kind]) for kind in kinds if result[kind]}


def rows(text):
    return list(csv.DictReader(io.StringIO(text.lstrip("\ufeff"))))


def test_plan_has_the_remaining_work_and_decides_enquiries_beside_it(tmp_path):
    write(A)
    done = run("plan", *FILES, "--now", NOW, "--out", "plan.csv")
    assert "colour" in done.stderr
    # `old` earns 900 less 260 minutes of work, and `free` has no price.
    assert "2 already promised, 1 late. Margin 640 EUR, without the 1 with no price." in done.stdout
    left = {(r["order"], r["operation"]): r["quantity"] for r in rows((tmp_path / "plan.csv").read_text())}
    assert left == {("old", "mill"): "6", ("free", "turn"): "10", ("free", "mill"): "10"}
    dates = [(r["id"], r["late"], r["margin"]) for r in rows((tmp_path / "plan-orders.csv").read_text())]
    assert dates == [("old", "True", "640.0"), ("free", "False", "")]
    run("plan", *FILES, "--now", NOW, "--out", "plan.html")
    assert "It is overdue since" in (tmp_path / "plan.html").read_text()

    asked = [{"id": "E", "product": "pin", "quantity": 1, "price": 500, "due": FRI}]
    result = earnshop.plan(PLANT, asked, orders=[{"id": "O", "product": "pin", "quantity": 1, "due": MON}], now=NOW)
    assert ([one.id for one in result.orders], result.totals.accepted, result.totals.margin) == (["O", "E"], 1, 420)


def test_exports_follow_each_other_into_a_stopped_store(tmp_path):
    assert imported(A, "--now", NOW, "--dry-run") == {"added": ["free", "old"]}
    assert not (tmp_path / "earnshop-data").exists()
    assert imported(A, "--now", NOW) == {"added": ["free", "old"]}
    assert "Nothing changes" in run("import", *FILES, "--now", f"{MON} 08:30").stdout
    later = "--now", f"{MON} 09:00", "--close-missing"
    news = {"added": ["new"], "changed": ["free"], "advanced": ["free"], "closed": ["old"]}
    assert imported(B, *later, "--dry-run") == imported(B, *later) == news
    assert imported(A, "--now", NOW) == {"refused": ["free", "old"]}
    assert imported(A, "--now", f"{MON} 10:00", "--close-missing") == {"changed": ["free", "old"], "closed": ["new"]}
    run("export", "plant.json", "dates.xlsx")
    book = CalamineWorkbook.from_path("dates.xlsx")
    assert [row[0] for row in book.get_sheet_by_name("orders").to_python()] == ["id", "old", "free"]
    assert book.get_sheet_by_name("operations").height == 4
    assert "2 open orders" in run("quote", "plant.json", "asked.csv", "--now", NOW).stderr


def test_a_fault_a_dry_run_and_a_repeat_write_nothing(tmp_path):
    with redis_server(tmp_path) as url:
        store, flags = RawStore(url, "shop"), ("--redis", url, "--now", NOW)
        imported(A, *flags)

        def contents():
            # Even a read can change the order in which a hash is dumped.
            raw = store.redis
            return {key: raw.hgetall(key) if raw.type(key) == "hash" else raw.dump(key) for key in raw.scan_iter()}

        before = contents()
        assert imported(A, *flags) == {"unchanged": ["free", "old"]}
        assert imported(B, *flags, "--dry-run")["added"] == ["new"]
        good, far = {"id": "fine", "product": "pin", "quantity": 1}, {"id": "far", "material_arrives": "2099-01-01"}
        with pytest.raises(earnshop.InputError, match="order far: material_arrives"):
            earnshop.import_orders(PLANT, [good, good | far], redis=url)
        with pytest.raises(earnshop.InputError, match="all would be closed"):
            earnshop.import_orders(PLANT, [], redis=url, close_missing="imported")
        assert contents() == before


@pytest.mark.parametrize("clock", ["events", "wall"])
def test_running_services_take_an_import_and_quote_beside_it(tmp_path, clock):
    start = datetime.now(UTC).replace(second=0, microsecond=0) - timedelta(hours=1)
    export = f"{ORDERS}old,pin,100,2001-01-01,,\ngone,pin,1,2001-01-01,,\n", f"{PROGRESS}old,turn,100\n"
    data, asked = ("--data", tmp_path / "the data"), {"product": "pin", "quantity": 1}
    with Serving(tmp_path / "plant.json", tmp_path, "--clock", clock) as serving, Mes(serving.mqtt) as mes:
        api = Caller(serving.web)
        assert imported(export, *data, "--now", start.isoformat()) == {"added": ["gone", "old"]}
        assert "overdue" in mes.expect("order/at-risk", order="old")["data"]["cause"]
        quote = mes.expect("quote/issued", mes.send("enquiry/received", asked | {"id": "Q"}))["data"]
        # The overdue order has 1,030 minutes left on `c`, and may not be made later.
        assert datetime.fromisoformat(quote["earliest"]) >= start + timedelta(minutes=1030)
        mes.expect("enquiry/decided", mes.send("enquiry/received", asked | {"id": "own", "price": 999}))
        assert api.enter("order/confirmed", asked | {"id": "sent", "due": "2001-01-01"}).status == 200
        shorter = export[0].partition("gone")[0], export[1]
        assert imported(shorter, *data, "--close-missing") == {"unchanged": ["old"], "closed": ["gone", "sent"]}
        listed = rows(api.request("GET", "exports/orders.csv").body.decode())
        assert [(row["id"], row["late"]) for row in listed] == [("old", "True"), ("own", "False")]
        book = CalamineWorkbook.from_filelike(io.BytesIO(api.request("GET", "exports/dates.xlsx").body))
        assert book.sheet_names == ["orders", "operations"]
        assert imported(shorter, *data, "--close-all-missing")["closed"] == ["own"]
        assert not mes.all("message/refused")


def test_the_page_on_moving_in_works_as_printed(tmp_path):
    page = (ROOT / "docs/moving-in.md").read_text()
    earnshop.init(tmp_path)
    write(re.findall(r"```csv\n(.*?)```", page, re.DOTALL))
    for line in re.findall(r"```sh\n(.*?)```", page, re.DOTALL)[0].splitlines():
        run(*shlex.split(line)[1:])
    assert [row["id"] for row in rows((tmp_path / "dates.csv").read_text())] == ["WO-2", "WO-1"]
