"""Fields of messages and documents that hold a term under another system's name."""

import json

import pytest

from earnshop_models.files.notes import listening
from earnshop_models.protocol.envelopes import event_type, unseal
from earnshop_models.protocol.messages import INBOUND
from reading import PLANT, problems, read

ENQUIRY = {"id": "A", "product": "flange", "quantity": 5}
STEP = {"order": "A", "job": "flange", "operation": "cut"}
HARMLESS = {
    "created_at": "2027-01-04T08:00:00Z",
    "order_date": "2027-01-04",
    "payment_due": "2027-03-01",
    "delivery_address": "12 Mill Lane",
    "delivery_note": 20270104,
    "shipping": "express",
    "price_list": 2,
    "price_on_request": True,
    "total_weight": 12.5,
    "currency_id": 1,
    "erp": {"due": "2027-01-08"},
}


def sent(path, data):
    event = {"specversion": "1.0", "id": "1", "source": "mes", "type": event_type(path), "data": data}
    return unseal(path, json.dumps(event), INBOUND, PLANT.zone).data


@pytest.mark.parametrize(
    ("name", "value", "term"),
    [
        ("delivery_date", "2027-01-08", "due"),
        ("dueDate", "2027-01-08T12:00:00Z", "due"),
        ("Due", "1/8/27", "due"),
        ("NeedBy", "January 8, 2027", "due"),
        ("Liefertermin", "08.01.2027", "due"),
        ("unit_price", 12.5, "price"),
        ("priceEUR", "900", "price"),
        ("net_amount", "900 EUR", "price"),
        ("latePenaltyPerDay", 50, "late_penalty_per_day"),
        ("materialArrives", "2027-01-08", "material_arrives"),
    ],
)
def test_a_missing_term_under_another_name_is_refused(tmp_path, name, value, term):
    words = f"unknown field {name!r}; did you mean {term!r}"
    for path in ("enquiry/received", "order/confirmed"):
        assert f"data.{name}: {words}" in problems(sent, path, ENQUIRY | {name: value})
    assert words in problems(read, tmp_path, json.dumps(ENQUIRY | {name: value}), "e.json")


@pytest.mark.parametrize(
    ("path", "data", "term"),
    [
        ("order/changed", {"order": "A", "priority": 1, "qty": 7}, "quantity"),
        ("order/changed", {"order": "A", "quantity": 7, "new_due_date": "2027-02-01"}, "due"),
        ("enquiry/received", {"id": "A", "lines": [{"quantity": 1, "ship_date": "2027-02-01"}]}, "due"),
        ("order/confirmed", ENQUIRY | {"progress": [{"operation": "cut", "good": 3, "scrapped": 1}]}, "scrap"),
        ("operation/finished", STEP | {"goodQty": 3}, "good"),
    ],
)
def test_so_it_is_in_changes_lines_and_counts(path, data, term):
    assert f"did you mean {term!r}" in problems(sent, path, data)


def test_a_systems_own_fields_do_no_harm():
    assert sent("enquiry/received", ENQUIRY | HARMLESS) == sent("enquiry/received", ENQUIRY)
    whole = ENQUIRY | {"price": 900, "due": "2027-01-08"}
    doubled = whole | {"unit_price": 180, "delivery_date": "2027-01-09", "qty": 5}
    assert sent("enquiry/received", doubled) == sent("enquiry/received", whole)
    lines = {"id": "A", "lines": [{"quantity": 1, "price": 5}]}
    assert sent("enquiry/received", lines | {"total": 5}) == sent("enquiry/received", lines)
    echoed = STEP | {"quantity": 5, "scrap_code": 4, "rejects": 0, "due": "2027-01-08"}
    assert sent("operation/finished", echoed) == sent("operation/finished", STEP)


@pytest.mark.parametrize("name", ["currency", "Currency", "currencyCode", "price_currency", "ccy", "Währung"])
def test_a_currency_is_checked_under_any_name(name):
    line = {"quantity": 5, "price": 900}
    for data in (ENQUIRY | line | {name: "CZK"}, ENQUIRY | {"lines": [line | {name: "CZK"}]}):
        [fault] = sent("enquiry/received", data).faults(PLANT)
        assert fault.text.startswith("CZK is another currency")
    assert sent("enquiry/received", ENQUIRY | {name: "EUR"}).faults(PLANT) == []
    assert sent("order/changed", {"order": "A", "price": 9, name: "CZK"}).currency == "CZK"


def test_a_document_names_the_unused_fields_of_its_lines_too(tmp_path):
    with listening() as notes:
        read(tmp_path, json.dumps(ENQUIRY | {"ccy": "EUR", "lines": [{"quantity": 5, "colour": "red"}]}), "e.json")
    assert [note.partition(": ")[2] for note in notes] == ["fields not used: lines.colour"]


def padded(value):
    if isinstance(value, dict):
        return {"erp_ref": "X-1", **{name: padded(item) for name, item in value.items()}}
    return list(map(padded, value)) if isinstance(value, list) else value


SAW = {"workstation": "saw", "setup_min": 5}
LONGHAND = [{"id": "j", "routings": [{"id": "r", "operations": [{"id": "cut", "options": [SAW]}]}]}]


@pytest.mark.parametrize(
    ("path", "data"),
    [
        ("enquiry/received", ENQUIRY | {"jobs": LONGHAND, "pins": [{"job": "j", "operation": "cut", **SAW}]}),
        ("enquiry/received", ENQUIRY | {"steps": [SAW, SAW], "material_cost_per_piece": 2}),
        ("enquiry/received", {"id": "A", "lines": [{"quantity": 1, "jobs": [{"id": "j", "steps": [SAW]}]}]}),
        ("operation/added", {"order": "A", "job": "j", "after": "cut", "operation": SAW}),
        ("item/changed", {"item": "bar", "receipts": [{"arrives": "2027-01-08", "quantity": 4}]}),
        ("downtime/planned", {"id": "D", "start": "2027-01-08", "end": "2027-01-09"}),
    ],
)
def test_nor_do_they_at_any_depth(path, data):
    assert sent(path, padded(data)) == sent(path, data)
