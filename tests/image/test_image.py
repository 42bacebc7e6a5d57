"""The image that `make test-image` builds, with the commands, variables and recipes of Docker Compose.

buildah runs each command in a chroot, as the image's user. They share this machine's network, so they bind loopback.
"""

import json
import os
import re
import shlex
import signal
import subprocess
import uuid
from contextlib import ExitStack, contextmanager, suppress

import pytest

from servers import ROOT, free_port, system_program, until
from staging import COMPOSE, get, running, samples, staged

IMAGE = "localhost/earnshop:test"
SERVICES = [name for name, service in COMPOSE["services"].items() if service.get("command", [""])[0] == "serve"]
MANUAL = (ROOT / "docs/deploying.md").read_text()


def buildah(*arguments):
    return subprocess.run([system_program("buildah"), *arguments], capture_output=True, text=True, check=True).stdout


class Containers:
    """Runs compose's services from the image, against the broker and the store of a stage."""

    def __init__(self, stage, container):
        self.stage, self.container, self.ports = stage, container, {name: free_port() for name in SERVICES}
        self.config = json.loads(buildah("inspect", "--type", "image", IMAGE))["Docker"]["config"]
        self.root = buildah("mount", container).strip()

    def volume(self, name, target):
        """Returns a volume's folder. As in Docker, a new one starts as a copy of the image's, with its owner."""
        if name.startswith("./"):
            return self.stage.deploy / name
        if not (folder := self.stage.folder / f"volume-{name}").exists():
            subprocess.run(["cp", "-a", self.root + target, folder], check=True)
        return folder

    def command(self, name, *words):
        """Returns the command line that runs these words, or else its own command, in a service's container."""
        service, stage = COMPOSE["services"][name], self.stage

        def filled(text):
            given = {"EARNSHOP_CLOCK": "events", "EARNSHOP_DAYS": "1"}
            text = re.sub(r"\$\{(\w+):-(.*?)}", lambda found: given.get(found[1], found[2]), text)
            return re.sub(r"mosquitto:1883|redis:6379", lambda found: stage.moved(found[0]), text)

        variables = service["environment"] | {"EARNSHOP_HOST": "127.0.0.1", "EARNSHOP_TIME_LIMIT": "0.05"}
        variables["EARNSHOP_PORT"] = str(self.ports.get(name, 0))
        flags = [f"--env={key}={filled(value)}" for key, value in variables.items()]
        flags += [f"--volume={stage.secrets}/{secret}:/run/secrets/{secret}:ro" for secret in service["secrets"]]
        for source, target, *mode in (volume.split(":") for volume in service["volumes"]):
            flags.append(f"--volume={':'.join((str(self.volume(source, target)), target, *mode))}")
        words = words or (*self.config["Entrypoint"], *map(filled, service["command"]))
        return [system_program("buildah"), "run", "--isolation=chroot", *flags, self.container, "--", *words]

    def run(self, name, *words, **options):
        done = subprocess.run(self.command(name, *words), capture_output=True, timeout=900, **options)
        assert done.returncode == 0, done.stderr.decode()
        return done.stdout

    def value(self, name, metric, **labels):
        with suppress(OSError):
            text = get(f"http://127.0.0.1:{self.ports[name]}/metrics")
            return next((sample.value for sample in samples(text, f"earnshop_{metric}", **labels)), None)

    @contextmanager
    def start(self, name):
        """Runs a service while the block runs, and checks that it stops cleanly."""
        log = self.stage.folder / f"{name}.log"
        with running(self.command(name), log, stdin=subprocess.DEVNULL) as process:
            yield process
            # Docker signals the service itself, which buildah would kill.
            os.kill(service_under(process.pid), signal.SIGTERM)
            assert process.wait(60) == 0, log.read_text()

    @contextmanager
    def up(self):
        """Runs the five services while the block runs."""
        with ExitStack() as stack:
            for name in SERVICES:
                process = stack.enter_context(self.start(name))
                # The first start compiles the planning engine.
                until(lambda p=process, n=name: p.poll() is not None or self.value(n, "service_ready", service=n), 900)
                assert process.poll() is None, (self.stage.folder / f"{name}.log").read_text()
            yield


def service_under(parent):
    """Follows a process's only child, and so on, to the `earnshop` command."""
    child, name = subprocess.check_output(["ps", "-o", "pid=,comm=", "--ppid", str(parent)], text=True).split()
    return int(child) if name == "earnshop" else service_under(child)


@pytest.fixture
def containers():
    container = buildah("from", "--pull-never", "--name", f"earnshop-{uuid.uuid4().hex}", IMAGE).strip()
    try:
        with staged() as stage, stage.broker():
            yield Containers(stage, container)
    finally:
        buildah("rm", container)


def recipe(pattern):
    """Returns the service and the words of the manual's one compose command that matches."""
    [(service, words)] = re.findall(rf"^docker compose {pattern}", MANUAL, re.MULTILINE)
    return service, *shlex.split(words)


def test_the_services_take_an_order_and_come_back_from_a_backup(containers):
    stage, [entrypoint] = containers.stage, containers.config["Entrypoint"]
    assert containers.run("learner", "id", "-u") == b"10001\n"
    assert containers.run("learner", "python", "--version").startswith(b"Python 3.13")
    (stage.deploy / "plant/one.csv").write_text("id,product,quantity,price\nE1,flange,1,5000\n")
    save = recipe(r"exec -T (\w+) (earnshop backup .*) >")

    with stage.store(), containers.up():
        for name in SERVICES:
            containers.run(name, *containers.config["Healthcheck"]["Test"][1:])
        before = containers.run(*save)
        simulate = [*containers.command("simulator"), "--enquiries", "/plant/one.csv", "--json"]
        done = subprocess.run(simulate, capture_output=True, text=True, timeout=900)
        assert done.returncode == 0, done.stderr
        assert json.loads(done.stdout)["totals"]["accepted"] == 1
        until(lambda: containers.value("learner", "operations_learned_total"))
        assert [name for name in SERVICES if containers.value(name, "service_failures_total")] == []
        after = containers.run(*save)

        check = containers.command("backup", "sh", "-c", COMPOSE["services"]["backup"]["healthcheck"]["test"][1])
        assert subprocess.run(check, stdin=subprocess.DEVNULL).returncode == 1
        with containers.start("backup"):
            until(lambda: "Saved" in (stage.folder / "backup.log").read_text())
        assert subprocess.run(check, stdin=subprocess.DEVNULL).returncode == 0

    # A new machine: the store and the data folder are empty.
    subprocess.run(
        ["find", stage.folder / "store", stage.folder / "volume-data", "-mindepth", "1", "-delete"], check=True
    )
    service, *words = recipe(r"run --rm -T (\w+) (restore .*) <")
    [scheduled] = os.listdir(stage.folder / "volume-backups")
    with stage.store():
        assert b"0 decisions" in containers.run(service, entrypoint, *words, input=before)
        assert b"1 decision." in containers.run(service, entrypoint, *words, input=after)
        named = [f"/var/backups/earnshop/{scheduled}" if word == "-" else word for word in words]
        assert b"1 decision." in containers.run(service, entrypoint, *named)
        with containers.up():
            assert b"1 decision." in subprocess.run(containers.command(*save), capture_output=True).stderr
    stage.assert_no_password_in(*(log.read_text() for log in stage.folder.glob("*.log")))
