"""The plant and the enquiry of docs/material.md, through the commands and over MQTT."""

import json
import re

import pytest
import yaml

import earnshop
from servers import ROOT, Mes, Serving, until

NOW = "2027-01-04"


@pytest.fixture
def files(tmp_path):
    paths = tmp_path / "plant.yaml", tmp_path / "enquiries.yaml"
    for path, text in zip(
        paths, re.findall(r"```yaml\n(.*?)```", (ROOT / "docs/material.md").read_text(), re.S), strict=True
    ):
        path.write_text(text)
    return paths


def test_the_plan_is_as_the_page_says(files):
    result = earnshop.plan(*files, now=NOW, time_limit=0.05)
    assert [(d.enquiry, d.verdict) for d in result.decisions] == [("E7-1", "accept"), ("E7-2", "accept")]
    assert [row.quantity for row in result.operations if row.job == "legs"] == [40, 40]
    assert [(row.quantity, row.orders) for row in result.to_order if row.item == "beech"] == [(5, ("E7-2",))]


def test_lines_and_stock_over_mqtt(files, tmp_path):
    [asked] = json.loads(json.dumps(yaml.safe_load(files[1].read_text()), default=str))
    with (
        Serving(files[0], tmp_path, "--clock", "events") as serving,
        Mes(serving.mqtt, "earnshop/v1/joinery") as mes,
    ):

        def read(path):
            return json.loads(serving.get(f"/api/v1/{path}")[1])

        def beech():
            return [row["quantity"] for row in read("material")["to_order"] if row["item"] == "beech"]

        mes.send("enquiry/received", asked, time=f"{NOW}T08:00:00+01:00")
        for line in ("E7-1", "E7-2"):
            mes.expect("quote/issued", enquiry=line, line_of="E7")
            mes.expect("enquiry/decided", enquiry=line, line_of="E7", verdict="accept")
        until(lambda: beech() == [5])
        assert [(row["id"], row["quantity"]) for row in read("enquiries")["answered"]] == [("E7-2", 10), ("E7-1", 10)]
        # An estimator's quote sees that the stock is spoken for.
        mes.send("enquiry/received", {"id": "Q", "product": "leg", "quantity": 2})
        assert mes.expect("quote/issued", enquiry="Q")["data"]["earliest"] > "2027-01-18"
        mes.send("item/changed", {"item": "beech", "on_hand": 0})
        assert "beech" in mes.expect("order/at-risk", order="E7-1")["data"]["cause"]
        mes.send("order/cancelled", {"order": "E7"})
        mes.settle()
        until(lambda: not beech())
        assert not mes.all("message/refused")
