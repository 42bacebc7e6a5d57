"""Runs the files of deploy/ without containers. Only their paths, ports and addresses are changed."""

import json
import os
import re
import shutil
import subprocess
import tempfile
import urllib.parse
import urllib.request
from contextlib import contextmanager
from pathlib import Path

import trustme
import yaml
from prometheus_client.parser import text_string_to_metric_families

from servers import ROOT, free_port, listening, system_program, until

DEPLOY = ROOT / "deploy"
COMPOSE = yaml.safe_load((DEPLOY / "compose.yaml").read_text())


def get(url):
    """Returns the text at a URL, past any proxy."""
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=30) as answer:
        return answer.read().decode()


def samples(text, name, **labels):
    """Returns the samples with that name and those labels from a text of metrics."""
    found = (sample for family in text_string_to_metric_families(text) for sample in family.samples)
    return [sample for sample in found if sample.name == name and labels.items() <= sample.labels.items()]


@contextmanager
def running(command, log, *ports, **options):
    """Runs a command while the block runs, once it listens on the ports."""
    with log.open("a") as file, subprocess.Popen(command, stdout=file, stderr=file, **options) as process:
        try:
            until(lambda: process.poll() is not None or all(map(listening, ports)), 120)
            assert process.poll() is None, log.read_text()
            yield process
        finally:
            process.terminate()
            try:
                process.wait(20)
            finally:
                process.kill()


class Stage:
    """A copy of deploy/ after init.sh, with a certificate from a private authority."""

    def __init__(self, folder):
        self.folder, self.deploy, self.secrets = folder, folder / "deploy", folder / "mounted"
        self.mqtt, self.mqtts, self.redis = free_port(), free_port(), free_port()
        shutil.copytree(DEPLOY, self.deploy, ignore=shutil.ignore_patterns("secrets", "plant", ".env"))
        shutil.copytree(ROOT / "earnshop/_examples", folder / "earnshop/_examples")
        subprocess.run(["sh", self.deploy / "init.sh"], check=True, capture_output=True)
        self.passwords = {path.name: path.read_text().strip() for path in (self.deploy / "secrets").iterdir()}
        shutil.copytree(self.deploy / "secrets", self.secrets)
        self.authority = trustme.CA()
        self.authority.cert_pem.write_to_path(self.secrets / "ca.pem")
        certificate = self.authority.issue_cert("127.0.0.1")
        certificate.cert_chain_pems[0].write_to_path(self.secrets / "mqtt-certificate.pem")
        certificate.private_key_pem.write_to_path(self.secrets / "mqtt-key.pem")
        for name in ("tmp", "broker", "store"):
            (folder / name).mkdir()
            (folder / name).chmod(0o777)
        for path in (folder, self.deploy, self.secrets):
            path.chmod(0o755)
        for path in (*(self.deploy / "mosquitto").iterdir(), *(self.deploy / "redis").iterdir()):
            path.write_text(self.moved(path.read_text()))

    def moved(self, text):
        """Returns a text with the containers' paths and addresses replaced by this stage's."""
        places = {
            "/run/secrets": f"{self.secrets}",
            "/tmp/": f"{self.folder}/tmp/",
            "/mosquitto/data": f"{self.folder}/broker",
            "dir /data": f"dir {self.folder}/store",
            "/plant/": f"{self.deploy}/plant/",
            "0.0.0.0": "127.0.0.1",
            "listener 1883": f"listener {self.mqtt}",
            "listener 8883": f"listener {self.mqtts}",
            "port 6379": f"port {self.redis}",
            "mosquitto:1883": f"127.0.0.1:{self.mqtt}",
            "redis:6379": f"127.0.0.1:{self.redis}",
        }
        return re.sub("|".join(map(re.escape, places)), lambda found: places[found[0]], text)

    def _start(self, name, program, *ports):
        path = f"{Path(system_program(program)).parent}:{os.environ['PATH']}"
        # As in their containers, the servers are not root.
        options = {"env": {"PATH": path}, "user": "nobody" if os.geteuid() == 0 else None, "cwd": self.folder}
        return running(["sh", self.deploy / name / "start.sh"], self.folder / f"{name}.log", *ports, **options)

    def broker(self):
        """Returns a context in which Mosquitto runs as its container starts it."""
        return self._start("mosquitto", "mosquitto", self.mqtt, self.mqtts)

    def store(self):
        """Returns a context in which Redis runs as its container starts it."""
        return self._start("redis", "redis-server", self.redis)

    def container(self, name, port=0, **variables):
        """Returns the command and the environment that compose gives a service."""
        service = COMPOSE["services"][name]

        def filled(text):
            return self.moved(re.sub(r"\$\{(\w+):-(.*?)}", lambda found: variables.get(found[1], found[2]), text))

        image = {"EARNSHOP_DATA": str(self.folder / "data"), "EARNSHOP_HOST": "127.0.0.1", "EARNSHOP_PORT": str(port)}
        environment = {key: filled(value) for key, value in service["environment"].items()}
        return list(map(filled, service["command"])), os.environ | image | environment

    def assert_no_password_in(self, *texts):
        """Fails if any of the stage's passwords is in the texts."""
        assert [name for name, password in self.passwords.items() if any(password in text for text in texts)] == []


@contextmanager
def staged():
    """Yields a stage in a temporary folder."""
    # Not under pytest's own folder, which no other user may enter.
    with tempfile.TemporaryDirectory(prefix="earnshop-deploy-") as folder:
        yield Stage(Path(folder))


@contextmanager
def prometheus(folder, address):
    """Yields a function that answers a query. Every target of the configuration is the one address."""
    program, port = system_program("prometheus"), free_port()
    shutil.copytree(DEPLOY / "prometheus", folder / "prometheus")
    config = folder / "prometheus/prometheus.yml"
    config.write_text(re.sub(r"\w+:8470", address, config.read_text()))
    jobs = yaml.safe_load(config.read_text())["scrape_configs"]
    assert {target for job in jobs for group in job["static_configs"] for target in group["targets"]} == {address}
    flags = [f"--config.file={config}", f"--storage.tsdb.path={folder}/tsdb", f"--web.listen-address=127.0.0.1:{port}"]

    def ask(path, **arguments):
        return json.loads(get(f"http://127.0.0.1:{port}/api/v1/{path}?{urllib.parse.urlencode(arguments)}"))["data"]

    with running([program, *flags], folder / "prometheus.log", port):
        until(lambda: "ready to receive" in (folder / "prometheus.log").read_text())
        yield ask
