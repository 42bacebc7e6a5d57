"""What cannot be run without Docker, a cluster or systemd is checked against its schema and against the other files."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import yaml
from kubernetes_validate import validate

from servers import EARNSHOP, ROOT, system_program
from staging import COMPOSE, DEPLOY, staged

KUSTOMIZATION = yaml.safe_load((DEPLOY / "kustomization.yaml").read_text())
RESOURCES = [one for name in KUSTOMIZATION["resources"] for one in yaml.safe_load_all((DEPLOY / name).read_text())]
PODS = {one["metadata"]["name"]: one["spec"] for one in RESOURCES if one["kind"] in ("Deployment", "StatefulSet")}


def secrets_named_in(values):
    return set(re.findall(r"/run/secrets/([\w.-]+)", " ".join(values)))


def test_the_compose_files_fit_their_schema():
    checker = Path(sys.executable).with_name("check-jsonschema")
    command = [checker, "--builtin-schema", "vendor.compose-spec", *DEPLOY.glob("compose*.yaml")]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_passwords_are_random_and_each_container_gets_only_its_own():
    with staged() as first, staged() as second:
        assert len({*first.passwords.values(), *second.passwords.values()}) == 2 * len(COMPOSE["secrets"])
        assert {one["file"] for one in COMPOSE["secrets"].values()} == {f"./secrets/{n}" for n in first.passwords}
        assert (first.deploy / "secrets").stat().st_mode & 0o077 == 0
        assert subprocess.run(["sh", first.deploy / "init.sh"], capture_output=True, check=True).stdout == b""
        generators = KUSTOMIZATION["configMapGenerator"] + KUSTOMIZATION["secretGenerator"]
        assert all((first.deploy / name).is_file() for one in generators for name in one.get("files", ()))
    for name, service in COMPOSE["services"].items():
        variables = service.get("environment", {})
        assert [key for key in variables if "PASSWORD" in key and not key.endswith("_FILE")] == []
        assert not variables or secrets_named_in(variables.values()) == set(service["secrets"]), name
        assert all(re.match(r"(\$\{\w+:-)?127\.0\.0\.1", port) for port in service.get("ports", ())), name


def test_prometheus_and_grafana_name_what_compose_starts():
    [job] = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())["scrape_configs"]
    served = [name for name, service in COMPOSE["services"].items() if service.get("command", [""])[0] == "serve"]
    assert job["static_configs"] == [{"targets": [f"{name}:8470" for name in served]}]
    provisioning = DEPLOY / "grafana/provisioning"
    [source] = yaml.safe_load((provisioning / "datasources/prometheus.yaml").read_text())["datasources"]
    [provider] = yaml.safe_load((provisioning / "dashboards/earnshop.yaml").read_text())["providers"]
    assert source["url"] == "http://prometheus:9090"
    assert f"./grafana/dashboards:{provider['options']['path']}:ro" in COMPOSE["services"]["grafana"]["volumes"]
    mounts = [volume.split(":")[0] for service in COMPOSE["services"].values() for volume in service["volumes"]]
    assert [m for m in mounts if not (m in COMPOSE["volumes"] or m == "./plant" or (DEPLOY / m).is_dir())] == []


def test_the_manifests_fit_their_schemas_and_start_what_compose_does():
    assert {DEPLOY / name for name in KUSTOMIZATION["resources"]} == set((DEPLOY / "kubernetes").iterdir())
    for resource in RESOURCES:
        validate(resource, "1.33", strict=True)
    settings = dict(line.split("=", 1) for line in KUSTOMIZATION["configMapGenerator"][0]["literals"])
    stored = {Path(name).name for name in KUSTOMIZATION["secretGenerator"][0]["files"]}
    for name, workload in PODS.items():
        pod, composed = workload["template"]["spec"], COMPOSE["services"][name]
        [container], volumes = pod["containers"], {volume["name"]: volume for volume in pod["volumes"]}
        assert workload["selector"]["matchLabels"].items() <= workload["template"]["metadata"]["labels"].items()
        assert pod["securityContext"]["runAsNonRoot"]
        claims = {claim["metadata"]["name"] for claim in workload.get("volumeClaimTemplates", ())}
        assert {mount["name"] for mount in container["volumeMounts"]} == {*volumes, *claims}
        assert {item["key"] for item in volumes["secrets"]["secret"]["items"]} == set(composed["secrets"]) <= stored
        if "image" in composed:
            assert (container["image"], container["command"]) == (composed["image"], composed["entrypoint"])
            continue
        variables = settings | {one["name"]: one["value"] for one in container.get("env", ())}
        fixed = {key: value for key, value in composed["environment"].items() if "${" not in value}
        assert fixed.items() <= variables.items()
        assert container["args"][2:] == [re.sub(r"\$\{\w+:-(.*)}", r"\1", word) for word in composed["command"][2:]]


def test_the_image_is_not_root_and_is_built_from_the_packages_alone():
    dockerfile = (DEPLOY / "Dockerfile").read_text()
    assert re.findall(r"^USER (.*)", dockerfile.rpartition("FROM")[2], re.MULTILINE) == ["10001:10001"]
    copied = {name for line in re.findall(r"^COPY (\w.*) \S+$", dockerfile, re.MULTILINE) for name in line.split()}
    assert copied == set(re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE))
    packages = re.search(r"packages = \[(.*?)]", (ROOT / "pyproject.toml").read_text(), re.DOTALL)[1]
    assert set(re.findall(r'"(\w+)', packages)) < copied and all((ROOT / name).exists() for name in copied)


def test_systemd_finds_no_fault_in_the_units_or_in_the_files_for_private_keys(tmp_path):
    units = [path for path in (DEPLOY / "systemd").iterdir() if path.suffix != ".conf"]
    for unit in units:
        (tmp_path / unit.name).write_text(unit.read_text().replace("/opt/earnshop/bin/earnshop", EARNSHOP))
    (added := tmp_path / "earnshop.service.d").mkdir()
    for path in (DEPLOY / "systemd").glob("*.conf"):
        shutil.copy(path, added)
        [name] = re.findall(r"^LoadCredential=(.*):", path.read_text(), re.MULTILINE)
        assert f"_KEY_FILE=%d/{name}\n" in path.read_text()
    command = [system_program("systemd-analyze"), "verify", *(tmp_path / unit.name for unit in units)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, [line for line in done.stderr.splitlines() if "earnshop" in line]) == (0, [])


def test_a_certificate_puts_the_tls_port_into_every_compose_command():
    with staged() as stage:

        def init():
            return subprocess.run(["sh", stage.deploy / "init.sh"], capture_output=True, text=True)

        (settings := stage.deploy / ".env").write_text("EARNSHOP_BACKUPS=3")
        shutil.copy(stage.secrets / "mqtt-certificate.pem", stage.deploy / "secrets")
        assert "also needs" in init().stderr and "COMPOSE_FILE" not in settings.read_text()
        (key := stage.deploy / "secrets/mqtt-key.pem").write_text("key")
        key.chmod(0o600)
        assert [init().returncode, init().returncode, key.stat().st_mode & 0o777] == [0, 0, 0o644]
        lines = ["EARNSHOP_BACKUPS=3", "COMPOSE_PATH_SEPARATOR=:", "COMPOSE_FILE=compose.yaml:compose.tls.yaml"]
        assert settings.read_text().splitlines() == lines


def test_a_checkout_as_on_windows_has_no_crlf_in_what_linux_reads(tmp_path):
    names = ["Makefile", ".ci/run", *(str(path.relative_to(ROOT)) for path in DEPLOY.glob("*/start.sh"))]
    names += ["deploy/init.sh", "deploy/mosquitto/acl", "deploy/systemd/earnshop.service"]
    git = [system_program("git"), "-C", ROOT, "-c", "core.autocrlf=true"]
    subprocess.run([*git, "checkout-index", f"--prefix={tmp_path}/", *names], check=True)
    assert [name for name in names if b"\r" in (tmp_path / name).read_bytes()] == []
