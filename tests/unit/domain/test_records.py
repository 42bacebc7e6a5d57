import gc
from zoneinfo import ZoneInfo

import pytest

from earnshop import InputError
from earnshop._api.collecting import seldom_collecting
from earnshop_models.domain.calendars import Downtime
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.plant import Plant
from shops import op, plant, station


def test_a_changed_copy_is_what_pydantic_would_make():
    stop = Downtime(id="stop", start="2027-01-04", end="2027-01-05")
    copy, expected = stop.but(reason="oil"), stop.model_copy(update={"reason": "oil"})
    assert (copy, hash(copy), copy.model_fields_set) == (expected, hash(expected), {"id", "start", "end", "reason"})
    assert copy.model_dump_json(exclude_unset=True) == expected.model_dump_json(exclude_unset=True)
    assert (stop.reason, stop.model_fields_set) == ("", {"id", "start", "end"})


def test_a_changed_copy_works_out_its_cached_properties_anew():
    shop = Plant.model_validate(plant(station("saw"), station("mill")))
    assert (list(shop.stations), shop.zone.key) == (["saw", "mill"], shop.timezone)
    copy = shop.but(workstations=shop.workstations[:1], timezone="Asia/Kolkata")
    assert (list(copy.stations), copy.zone.key) == (["saw"], "Asia/Kolkata")


def test_the_collector_is_set_as_before_after_a_run_that_fails():
    gc.set_threshold(*(before := (700, 10, 10)))
    with pytest.raises(InputError), seldom_collecting():
        assert gc.get_threshold() != before
        raise InputError("bad")
    assert gc.get_threshold() == before


def test_every_time_in_a_record_is_moved_to_plant_time():
    job = {"id": "j", "material_arrives": "2027-01-05 08:00", "operations": [op("x", ("saw", 5))]}
    pin = {"job": "j", "operation": "x", "start": "2027-01-06T08:00Z"}
    asked = Enquiry.model_validate({"id": "E", "quantity": 1, "due": "2027-07-01 12:00", "jobs": [job], "pins": [pin]})
    moved = asked.in_zone(ZoneInfo("Europe/Berlin"))
    times = [time.isoformat() for time in (moved.due, moved.jobs[0].material_arrives, moved.pins[0].start)]
    assert times == ["2027-07-01T12:00:00+02:00", "2027-01-05T08:00:00+01:00", "2027-01-06T09:00:00+01:00"]
