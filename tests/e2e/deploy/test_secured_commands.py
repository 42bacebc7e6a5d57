"""The commands, against servers that want passwords and TLS."""

import json
import os

import pytest

from earnshop._api.inputs import plant_of
from earnshop_services.runtime.access import opened_store
from secured import WRONG, assert_says, secured_servers, use
from servers import Serving, earnshop


@pytest.fixture(scope="module")
def site():
    with secured_servers() as servers:
        yield servers


def test_serve_simulate_and_the_store_work_behind_a_private_authority(site, tmp_path, monkeypatch):
    use(monkeypatch, site.settings())
    (tmp_path / "one.csv").write_text("id,product,quantity,price\nE1,flange,1,5000\n")
    with Serving(site.plant, tmp_path, "--clock", "events", "--time-limit", "0.05") as serving:
        mes = site.settings(MQTT="mqtts://mes@127.0.0.1:{tls}", MQTT_PASSWORD=site.stage.passwords["mqtt-mes"])
        done = earnshop("simulate", site.plant, "--enquiries", tmp_path / "one.csv", "--json", env=os.environ | mes)
        assert json.loads(done.stdout)["operations"]
        with opened_store(plant_of(site.plant), os.environ["EARNSHOP_REDIS"], tmp_path) as store:
            assert store.book.read().book.head.arrivals == 1
        assert_says(site, serving.get("/metrics")[1] + serving.log.read_text(), "earnshop_store_reachable 1")


@pytest.mark.parametrize(
    ("command", "changes", "words"),
    [
        (["serve", "--only", "gateway", "--port", 0], {"MQTT_PASSWORD": WRONG}, "refuses the user or the password"),
        (["set-aside", "list"], {"REDIS_CA_FILE": "{files}/other-ca.pem"}, "is not trusted"),
        (["simulate"], {"MQTT_CA_FILE": "{files}/other-ca.pem"}, "is not trusted"),
    ],
)
def test_a_command_that_is_refused_exits_with_2(site, tmp_path, command, changes, words):
    done = earnshop(*command, site.plant, code=2, env=os.environ | site.settings(**changes), cwd=tmp_path)
    assert_says(site, done.stdout + done.stderr, words)
