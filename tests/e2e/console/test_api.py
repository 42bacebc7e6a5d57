"""One shop with logins, on the events clock, and with the console in a process of its own."""

import csv
import io
import json
import re
import shutil
import zipfile
from contextlib import ExitStack

import jsonschema
import pytest
from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

from callers import Caller
from earnshop._api.inputs import plant_of
from earnshop_models.protocol.messages import INBOUND
from earnshop_services.store.store import Store
from servers import ROOT, Mes, RawStore, Serving
from shops import MON, enquiry, job, op, plant

PASSWORDS = {"viewer": "look", "operator": "wörk: hard", "planner": "plan"}
PRODUCTS = [{"id": "pin", "jobs": [job("j", op("x", ("a", 10, 1)))]}]


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    folder = tmp_path_factory.mktemp("api")
    file = folder / "plant.json"
    file.write_text(json.dumps(plant(*"abcde", products=PRODUCTS, control={"time_limit_s": 0.05})))
    (folder / "secret").write_text(PASSWORDS["planner"] + "\n")
    with ExitStack() as stack, pytest.MonkeyPatch.context() as patch:
        rest = stack.enter_context(Serving(file, folder, "--clock", "events", "--only", "gateway", "--only", "planner"))
        patch.setenv("EARNSHOP_PLANNER_PASSWORD_FILE", str(folder / "secret"))
        for role in ("viewer", "operator"):
            patch.setenv(f"EARNSHOP_{role.upper()}_PASSWORD", PASSWORDS[role])
        flags = "--only", "console", "--clock", "events", "--redis", rest.redis, "--allow-host", "shop.example"
        console = stack.enter_context(Serving(file, folder, *flags))
        patch.undo()
        console.rest = rest
        assert caller(console).enter("clock/ticked", {}, time=f"{MON} 08:00").status == 200
        yield console


def caller(shop, role="planner"):
    return Caller(shop.web, role, PASSWORDS[role])


@pytest.fixture
def api(shop):
    return caller(shop)


def order(name, *stations, **more):
    return enquiry(name, op("x", *((station, 60) for station in stations or "a")), **more)


def test_a_write_is_answered_as_over_mqtt_and_the_mes_hears_of_it(shop, api):
    with Mes(shop.rest.mqtt) as mes:
        reply = api.enter("enquiry/received", order("a/b?c#&.."))
        decision = reply.answer("enquiry/decided")
        assert (reply.status, decision["verdict"], decision["time"]) == (200, "accept", f"{MON}T08:00:00+01:00")
        assert mes.expect("enquiry/decided", reply.json["id"])["data"] == decision
        for data, status in ((order("F") | {"quantity": -1}, 422), (order("F", "nowhere"), 409)):
            refusal = mes.expect("message/refused", mes.send("enquiry/received", data))["data"]["reason"]
            refused = api.enter("enquiry/received", data)
            assert (refused.status, refused.problem) == (status, refusal)
    found = api.get("enquiry", id="a/b?c#&..")
    assert (found["state"], found["quote"]["cost"], found["open"]) == ("accepted", 60, True)
    assert api.get(f"outcomes/{reply.json['id']}")["answers"][0] == reply.json["answers"][0]
    assert len(api.get("messages", path="message/refused", q="NOWHERE")["messages"]) == 2


def test_a_repeat_counts_once_and_gets_the_same_answer(api):
    first, second = (api.enter("enquiry/received", order("once"), {"Idempotency-Key": "k1"}) for _ in range(2))
    assert (second.status, second.answer("enquiry/decided")) == (200, first.answer("enquiry/decided"))
    assert api.enter("enquiry/received", order("once")).status == 409
    reused = api.enter("enquiry/received", order("another"), {"Idempotency-Key": "k1"})
    assert (reused.status, reused.problem.partition(":")[0]) == (422, "Idempotency-Key")


@pytest.mark.parametrize(
    ("path", "body", "status", "words"),
    [
        ("events/enquiry/received", b"{not json", 422, "cannot be read"),
        ("events/enquiry/received", b"\xff\xfe", 422, "cannot be read"),
        ("events/enquiry/received", b'{}, "source": "mes"', 422, "cannot be read"),
        ("events/enquiry/received", b"[1]", 422, "data: expected named fields"),
        ("events/enquiry/received", b'{"id": NaN, "quantity": 1}', 422, "data.id"),
        ("events/enquiry/received", b'{"id": "\\ud800", "quantity": 1}', 422, "data.id"),
        ("events/enquiry/received", b" " * 1_200_000, 413, "keep it under"),
        ("events/workstation/up?time=soon", b'{"workstation": "a"}', 422, "'soon' is not a time"),
        ("what-if", b'{"down": [{"workstation": "z", "end": "2027-02-01"}]}', 422, "unknown workstation 'z'"),
        ("curves", b'{"id": "E", "quantity": 1, "product": "pim"}', 422, "did you mean 'pin'"),
        ("decisions?limit=0", None, 422, "limit:"),
        ("messages?path=refused", None, 422, "message/refused"),
        ("dispatch?workstation=z", None, 404, "unknown workstation"),
        ("enquiry?id=nobody", None, 404, "no enquiry 'nobody'"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_bad_input_names_its_place(api, path, body, status, words):
    reply = api.request("POST" if body else "GET", path, body)
    assert (reply.status, words in reply.problem) == (status, True), reply.body


def test_an_upload_is_entered_whole_or_not_at_all(api):
    rows = "id;product;quantity;price\nU1;pin;5;900,50\nU2;{};5;\n"
    faulty = api.upload("Käufe.csv", rows.format("pim").encode("cp1252"))
    assert faulty.status == 422
    assert re.match(r"Käufe.csv, (row|line) 3, column product: .*did you mean 'pin'", faulty.problem)
    assert "over 10 MB" in api.upload("large.csv", bytes(10 << 20)).problem
    assert api.upload("Käufe.csv", rows.format("pin").encode("cp1252")).json["problems"] == []
    listed = {row["id"]: (row["state"], row["price"]) for row in api.get("enquiries")["answered"]}
    assert (listed["U1"], listed["U2"]) == (("accepted", 900.5), ("quoted", None))
    answer = api.upload("more.csv", b"id,product,quantity,Salesman\nU3,pin,5,x")
    assert answer.json["notes"] == ["more.csv: columns not used: Salesman"]


def test_a_what_if_changes_nothing_and_the_breakdown_itself_shows_as_a_move(api):
    api.enter("enquiry/received", order("M", "b", "c", due=f"{MON} 20:00"))
    [bar] = api.bars("M")
    here, there = sorted("bc", key=lambda name: name != bar["workstation"])
    answer = api.request("POST", "what-if", {"down": [{"workstation": here, "end": "2027-01-08"}]}).json
    assert [move["after"]["workstation"] for move in answer["moved"] if move["after"]["order"] == "M"] == [there]
    assert api.bars("M")[0]["workstation"] == here
    api.enter("workstation/down", {"workstation": here})
    [bar] = api.bars("M")
    assert (bar["workstation"], bar["moved_from"]["place"]) == (there, here)
    assert [row["workstation"] for row in api.get("overview")["figures"]["workstations"] if row["down"]] == [here]


def test_a_place_that_the_plant_does_not_name_is_listed_only_while_it_has_work(api):
    def places(**query):
        return [place["id"] for place in api.get("dispatch", **query)["places"]]

    bought = {"id": "x", "options": [{"subcontractor": "stand-in", "cost_per_piece": 1, "lead_time_min": 60}]}
    assert api.enter("enquiry/received", enquiry("bought", bought)).status == 200
    assert places() == [*"abcde", "stand-in"]
    assert api.enter("order/cancelled", {"order": "bought"}).status == 200
    assert places() == [*"abcde"]
    assert "stand-in" in places(workstation="stand-in")


def test_history_is_searched_and_paged(api):
    for number in range(3):
        api.enter("enquiry/received", order(f"H{number}", customer="Müller & Söhne", price=1 if number else 900))
    first = api.get("decisions", q="müller söhne", limit=2)
    second = api.get("decisions", q="müller söhne", limit=2, before=first["next"])
    assert [one["enquiry"]["id"] for one in first["records"] + second["records"]] == ["H2", "H1", "H0"]
    assert (second["next"], len(api.get("decisions", q="müller", verdict="reject")["records"])) == (None, 2)


def test_users_text_stays_text_in_exports_metrics_and_logs(shop, api):
    name, customer = "=1+1", '{=A1}"<b>}'
    api.enter("enquiry/received", order(name, customer=customer))
    rows = list(
        csv.DictReader(io.StringIO(api.request("GET", "exports/decisions.csv", q="=1+1").body.decode("utf-8-sig")))
    )
    assert [(row["enquiry"], row["customer"]) for row in rows] == [(f"'{name}", customer)]
    workbook = io.BytesIO(api.request("GET", "exports/plan.xlsx", q="=1+1").body)
    with zipfile.ZipFile(workbook) as parts:
        assert not any(b"<f" in parts.read(part) for part in parts.namelist() if "worksheets/" in part)
    workbook.seek(0)
    sheets = CalamineWorkbook.from_filelike(workbook)
    assert sheets.get_sheet_by_name("decisions").to_python()[1][:2] == [name, customer]
    assert name in [row[0] for row in sheets.get_sheet_by_name("operations").to_python()]
    assert name not in shop.get("/metrics")[1] + shop.rest.get("/metrics")[1]
    assert len(shop.events()) == shop.log.read_text().count("\n")
    assert not any(password in shop.log.read_text() for password in ("look", "hard"))


def test_every_route_needs_a_login_and_each_role_may_do_its_part(shop):
    nobody, refused = Caller(shop.web), {role: set() for role in PASSWORDS}
    paths = nobody.get("/openapi.json")["paths"]
    routes = [(m.upper(), p) for p, methods in paths.items() for m in methods if re.match("/api/(?!v1/session)", p)]
    for method, path in routes:
        body = b"[]" if method == "POST" else None
        reply = nobody.request(method, path, body)
        assert (reply.status, reply.headers["www-authenticate"][:5]) == (401, "Basic"), path
        for role in PASSWORDS:
            if caller(shop, role).request(method, path, body).status == 403:
                refused[role].add(path.removeprefix("/api/v1/").removeprefix("events/"))
    reports = "started", "progressed", "finished", "paused", "undone", "expected"
    floor = {*(f"operation/{name}" for name in reports), "order/held", "workstation/down", "workstation/up"}
    previews = (f"previews/{kind}" for kind in ("enquiries", "orders", "plant"))
    writes = {
        *INBOUND,
        "accounts",
        "uploads/enquiries",
        "uploads/orders",
        "mappings",
        "plant/file.xlsx",
        *previews,
        "what-if",
        "plant/file",
        "plant/versions/{version}/undo",
    }
    assert refused == {"viewer": writes, "operator": writes - floor, "planner": set()}
    assert Caller(shop.web, "planner", PASSWORDS["viewer"]).request("GET", "status").status == 401


def test_foreign_hosts_and_sites_are_turned_away_but_probes_are_not(shop, api):
    def status(path, **headers):
        return api.request("GET", path, headers=headers).status

    assert [status(path, Host="other.example") for path in ("/", "status", "/healthz", "/metrics")] == [
        400,
        400,
        200,
        200,
    ]
    assert status("status", Host="shop.example") == 200
    assert api.enter("enquiry/received", order("X"), {"Origin": "http://other.example"}).status == 403
    assert api.enter("enquiry/received", order("X"), {"Content-Type": "text/plain"}).status == 415
    assert status("enquiry?id=X") == 404
    assert "frame-ancestors 'none'" in api.request("GET", "/").headers["content-security-policy"]
    assert [shop.rest.get(path)[0] for path in ("/", "/api/v1/status", "/readyz")] == [404, 404, 200]


def test_the_description_fits_the_answers_and_the_docs_name_every_route(api):
    api.enter("enquiry/received", order("D"))
    document, guide = api.get("/openapi.json"), (ROOT / "docs/api.md").read_text()

    def check(value, content):
        jsonschema.validate(value, content["application/json"]["schema"] | {"components": document["components"]})

    for name in ("status", "plant", "overview", "enquiries", "schedule", "dispatch", "models", "decisions", "messages"):
        check(api.get(name), document["paths"][f"/api/v1/{name}"]["get"]["responses"]["200"]["content"])
    check(order("D"), document["paths"]["/api/v1/events/enquiry/received"]["post"]["requestBody"]["content"])
    assert (
        set(re.findall(r'"#/components/schemas/([^"]+)"', json.dumps(document)))
        <= document["components"]["schemas"].keys()
    )
    own = [path.removeprefix("/api/v1") for path in document["paths"] if re.match("/api/v1/(?!events/)", path)]
    assert [path for path in own if f" {path}" not in guide] == []


def test_a_lone_console_keeps_writes_reads_the_archive_and_stops_guessing(shop, api, tmp_path, monkeypatch):
    file = tmp_path / "plant.json"
    file.write_text(json.dumps(plant() | {"id": "idle"}))
    monkeypatch.setenv("EARNSHOP_PLANNER_PASSWORD", "plan")
    api.enter("enquiry/received", order("old"))
    record, store = (
        api.get("enquiry", id="old")["record"],
        Store(shop.rest.redis, plant_of(file), tmp_path / "the data"),
    )
    raw = RawStore(shop.rest.redis, "idle")
    for number in range(200):
        raw.redis.xadd(raw.key("decisions"), {"record": json.dumps(record | {"cause": str(number)})})
    assert store.decisions.archive_oldest() == 100
    with Serving(file, tmp_path, "--only", "console", "--redis", shop.rest.redis) as alone:
        api = caller(alone)
        assert "ahead of the plant's clock" in api.enter("enquiry/received", order("E"), time="2099-01-01").problem
        reply = api.enter("enquiry/received", order("E"), wait=0)
        assert (reply.status, reply.json["state"], api.get("status")["planner_at_work"]) == (202, "pending", False)
        assert [entry.fields["id"] for entry in store.journal.oldest_first()] == [reply.json["id"]]
        assert api.request("GET", f"outcomes/{reply.json['id']}").status == 202

        assert [int(one["cause"]) for one in api.get("decisions", limit=500)["records"]] == list(range(200))[::-1]
        shutil.rmtree(store.archive_folder)
        page = api.get("decisions", limit=500)
        assert (len(page["records"]), page["missing"]) == (100, True)
        assert b"Older entries are left out" in api.request("GET", "exports/decisions.csv").body

        guesses = [Caller(alone.web, "planner", number).request("GET", "status").status for number in range(11)]
        assert guesses == [401] * 10 + [429]


def test_an_operator_signs_in_sees_only_the_floors_buttons_and_signs_out(shop, api, page):
    api.enter("enquiry/received", order("S", "e"))
    page.goto(f"{shop.web}/#/workstation?id=e")
    page.get_by_label("Role").select_option("operator")
    for password, seen in (("wrong", "not the password"), (PASSWORDS["operator"], "Mon 4 Jan 08:00 – 09:00")):  # noqa: RUF001
        page.get_by_label("Password").fill(password)
        page.keyboard.press("Enter")
        expect(page.get_by_text(seen)).to_be_visible()
    expect(page.get_by_role("button", name="Start S")).to_be_visible()
    page.get_by_role("link", name="Schedule").click()
    expect(page.get_by_role("button", name="Report a breakdown")).to_be_visible()
    expect(page.get_by_role("button", name="What if")).to_have_count(0)
    [cookie] = page.context.cookies()
    assert (cookie["httpOnly"], cookie["sameSite"]) == (True, "Strict")
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_label("Password")).to_be_visible()
    kept = {"Cookie": f"{cookie['name']}={cookie['value']}"}
    assert Caller(shop.web).request("GET", "status", headers=kept).status == 401


def test_wrong_passwords_for_one_role_leave_the_others_at_that_address_alone(shop):
    def status(role, password):
        return (
            Caller(shop.web, role, password).request("GET", "status", headers={"X-Forwarded-For": "127.0.0.9"}).status
        )

    assert [status("operator", number) for number in range(10)] == [401] * 10
    assert [status(*login) for login in PASSWORDS.items()] == [200, 429, 200]
