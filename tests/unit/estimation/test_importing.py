import csv
import json
import random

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
    rows = [{"minutes": dice.uniform(50, 150), "product": dice.choice("pq")} for _ in range(40)]
    changed = [*rows[:30], *({**row, "minutes": 900} for row in rows[30:])]
    one, other = ([(t.minutes, t.low, t.high) for t in replay(shop_with(), finished(r))] for r in (rows, changed))
    assert one[:11] == other[:11] and one[-1] != other[-1]
