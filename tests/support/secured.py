"""A broker and a store that want passwords and TLS."""

from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

import trustme

from servers import free_port, system_program
from staging import running, staged

PASSWORD = "p@ss/wörd#?% 1"
WRONG = "wrong-Zq81"


@contextmanager
def secured_servers():
    """Runs the broker of deploy/ with a further listener that wants a client's certificate, and a store behind TLS."""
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
    """Puts the settings into the environment."""
    for name, value in settings.items():
        monkeypatch.setenv(name, value)


def assert_says(site, text, words):
    """Fails unless the text has the words, and no password or trace."""
    assert words in text
    assert PASSWORD not in text and WRONG not in text and "Traceback" not in text
    site.stage.assert_no_password_in(text)
