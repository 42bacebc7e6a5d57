"""The studies that read a plant's store."""

import json
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from earnshop._api.inputs import plant_of
from earnshop_models.control.book.book import Book
from earnshop_models.domain.results import Decision
from earnshop_services.runtime.access import opened_store
from grinding_shop import GRINDING_SHOP
from servers import RawStore

START = datetime(2027, 1, 4, tzinfo=UTC)


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    """Eight weeks with two enquiries each for 30 hours of grinding, of which one was rejected. The store is stopped."""
    folder = tmp_path_factory.mktemp("records")
    (folder / "plant.yaml").write_text(GRINDING_SHOP)
    book = Book()
    with opened_store(plant_of(folder / "plant.yaml"), None, folder / "data") as store:
        raw = RawStore(store.address, "shop")
        for number in range(16):
            name, time = f"E{number}", START + timedelta(days=3.5 * number)
            data = json.dumps({"id": name, "product": "pin", "quantity": 30, "price": 30 * 120})
            entry = {"path": "enquiry/received", "id": name, "source": "mes", "time": time.isoformat(), "data": data}
            raw.redis.xadd(raw.key("journal"), entry)
            verdict = "reject" if number % 2 else "accept"
            book.decisions[name] = Decision(
                enquiry=name, verdict=verdict, time=time, margin=0, reason="fits", reasons=()
            )
        raw.redis.hset(raw.key("book"), mapping=dict(book.take_changes()))
        for day in range(1, 201):
            work = {"workstation": "grinder", "quantity": 1, "minutes": 240}
            work["end"] = (START + timedelta(days=day)).isoformat()
            if day < 200:
                raw.redis.rpush(raw.key("history", "grinder"), json.dumps(work))
            else:
                raw.redis.xadd(raw.key("finished"), {"work": json.dumps(work)})
    return ("--data", str(folder / "data"))


@pytest.fixture
def plant(study):
    Path("plant.yaml").write_text(GRINDING_SHOP)
    return "plant.yaml"


def test_rates_come_from_the_last_quarters_booked_hours_and_only_the_rates_are_written(study, plant, records):
    study("costing", "--plant", plant, "--template", "costs.yaml")
    rates = json.loads(study("rates", plant, "costs.yaml", *records, "--json")[1])["rates"]
    assert [(row["booked_hours"], row["rate"]) for row in rates] == [
        (92 * 4, round(50 + 2500 / 368, 2)),
        (0, 30),
        (0, 35),
    ]
    assert Path(plant).read_text() == GRINDING_SHOP
    for _ in range(2):
        assert study("rates", plant, "costs.yaml", *records, "--write")[0] == 0
        assert Path(plant).read_text() == GRINDING_SHOP.replace(
            "cost_per_hour: 50,", "cost_per_hour: 56.79, fixed_cost_per_hour: 6.79,"
        )


def test_rejected_enquiries_make_another_grinder_pay_unless_it_is_too_dear(study, plant, records):
    result = json.loads(study("investment", "--plant", plant, *records, "--another", "grinder", "--json")[1])
    assert (result["machines"][-1]["machine"], result["machines"][-1]["year"]) == ("another grinder", 1)
    made = {row["part"]: row["quantity"] for row in result["allocation"] if row["year"] == 1}
    assert made == pytest.approx({"pin": 30 * 365.25 / 7, "pin (rejected)": 30 * 365.25 / 7}, abs=0.1)
    study("investment", "--plant", plant, *records, "--another", "grinder=2000000", "--template", "draft.xlsx")
    assert "Change nothing" in study("investment", "draft.xlsx")[1]
