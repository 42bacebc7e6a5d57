"""The examples in the docs, run as they are printed."""

import json
import os
import re
import subprocess
import sys

import jsonschema

from earnshop import init
from earnshop_models.domain.settings import Control, Simulation
from earnshop_models.protocol.messages import INBOUND, OUTBOUND
from earnshop_models.protocol.specification import documents
from servers import ROOT, Mes, Serving, port_of, system_program

GUIDE = (ROOT / "docs/integration.md").read_text()


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def test_the_published_specification_is_the_generated_one():
    folder = ROOT / "docs/spec"
    published = {str(path.relative_to(folder)): json.loads(path.read_text()) for path in folder.rglob("*.json")}
    assert published == documents(), "run `make spec`"
    for name, schema in published.items():
        if name.startswith("schemas/"):
            jsonschema.Draft202012Validator.check_schema(schema)


def test_the_integration_guide_works_with_mosquitto_pub(tmp_path):
    system_program("mosquitto_pub")
    examples = [block for block in blocks(GUIDE, "sh") if "mosquitto_pub" in block]
    for path, payload in re.findall(r"/in/(\S+) -m '(.*?)'", "".join(examples), re.DOTALL):
        schema = json.loads((ROOT / f"docs/spec/schemas/in/{path.replace('/', '-')}.json").read_text())
        jsonschema.validate(json.loads(payload), schema)
    with Serving(init(tmp_path)[0], tmp_path) as serving, Mes(serving.mqtt, "earnshop/v1/pumpworks") as mes:
        for example in examples:
            subprocess.run(
                ["sh", "-ec", example.replace("-p 1883", f"-p {port_of(serving.mqtt)}")], check=True, timeout=30
            )
            mes.settle()
        assert mes.expect("quote/issued", "1")["data"]["cost"] > 0
        mes.expect("enquiry/decided", "1", verdict="accept")
        assert any(row["running"] for listed in mes.all("dispatch/saw") for row in listed["operations"])
        assert any(row["remake_of"] for listed in mes.all("dispatch/saw") for row in listed["operations"])
        assert "welding" in mes.expect("order/at-risk")["data"]["cause"]
        [refusal] = mes.all("message/refused")
        assert refusal["reason"] in GUIDE


def test_the_python_example_runs(tmp_path):
    code = "\n".join(blocks((ROOT / "docs/python.md").read_text(), "python"))
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, env=os.environ)
    assert (done.returncode, "accept" in done.stdout) == (0, True), done.stderr


def test_every_message_and_setting_is_documented():
    assert [path for path in (*INBOUND, *OUTBOUND) if f"`{path}" not in GUIDE] == []
    pages = (ROOT / "docs/files.md").read_text() + (ROOT / "docs/simulation.md").read_text()
    assert [name for name in (*Control.model_fields, *Simulation.model_fields) if f"`{name}`" not in pages] == []


def test_links_between_pages_lead_somewhere():
    for page in (ROOT / "README.md", *(ROOT / "docs").rglob("*.md")):
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
