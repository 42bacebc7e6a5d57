import csv
import json
import random
from datetime import UTC, datetime, timedelta

import pytest

from earnshop import InputError
from earnshop._api.inputs import plant_of
from earnshop_models.estimation.backtest import replay
from earnshop_models.estimation.importing import imported
from earnshop_models.files.exports import read_reports
from earnshop_models.files.writing import table_of, write_workbook
from histories import finished, shop_with
from shops import job, op, plant, station, weekdays

EXPORT = """Shop floor report
Auftrag;Resource;Start Timestamp;Complete Timestamp;Work Order  Qty;Part Desc.;Report Type;Dicke
7;Saw 1;2027/01/04 08:00:00.000;2027/01/04 08:30:00.000;10;pin;S;2,5
7;Saw 1;2027/01/04 09:00:00.000;2027/01/04 10:00:00.000;10;pin;D;2,5
7;Saw 1;2027/01/04 09:00:00.000;2027/01/04 10:00:00.000;10;pin;D;2,5
7;Saw 1;2027/01/04 10:00:00.000;2027/01/04 13:00:00.000;10;pin;B;2,5
8;Saw 1;2027/01/08 15:00:00.000;2027/01/11 08:20:00.000;5;pin;D;4
8;Press;2027/01/11 09:00:00.000;2027/01/11 09:10:00.000;5;pin;D;4
"""
PIN = {"id": "pin", "jobs": [job("j", op("cut", ("a", 10, 5)))]}


def written(path, text):
    path.write_text(text if isinstance(text, str) else json.dumps(text))
    return path


@pytest.mark.parametrize("name", ["export.csv", "export.xlsx"])
def test_partial_reports_are_summed_in_working_time_without_duplicates_and_breakdowns(tmp_path, name):
    path = written(tmp_path / name, EXPORT)
    if name.endswith("xlsx"):
        rows = list(csv.DictReader(EXPORT.splitlines()[1:], delimiter=";"))
        write_workbook(path, {"about": table_of([{"what": "a report"}]), "data": table_of(rows)})
    shop = plant_of(plant(station("a", calendar="d"), calendars=[weekdays("d", "08:00-16:00")], products=[PIN]))
    reports, _ = read_reports(path, {"order": "auftrag", "feature.thickness": "Dicke"})
    found = imported(reports, shop, names={"Saw 1": "a"})
    assert [(w.order, w.minutes, w.features["thickness"], w.operation, w.stated_min_per_piece) for w in found.rows] == [
        ("7", 90, 2.5, "cut", 5),
        ("8", 80, 4, "cut", 5),
    ]
    assert "1 duplicates" in found.notes[0] and "'Press'" in found.notes[1]


@pytest.mark.parametrize(
    ("text", "mapping", "said"),
    [
        ("", {}, "the file is empty"),
        ("workstation,quantity,end,minutes", {}, "no rows below the header"),
        ("Platz,quantity,end,minutes\na,1,2027-01-04,5", {}, "row 1: no column gives `workstation`; add --map"),
        ("Platz,quantity,end,minutes\na,1,2027-01-04,5", {"workstation": "Plaz"}, "did you mean 'Platz'"),
        ("Platz,quantity,end,minutes\na,1,2027-01-04,5", {"workstaton": "Platz"}, "did you mean 'workstation'"),
        ("title\nworkstation,quantity,end,minutes\na,1,2027-01-04,-5", {}, "row 3, column minutes: should be greater"),
        ("workstation,quantity,start,end\na,1,2027-01-05,2027-01-04", {}, "row 2, column end: it ends before"),
        ("workstation,quantity,end,minutes\na,1,03/04/2027,5", {}, "could be day or month first"),
    ],
)
def test_a_faulty_history_is_refused_with_the_place_and_the_remedy(tmp_path, text, mapping, said):
    with pytest.raises(InputError, match=r"history.csv|--map") as caught:
        read_reports(written(tmp_path / "history.csv", text), mapping)
    assert said in str(caught.value)


def test_the_backtest_never_looks_ahead():
    dice = random.Random(0)
    rows = [{"minutes": dice.uniform(20, 60), "product": dice.choice("pq")} for _ in range(40)]
    changed = [*rows[:30], *({**row, "minutes": 5} for row in rows[30:])]
    one, other = ([(t.minutes, t.low, t.high) for t in replay(shop_with(), finished(r))] for r in (rows, changed))
    assert one[:11] == other[:11] and one[-1] != other[-1]


@pytest.mark.parametrize("stated_start", [False, True])
def test_the_backtest_knows_nothing_that_ended_while_the_predicted_row_was_running(stated_start):
    """Rows end an hour apart. The last began 10.5 hours before its end, so row 28 is the last that it knows."""
    dice = random.Random(0)
    rows = [{"minutes": dice.uniform(20, 60)} for _ in range(39)] + [{"minutes": 30 if stated_start else 630}]

    def last_prediction(changed):
        history = finished([{"minutes": 5} if n in changed else row for n, row in enumerate(rows)])
        starts = [None] * 39 + [history[-1].end - timedelta(minutes=630) if stated_start else None]
        return replay(shop_with(), history, starts=starts)[-1].minutes

    assert last_prediction(range(29, 39)) == last_prediction(()) != last_prediction([28])


def test_the_backtest_counts_back_through_the_shifts_to_a_start():
    """Three hours that end at 09:00 on Tuesday began at 14:00 on Monday, before another row ended at 15:00."""
    shop = plant_of(plant(station("a", calendar="days"), calendars=[weekdays("days", "08:00-16:00")]))
    ends = [datetime(2026, 1, day, hour, tzinfo=UTC) for day, hour in ((5, 10), (5, 15), (6, 9))]

    def last_prediction(second):
        rows = finished([{"minutes": minutes} for minutes in (60, second, 180)])
        return replay(shop, [row.but(end=end) for row, end in zip(rows, ends, strict=True)])[-1].minutes

    assert last_prediction(30) == last_prediction(90) == pytest.approx(60, rel=0.1)
