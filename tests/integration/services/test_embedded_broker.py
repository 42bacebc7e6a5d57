"""The embedded broker can ask an MES for a login. The tests give it a loopback address."""

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from earnshop_models.domain.faults import InputError
from earnshop_services.gateway.service import Gateway
from earnshop_services.runtime.embedded import servers
from earnshop_services.runtime.embedded.mes_listener import PASSWORD, mes_listener
from in_process import MORNING, Site
from servers import Mes, port_of, until

SECRET = 'Wörter "mit" \\ #1'


def is_let_in(url, *login):
    client, answers = Client(CallbackAPIVersion.VERSION2, "other", reconnect_on_failure=False), []
    client.on_connect = lambda _, __, ___, reason, ____: answers.append(not reason.is_failure)
    client.on_disconnect = lambda *_: answers.append(False)
    client.username_pw_set(*login)
    client.connect("127.0.0.1", port_of(url))
    while not answers:
        client.loop(0.1)
    client.disconnect()
    return answers[0]


def test_only_an_mes_with_the_password_gets_in(shared_servers, tmp_path, monkeypatch):
    monkeypatch.setenv(PASSWORD, SECRET)
    with (
        servers.broker(tmp_path / "broker", 0, mes_listener("127.0.0.1", embedded=True)) as broker,
        Site((broker.url, shared_servers[1]), tmp_path) as site,
    ):
        site.start(Gateway)
        logins = ("mes", SECRET), (None,), ("mes",), ("mes", ""), ("mes", SECRET[:-1]), ("other", SECRET)
        assert [is_let_in(broker.mes_url, *login) for login in logins] == [True] + [False] * 5
        with Mes(broker.mes_url, f"earnshop/v1/{site.plant.id}", ("mes", SECRET)) as mes:
            sent = mes.send("clock/ticked", {}, time=MORNING)
        until(lambda: site.journal() == [sent])
        assert [path.name for path in (tmp_path / "broker").iterdir()] == ["broker.log"]


@pytest.mark.parametrize(
    ("host", "password", "embedded", "words"),
    [
        ("0.0.0.0", "", True, f"set {PASSWORD}"),
        ("::", "", True, f"set {PASSWORD}"),
        ("office-pc", SECRET, True, "no IP address"),
        (None, "short", True, "at least 8 characters"),
        ("127.0.0.1", "", False, "is for the embedded broker"),
        (None, SECRET, False, "is for the embedded broker"),
    ],
)
def test_settings_that_are_unsafe_or_would_do_nothing_are_refused(monkeypatch, host, password, embedded, words):
    monkeypatch.setenv(PASSWORD, password)
    with pytest.raises(InputError, match=words):
        mes_listener(host, embedded=embedded)
