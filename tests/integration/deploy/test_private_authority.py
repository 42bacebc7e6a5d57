"""A private authority that is made with OpenSSL's plain commands, as Mosquitto's manual has them."""

import ssl
import subprocess
from contextlib import contextmanager

import pytest

from earnshop_models.connections.addresses import broker_address
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_services.gateway.broker_link import BrokerLink, Publication
from earnshop_services.runtime.access import opened_store
from secured import use
from servers import free_port, system_program
from shops import plant
from staging import running, staged

SHOP = Plant.model_validate(plant("a"))


@pytest.fixture(autouse=True)
def strict_as_python_3_13(monkeypatch):
    usual = ssl.create_default_context

    def strict(*arguments, **options):
        context = usual(*arguments, **options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    monkeypatch.setattr(ssl, "create_default_context", strict)


@contextmanager
def servers(monkeypatch, authority):
    """Yields functions that connect to the broker and to the store by a host's name. Their own is localhost."""
    with staged() as stage:
        files, port = stage.secrets, free_port()
        for line in (
            f"req -new -x509 -days 2 -extensions v3_ca -nodes -keyout ca.key -out ca.crt -subj /CN={authority}",
            "req -new -nodes -keyout mqtt-key.pem -out server.csr -subj /CN=localhost",
            "x509 -req -in server.csr -CA ca.crt -CAkey ca.key -CAcreateserial -out mqtt-certificate.pem -days 2",
        ):
            subprocess.run([system_program("openssl"), *line.split()], cwd=files, check=True, capture_output=True)
        (files / "mqtt-key.pem").chmod(0o644)
        use(monkeypatch, {f"EARNSHOP_{server}_CA_FILE": f"{files}/ca.crt" for server in ("MQTT", "REDIS")})
        use(monkeypatch, {"EARNSHOP_MQTT_PASSWORD": stage.passwords["mqtt-earnshop"]})
        settings = f"--bind 127.0.0.1 --port 0 --tls-port {port} --tls-auth-clients no --dir {stage.folder}/store"
        settings += f" --tls-cert-file {files}/mqtt-certificate.pem --tls-key-file {files}/mqtt-key.pem"

        def broker(host):
            address = broker_address(f"mqtts://earnshop@{host}:{stage.mqtts}")
            will = Publication(topic="will", payload="", retain=True)
            with BrokerLink(address, "test", "earnshop/v1/x/in/#", will) as link:
                return link

        def store(host):
            with opened_store(SHOP, f"rediss://{host}:{port}", stage.folder) as opened:
                return opened

        command = [system_program("redis-server"), *settings.split()]
        with stage.broker(), running(command, stage.folder / "redis.log", port):
            yield broker, store


def test_it_is_trusted_for_the_servers_name_and_for_no_other(monkeypatch):
    with servers(monkeypatch, "Shop") as both:
        for connect in both:
            assert connect("localhost")
            with pytest.raises((InputError, ConnectionError), match="add the address to the certificate's"):
                connect("127.0.0.1")


def test_a_server_with_its_authoritys_own_name_is_explained(monkeypatch):
    with servers(monkeypatch, "localhost") as both:
        for connect in both:
            with pytest.raises((InputError, ConnectionError), match="issue it with another Common Name"):
                connect("localhost")
