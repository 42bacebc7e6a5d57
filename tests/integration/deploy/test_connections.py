"""Passwords and TLS, against real servers."""

import json
import os
import ssl
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
import trustme
from cryptography.hazmat.primitives import serialization

from earnshop_models.connections.addresses import broker_address, without_secret
from earnshop_models.connections.passwords import secret
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_services.gateway.broker_link import BrokerLink
from earnshop_services.runtime.access import opened_store
from earnshop_services.store.connection import store_client
from earnshop_simulation.links.mqtt import MqttLink
from servers import Serving, earnshop, free_port, system_program
from shops import plant
from staging import running, staged

PASSWORD = "p@ss/wörd#?% 1"
WRONG = "wrong-Zq81"
SHOP = Plant.model_validate(plant("a"))


@pytest.fixture(scope="module")
def site():
    """The broker of deploy/ with a further listener that wants a client's certificate, and a store behind TLS."""
    with staged() as stage, ExitStack() as stack:
        files, mutual, tls = stage.secrets, free_port(), free_port()
        stage.authority.issue_cert("earnshop").private_key_and_cert_chain_pem.write_to_path(files / "client.pem")
        trustme.CA().cert_pem.write_to_path(files / "other-ca.pem")
        with (stage.deploy / "mosquitto/tls.conf").open("a") as config:
            config.write(f"listener {mutual} 127.0.0.1\nrequire_certificate true\ncafile {files}/ca.pem\n")
            config.write(f"certfile {files}/mqtt-certificate.pem\nkeyfile {files}/mqtt-key.pem\n")
        (files / "store-password").write_text(f"\ufeff{PASSWORD}\r\n", encoding="utf-8")
        (stage.folder / "tls.conf").write_text(
            f'bind 127.0.0.1\nport 0\ntls-port {tls}\nrequirepass "{PASSWORD}"\ndir {stage.folder}/store\n'
            f"tls-cert-file {files}/mqtt-certificate.pem\ntls-key-file {files}/mqtt-key.pem\n"
            f"tls-ca-cert-file {files}/ca.pem\n",
            encoding="utf-8",
        )
        stack.enter_context(stage.broker())
        store = [system_program("redis-server"), stage.folder / "tls.conf"]
        stack.enter_context(running(store, stage.folder / "redis.log", tls))
        good = {
            "EARNSHOP_MQTT": f"mqtts://earnshop@127.0.0.1:{mutual}",
            "EARNSHOP_MQTT_PASSWORD": stage.passwords["mqtt-earnshop"],
            "EARNSHOP_REDIS": f"rediss://127.0.0.1:{tls}",
            "EARNSHOP_REDIS_PASSWORD_FILE": f"{files}/store-password",
            **{f"EARNSHOP_{server}_CA_FILE": f"{files}/ca.pem" for server in ("MQTT", "REDIS")},
            **{f"EARNSHOP_{server}_CERT_FILE": f"{files}/client.pem" for server in ("MQTT", "REDIS")},
        }
        places = {"files": files, "plain": stage.mqtt, "tls": stage.mqtts, "mutual": mutual, "store": tls}

        def settings(**changes):
            return good | {f"EARNSHOP_{name}": value.format(**places) for name, value in changes.items()}

        yield SimpleNamespace(stage=stage, settings=settings, plant=stage.deploy / "plant/plant.yaml")


def use(monkeypatch, settings):
    for name, value in settings.items():
        monkeypatch.setenv(name, value)


def assert_says(site, text, words):
    assert words in text
    assert PASSWORD not in text and WRONG not in text and "Traceback" not in text
    site.stage.assert_no_password_in(text)


def gateway_link():
    return BrokerLink(broker_address(os.environ["EARNSHOP_MQTT"]), "test", "earnshop/v1/x/in/#", ("will", ""))


def simulator_link():
    return MqttLink(SHOP, broker_address(os.environ["EARNSHOP_MQTT"]))


def test_serve_simulate_and_the_store_work_behind_a_private_authority(site, tmp_path, monkeypatch):
    use(monkeypatch, site.settings())
    (tmp_path / "one.csv").write_text("id,product,quantity,price\nE1,flange,1,5000\n")
    with Serving(site.plant, tmp_path, "--clock", "events", "--time-limit", "0.05") as serving:
        mes = site.settings(MQTT="mqtts://mes@127.0.0.1:{tls}", MQTT_PASSWORD=site.stage.passwords["mqtt-mes"])
        done = earnshop("simulate", site.plant, "--enquiries", tmp_path / "one.csv", "--json", env=os.environ | mes)
        assert json.loads(done.stdout)["operations"]
        with opened_store(SHOP, os.environ["EARNSHOP_REDIS"], tmp_path) as store:
            assert store.redis.exists("earnshop:{pumpworks}:book")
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


@pytest.mark.parametrize("link", [gateway_link, simulator_link])
@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"MQTT_PASSWORD": WRONG}, "check the URL's user and EARNSHOP_MQTT_PASSWORD"),
        ({"MQTT": "mqtts://127.0.0.1:{tls}", "MQTT_PASSWORD": ""}, "it wants a login"),
        ({"MQTT_CA_FILE": "{files}/other-ca.pem"}, "set EARNSHOP_MQTT_CA_FILE to the authority"),
        ({"MQTT_CA_FILE": ""}, "set EARNSHOP_MQTT_CA_FILE to the authority"),
        ({"MQTT": "mqtts://earnshop@localhost:{tls}"}, "its certificate is for another host"),
        ({"MQTT_CERT_FILE": ""}, "EARNSHOP_MQTT_CERT_FILE"),
        ({"MQTT": "mqtt://earnshop@127.0.0.1:{tls}", "MQTT_CA_FILE": "", "MQTT_CERT_FILE": ""}, "write mqtts://"),
    ],
)
def test_a_broker_that_refuses_is_explained(site, monkeypatch, link, changes, words):
    use(monkeypatch, site.settings(**changes))
    with pytest.raises((InputError, ConnectionError)) as caught, link():
        pass
    assert_says(site, str(caught.value), words)


def test_tls_to_a_plain_port_is_explained(site, monkeypatch):
    use(monkeypatch, site.settings(MQTT="mqtts://earnshop@127.0.0.1:{plain}"))
    with pytest.raises(ConnectionError, match="check that the port speaks TLS"), gateway_link():
        pass


def test_a_broker_that_once_let_the_gateway_in_is_waited_for(monkeypatch):
    with staged() as stage:
        password = stage.passwords["mqtt-earnshop"]
        use(monkeypatch, {"EARNSHOP_MQTT": f"mqtt://earnshop:{password}@127.0.0.1:{stage.mqtt}"})
        with stage.broker(), gateway_link():
            pass
        (stage.secrets / "mqtt-earnshop").write_text("changed")
        with stage.broker(), pytest.raises(ConnectionError, match="refuses the user or the password"), gateway_link():
            pass


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"REDIS_PASSWORD_FILE": "", "REDIS_PASSWORD": WRONG}, "check the URL's user and EARNSHOP_REDIS_PASSWORD"),
        ({"REDIS_PASSWORD_FILE": "", "REDIS": f"rediss://:{WRONG}@127.0.0.1:{{store}}"}, "refuses the user or"),
        ({"REDIS_PASSWORD_FILE": ""}, "it wants a password"),
        ({"REDIS_CA_FILE": "{files}/other-ca.pem"}, "set EARNSHOP_REDIS_CA_FILE to the authority"),
        ({"REDIS": "rediss://localhost:{store}"}, "its certificate is for another host"),
        ({"REDIS_CERT_FILE": ""}, "EARNSHOP_REDIS_CERT_FILE"),
        ({"REDIS": "redis://127.0.0.1:{store}"}, "give a rediss:// URL"),
        ({"REDIS": f"rediss://:{WRONG}@127.0.0.1:{{store}}"}, "keep one"),
        ({"REDIS_CA_FILE": "{files}/none.pem"}, "none.pem'; give the path of a PEM file"),
        ({"REDIS_CA_FILE": "{files}/redis"}, "holds no certificate"),
        ({"REDIS_KEY_FILE": "{files}/mqtt-key.pem"}, "a certificate and its own key"),
    ],
)
def test_a_store_that_refuses_is_explained(site, monkeypatch, tmp_path, changes, words):
    use(monkeypatch, site.settings(**changes))
    with pytest.raises(InputError) as caught, opened_store(SHOP, os.environ["EARNSHOP_REDIS"], tmp_path):
        pass
    assert_says(site, str(caught.value), words)


def test_a_key_with_a_passphrase_is_refused_and_not_asked_about(site, monkeypatch, tmp_path):
    key = serialization.load_pem_private_key((site.stage.secrets / "client.pem").read_bytes(), None)
    form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.BestAvailableEncryption(b"x")
    (tmp_path / "key.pem").write_bytes(key.private_bytes(*form))
    use(monkeypatch, site.settings(MQTT_KEY_FILE=str(tmp_path / "key.pem")))
    with pytest.raises(InputError, match="has a passphrase"):
        gateway_link()


@pytest.mark.parametrize(
    "url",
    [
        "{0}://user:Zq81@host:1",
        "{0}://user:Zq81/Zq81@host",
        "{0}://user:81/Zq@host",
        "{0}://user:Zq81?Zq81@host",
        "{0}://user:Zq81#Zq81@host",
        "{0}://user:Zq81://Zq81@host",
        "{0}://user:Zq81",
        "{0}://host?password=Zq81@Zq81",
        "{0}://host?password=Zq81&colour=red",
        "{0}:/user:Zq81@host",
        "user:Zq81@host:port",
    ],
)
def test_a_password_in_a_miswritten_url_is_never_shown(url):
    for scheme, read in (("mqtt", broker_address), ("redis", store_client)):
        shown = without_secret(url.format(scheme))
        try:
            shown += repr(found) if (found := read(url.format(scheme))) and scheme == "mqtt" else ""
        except InputError as error:
            shown += str(error)
        assert "Zq" not in shown and "81" not in shown


def test_an_address_is_shown_as_it_can_be_typed_again():
    assert str(broker_address("mqtt://user:x@[::1]")) == "mqtt://[::1]:1883"
    assert broker_address("mqtts://broker").tls.verify_mode == ssl.CERT_REQUIRED
    for url in ("redis://store:6379/2", "unix:///run/redis.sock", "rediss://[::1]:1"):
        assert without_secret(url) == url


@pytest.mark.parametrize(
    ("content", "words"), [(None, "cannot read"), (b"\n", "alone"), (b"a\nb", "one line"), (b"\xff\xfea", "UTF-8")]
)
def test_a_faulty_password_file_is_refused(monkeypatch, tmp_path, content, words):
    if content:
        (tmp_path / WRONG).write_bytes(content)
    monkeypatch.setenv("EARNSHOP_MQTT_PASSWORD_FILE", str(tmp_path / WRONG))
    with pytest.raises(InputError, match=words) as caught:
        secret("EARNSHOP_MQTT_PASSWORD")
    assert WRONG not in str(caught.value)
