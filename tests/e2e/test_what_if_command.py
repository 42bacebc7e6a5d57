import json
import re
from datetime import datetime

import pytest
import redis
from typer.testing import CliRunner

from earnshop import Answer, InputError, init, what_if
from earnshop._api.inputs import plant_of
from earnshop._api.what_if import pin_from, question_of, shifts_from, stop_from
from earnshop._cli import app
from earnshop_services.store.store import Store
from servers import ROOT, redis_server
from shops import MON, Shop, enquiry, op, plant, station, weekdays

PLANT = plant(station("a", calendar="days"), calendars=[weekdays("days", "08:00-16:00")], control={"confidence": 0})
BATCH = [enquiry("A", op("work", ("a", 480)), due=MON), enquiry("B", op("work", ("a", 240)), due=MON, price=1000)]


def printed(*arguments):
    """In process, which saves loading the engine again."""
    done = CliRunner().invoke(app, ["what-if", *map(str, arguments)], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def test_a_question_on_the_live_book_writes_nothing(tmp_path):
    (tmp_path / "plant.json").write_text(json.dumps(PLANT))
    with redis_server(tmp_path) as url, redis.Redis.from_url(url) as server:
        store = Store(url, plant_of(PLANT))
        store.open()
        with pytest.raises(InputError, match="no order book of plant shop"):
            what_if(PLANT, {}, redis=url)
        server.set("earnshop:{shop}:lease", "planner")
        assert store.book.commit("planner", changes=Shop(PLANT).ask(BATCH[0]).stored, cursor="0")
        store.close()
        writes = server.info("persistence")["rdb_changes_since_last_save"]
        flags = ("--redis", url, "--now", f"{MON} 08:00", "--down", "a=1d", "--json")
        answer = Answer.model_validate_json(printed(tmp_path / "plant.json", *flags))
        assert (answer.before.late, answer.after.late) == ((), ("A",))
        with pytest.raises(InputError, match="order A needs workstation 'a'"):
            what_if(plant("b"), {}, redis=url)
        assert server.info("persistence")["rdb_changes_since_last_save"] == writes > 0


def test_one_more_machine_takes_what_a_batch_had_to_reject(tmp_path):
    for name, data in (("plant", PLANT), ("batch", BATCH)):
        (tmp_path / f"{name}.json").write_text(json.dumps(data))
    flags = ("--enquiries", tmp_path / "batch.json", "--now", f"{MON} 08:00", "--machine", "a")
    shown = printed(tmp_path / "plant.json", *flags)
    assert re.search(r"Margin EUR +9,520 +10,280 +\+760", shown)
    assert "B would now be taken." in shown


def test_the_question_in_the_docs_is_answered(tmp_path):
    [text] = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs/what-if.md").read_text(), re.DOTALL)
    (tmp_path / "question.yaml").write_text(text)
    batch = [{"id": "E2", "product": "shaft", "quantity": 40, "price": 2950, "due": "2027-01-22"}]
    answer = what_if(init(tmp_path / "shop")[0], tmp_path / "question.yaml", batch, now=MON, time_limit=0.01)
    assert {"R1", "E2"} == {row.order for row in answer.operations}
    assert [row.place for row in answer.operations if (row.order, row.operation) == ("E2", "turn")] == ["lathe-3"]


def test_with_no_store_it_says_what_to_name_and_makes_none(tmp_path):
    with pytest.raises(InputError, match="--data or --redis, or a batch with --enquiries"):
        what_if(PLANT, {}, data=tmp_path / "data")
    assert list(tmp_path.iterdir()) == []


def test_flags_become_a_question():
    now = datetime(2027, 1, 4, 8)
    question = question_of(
        {
            "down": [stop_from(text, now) for text in ("a=1.5h", "a=2027-01-05", "a=2027-01-06 06:00..2027-01-07")],
            "shifts": [shifts_from(text) for text in ("a=22:00-06:00", "a b=Sat, sun 06:00-14:00 until 2027-01-31")],
            "pins": [pin_from(text) for text in ("27/1/j/turn=b", "E/j/turn=@2027-01-05 08:00")],
        }
    )
    assert [(stop.start, stop.end) for stop in question.down] == [
        (None, datetime(2027, 1, 4, 9, 30)),
        (datetime(2027, 1, 5), datetime(2027, 1, 6)),
        (datetime(2027, 1, 6, 6), datetime(2027, 1, 8)),
    ]
    assert [(one.workstation, one.days, one.hours, one.until) for one in question.shifts] == [
        ("a", (), ("22:00-06:00",), None),
        ("a b", ("sat", "sun"), ("06:00-14:00",), datetime(2027, 2, 1)),
    ]
    assert [(pin.order, pin.workstation, pin.start) for pin in question.pins] == [
        ("27/1", "b", None),
        ("E", None, datetime(2027, 1, 5, 8)),
    ]
    with pytest.raises(InputError, match="--down: cannot read 'a'; write mill=8h"):
        stop_from("a", now)
