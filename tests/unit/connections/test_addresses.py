"""Addresses and password files, and what is shown of them."""

import ssl

import pytest

from earnshop_models.connections.addresses import broker_address, without_secret
from earnshop_models.connections.passwords import secret
from earnshop_models.domain.faults import InputError
from earnshop_services.store.connection import store_client

WRONG = "wrong-Zq81"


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
