"""Personal accounts: in the console, by command, in the history and in a backup."""

import json
import subprocess
import zipfile

import pytest
from playwright.sync_api import expect

from callers import Caller
from earnshop._api.inputs import plant_of
from earnshop_services.runtime.access import has_accounts
from servers import EARNSHOP, Serving
from shops import MON, enquiry, op, plant

SECRET = "ein Paßwort: lang"


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    folder = tmp_path_factory.mktemp("accounts")
    (folder / "plant.json").write_text(json.dumps(plant(control={"time_limit_s": 0.05, "mode": "manual"})))
    with Serving(folder / "plant.json", folder, "--clock", "events") as serving:
        serving.folder = folder
        assert Caller(serving.web).enter("clock/ticked", {}, time=f"{MON} 08:00").status == 200
        yield serving


def command(shop, words, *arguments, data="the data", typed=""):
    line = [EARNSHOP, *words.split(), "plant.json", *arguments, "--data", data]
    return subprocess.run(line, cwd=shop.folder, input=f"{typed}\n", capture_output=True, encoding="utf-8", check=False)


def session_of(web, name, password=SECRET):
    reply = Caller(web).request("POST", "session", {"name": name, "password": password})
    assert reply.status == 204, reply.body
    cookie = {"Cookie": reply.headers["set-cookie"].partition(";")[0]}
    return lambda: Caller(web).request("GET", "status", headers=cookie)


def fill(page, button, **fields):
    for label, text in fields.items():
        page.get_by_label(label.replace("_", " "), exact=True).fill(text)
    page.get_by_role("button", name=button, exact=True).click()


def test_the_first_account_closes_the_console_and_the_history_names_each_person(shop, page):
    refused = Caller(shop.web).request("POST", "accounts", {"name": "Mill", "role": "operator", "password": SECRET})
    assert (refused.status, "planner's account first" in refused.problem) == (422, True)
    page.goto(shop.web)
    page.get_by_role("link", name="Accounts").click()
    for name in ("Büro", "Mill"):
        page.get_by_role("button", name="Add an account").click()
        fill(page, "Add account", Name=name, Password=SECRET, The_same_again=SECRET)
        expect(page.get_by_role("button", name=f"Remove {name}")).to_be_visible()
    assert Caller(shop.web).request("GET", "status").status == 401

    office, mill = Caller(shop.web, "BÜRO ", SECRET), Caller(shop.web, "mill", SECRET)
    office.enter("enquiry/received", enquiry("A", op("x", ("a", 60))))
    assert mill.enter("enquiry/decided", {"enquiry": "A", "verdict": "accept"}).status == 403
    office.enter("enquiry/decided", {"enquiry": "A", "verdict": "accept"})
    mill.enter("operation/started", {"order": "A", "job": "j", "operation": "x"})
    office.request("PUT", "plant/file", office.get("plant/file") | {"items": [{"id": "bar"}]})
    assert [one["user"] for one in office.get("decisions", q="büro")["records"]] == ["Büro"]
    page.get_by_role("link", name="History").click()
    expect(page.get_by_text("by Büro")).to_be_visible()
    page.get_by_role("button", name="Who did what").click()
    deeds = ["BüroplannerChanged the plant", "MilloperatorStarted work", "Decided an enquiry", "Entered an enquiry"]
    expect(page.locator("tbody tr")).to_contain_text(deeds)

    page.get_by_role("button", name="Sign out").click()
    fill(page, "Sign in", Name="mill", Password=SECRET)
    elsewhere = session_of(shop.web, "Mill")
    page.get_by_role("link", name="Account").click()
    page.get_by_role("button", name="Change your password").click()
    fill(page, "Change password", Present_password="wrong", New_password="my own one", The_same_again="my own one")
    expect(page.get_by_role("alert")).to_contain_text("not your present password")
    fill(page, "Change password", Present_password=SECRET)
    expect(page.get_by_text("Your password is changed.")).to_be_visible()
    assert (elsewhere().status, mill.request("GET", "status").status) == (401, 401)
    expect(page.get_by_role("heading", name="Your account")).to_be_visible()
    assert office.request("DELETE", "accounts", name="Mill").status == 200
    expect(page.get_by_role("button", name="Sign in")).to_be_visible()
    assert office.request("DELETE", "accounts", name="Büro").status == 422
    assert office.request("PATCH", "accounts", {"role": "viewer"}, name="Büro").status == 422


@pytest.fixture(scope="module")
def lead(shop):
    assert command(shop, "account add", "Lead", "--role", "planner", typed=SECRET).returncode == 0
    return Caller(shop.web, "Lead", SECRET)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"name": " lead"}, "'Lead' has an account already"),
        ({"name": "Operator"}, "is a role"),
        ({"name": "a:b"}, "no colon"),
        ({"name": " "}, "1 to 60"),
        ({"password": "short"}, "it has 5 characters"),
        ({"role": "owner"}, "role:"),
    ],
)
def test_a_faulty_account_is_refused(lead, fields, words):
    reply = lead.request("POST", "accounts", {"name": "New", "role": "viewer", "password": SECRET} | fields)
    assert (reply.status, words in reply.problem) == (422, True), reply.body


def test_a_session_follows_its_account_and_does_not_come_back_with_its_name(shop, lead):
    account = {"name": "Saw", "role": "viewer", "password": SECRET}
    lead.request("POST", "accounts", account)
    status = session_of(shop.web, "saw")
    lead.request("PATCH", "accounts", {"role": "operator"}, name="Saw")
    assert (status().json["role"], status().json["user"]) == ("operator", "Saw")
    assert command(shop, "account remove", "saw").returncode == 0
    assert (status().status, lead.request("DELETE", "accounts", name="Saw").status) == (401, 404)
    lead.request("POST", "accounts", account)
    assert status().status == 401


def test_wrong_passwords_shut_out_one_name_at_one_address(shop, lead):
    def status(name, password, address):
        return Caller(shop.web, name, password).request("GET", "status", headers={"X-Forwarded-For": address}).status

    lead.request("POST", "accounts", {"name": "Lathe", "role": "operator", "password": SECRET})
    signed_in = session_of(shop.web, "Lathe")
    assert [status("lathe", number, "127.0.0.2") for number in range(10)] == [401] * 10
    assert status("LATHE", SECRET, "127.0.0.2") == 429
    assert [status("Lead", SECRET, "127.0.0.2"), status("Lathe", SECRET, "127.0.0.3"), signed_in().status] == [200] * 3


def test_a_backup_holds_the_accounts_and_no_password(shop, lead):
    assert command(shop, "backup", "saved.zip").returncode == 0
    stored = json.loads(zipfile.ZipFile(shop.folder / "saved.zip").read("store.json"))
    assert json.loads(stored["accounts"][1]["lead"])["password_hash"].startswith("$argon2id$")
    assert "wort: lang" not in json.dumps(stored) + shop.log.read_text()
    assert command(shop, "restore", "saved.zip", data="other/the data").returncode == 0
    with Serving(shop.folder / "plant.json", shop.folder / "other", "--only", "console") as restored:
        assert Caller(restored.web).request("GET", "status").status == 401
        assert Caller(restored.web, "Lead", SECRET).get("accounts") == lead.get("accounts")


def test_an_account_that_was_added_before_the_first_start_is_a_login_for_serving_off_loopback(shop):
    document = plant_of(shop.folder / "plant.json")
    assert not has_accounts(document, None, shop.folder / "new")
    added = command(shop, "account add", "Early", "--role", "operator", data="new", typed=SECRET)
    assert "No account is a planner's" in added.stdout
    assert has_accounts(document, None, shop.folder / "new")
    listed = command(shop, "account list", "--json", data="new")
    assert json.loads(listed.stdout) == {"accounts": [{"name": "Early", "role": "operator"}]}
