"""Messages may name their currency, and may use a plant file's shorthand."""

from floor_cases import Floor, part
from shops import plant, station


def test_another_currency_is_refused_by_name_and_changes_nothing():
    floor = Floor(part("A", currency="EUR"))
    assert (
        "data.currency: HUF is another currency"
        in floor.send("enquiry/received", **part("B", currency="HUF")).refusal()
    )
    assert "HUF" in floor.send("order/changed", order="A", price=800_000, currency="HUF").refusal()
    assert {name: order.enquiry.price for name, order in floor.book.orders.items()} == {"A": 2000}


def test_steps_on_a_group_are_planned_on_its_machines():
    asked = {"id": "A", "quantity": 1, "price": 9000, "steps": [{"workstation": "mill", "setup_min": 60}]}
    floor = Floor(asked, document=plant(station("mill", count=2)))
    floor.send(
        "operation/added",
        order="A",
        job="part",
        after="mill",
        operation={"id": "deburr", "workstation": "mill", "setup_min": 5},
    )
    rows = [row for listed in floor.book.lists.values() for row in listed.operations]
    assert sorted(row.operation for row in rows) == ["deburr", "mill"]
    assert {row.workstation for row in rows} <= {"mill-1", "mill-2"}
