"""Passwords and TLS, against real servers."""

import os

import pytest
from cryptography.hazmat.primitives import serialization

from earnshop_models.connections.addresses import broker_address
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_services.gateway.broker_link import BrokerLink, Publication
from earnshop_services.runtime.access import opened_store
from earnshop_simulation.links.mqtt import MqttLink
from secured import WRONG, assert_says, secured_servers, use
from shops import plant
from staging import staged

SHOP = Plant.model_validate(plant("a"))


@pytest.fixture(scope="module")
def site():
    with secured_servers() as servers:
        yield servers


def gateway_link():
    will = Publication(topic="will", payload="", retain=True)
    return BrokerLink(broker_address(os.environ["EARNSHOP_MQTT"]), "test", "earnshop/v1/x/in/#", will)


def simulator_link():
    return MqttLink(SHOP, broker_address(os.environ["EARNSHOP_MQTT"]))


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
