"""The studies' links to a plant: its file, its enquiries and its virtual shop."""

import json
import zipfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
import xlsxwriter

import earnshop
from earnshop import InputError
from earnshop._api.inputs import plant_of
from earnshop._studies.live.plant_file import write_rates
from earnshop_models.studies.costing.booked import Booking, Bookings
from grinding_shop import GRINDING_SHOP

START = datetime(2027, 1, 4, tzinfo=UTC)


def rates(**by_workstation):
    return {name: {"cost_per_hour": rate} for name, rate in by_workstation.items()}


@pytest.fixture
def plant(study):
    Path("plant.yaml").write_text(GRINDING_SHOP)
    return "plant.yaml"


def test_a_short_or_cut_record_is_scaled_to_the_period():
    rows = [Booking(workstation="saw", minutes=1440, end=START + timedelta(days=day)) for day in range(1, 11)]
    rows += [Booking(workstation="mill", minutes=60, end=START + timedelta(days=day)) for day in (8, 9, 10)]
    window = Bookings(rows=rows, cut={"mill"}).last_period(timedelta(days=30), None)
    assert (window.hours, window.paced) == ({"saw": 240, "mill": 2}, {"saw": 720, "mill": 30})


def test_a_drafted_machine_selection_shares_the_work_of_a_file_of_enquiries(study, plant):
    rows = [f"E{n},pin,{10 + n},2000,2027-01-{n + 1:02}" for n in range(9)]
    Path("asked.csv").write_text("\n".join(["id,product,quantity,price,received", *rows]))
    _, out, err = study("machines", "--plant", plant, "--enquiries", "asked.csv", "--imbalance", "1", "--json")
    chosen = {row["machine"]: row["hours"] for row in json.loads(out)["assignments"]}
    pieces = 126 / 9 * 365.25 / 52
    assert chosen == pytest.approx({"grinder": pieces, "saw": pieces / 10}, rel=1e-3)
    assert "no alternative, so it is given the 99 that this demand needs" in err


def test_a_folder_without_records_is_not_made_into_one(study, plant):
    code, _, err = study("investment", "--plant", plant, "--data", "typo")
    assert (code, "holds no plant's records" in err, Path("typo").exists()) == (2, True, False)


def test_throughput_time_comes_from_simulating_each_plant(study, plant):
    Path("nonstop.yaml").write_text(GRINDING_SHOP.replace(", calendar: days", ""))
    Path("asked.csv").write_text(
        "id,product,quantity,received,due\nA,pin,20,2027-01-04,2027-01-04\nB,pin,10,2027-01-05,"
    )
    result = earnshop.study_layout(
        {
            "alternatives": [{"id": "days", "plant": plant}, {"id": "nonstop", "plant": "nonstop.yaml"}],
            "criteria": [{"id": "throughput time", "better": "lower"}],
            "enquiries": "asked.csv",
            "runs": 1,
        }
    )
    days, nonstop = result.simulated
    assert (days.orders, 10 < nonstop.hours < 30, days.hours > 2 * nonstop.hours) == (2, True, True)
    assert result.ranking[0].score == pytest.approx(days.hours / (days.hours + nonstop.hours))


@pytest.mark.parametrize(
    ("name", "encoding", "before", "after"),
    [
        (
            "p.yaml",
            "cp1252",
            "# Müller\r\nid: p\r\nworkstations: [{id: a, asset: 1, cost_per_hour: '5'}]\r\n",
            ("'5'", "7.5"),
        ),
        ("p.yaml", "utf-16", "# 旋盤\nid: p\nworkstations: [{id: a, asset: 1, cost_per_hour: 5}]", (": 5", ": 7.5")),
        (
            "p.json",
            "utf-8-sig",
            '{"id": "p",\n\t"workstations": [{"id": "a", "asset": 1,\t"cost_per_hour":5}]}',
            (":5", ":7.5"),
        ),
        ("p.yaml", "utf-8", "id: p\nworkstations: [{id: a, asset: &n 5, cost_per_hour: *n}]", ("*n", "7.5")),
        (
            "p.yaml",
            "utf-8",
            "id: p\nworkstations:\n- &b {id: b, asset: 1, cost_per_hour: 5}\n- <<: *b\n  id: a # twin\n",
            ("# twin", "# twin\n  cost_per_hour: 7.5"),
        ),
    ],
)
def test_writing_rates_keeps_every_other_byte(tmp_path, name, encoding, before, after):
    (tmp_path / name).write_bytes(before.encode(encoding))
    write_rates(tmp_path / name, rates(a=7.5))
    assert (tmp_path / name).read_bytes() == before.replace(*after).encode(encoding)


def test_a_rate_that_others_share_is_refused_and_the_file_is_left_alone(tmp_path):
    text = "id: p\nworkstations: [{id: a, asset: 1, cost_per_hour: &r 5}, {id: b, asset: 1, cost_per_hour: *r}]"
    (tmp_path / "p.yaml").write_text(text)
    with pytest.raises(InputError, match="left as it is, since other values share these"):
        write_rates(tmp_path / "p.yaml", rates(a=7.5))
    assert [file.read_text() for file in tmp_path.iterdir()] == [text]


def test_rates_go_into_a_csv_table_in_its_own_spelling(tmp_path):
    (tmp_path / "plant.csv").write_text("setting;value\nid;p\n")
    table = 'Machines\r\n\r\nnote;ID;Cost per hour;asset\r\n"x;\ny";a;5,25;1\r\n;b;6;1\r\n'
    (tmp_path / "Workstations.csv").write_bytes(table.encode())
    write_rates(tmp_path, rates(a=7.5))
    assert (tmp_path / "Workstations.csv").read_bytes() == table.replace("5,25", "7,5").encode()


def test_rates_go_into_a_workbook_but_never_over_a_formula(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "p.xlsx") as book:
        settings, stations = book.add_worksheet("plant"), book.add_worksheet("Workstations")
        settings.write_column(0, 0, ["setting", "id"])
        settings.write_column(0, 1, ["value", "p"])
        for number, row in enumerate([("id", "asset", "cost_per_hour"), ("a", 1, "5"), ("b", 1)], 2):
            stations.write_row(number, 1, row)
        stations.write_formula("D5", "=2*3", None, 6)
        stations.write_comment("D4", "agreed in May")
    write_rates(path, rates(a=7.5, b=6))
    assert [station.cost_per_hour for station in plant_of(path).workstations] == [7.5, 6]
    with zipfile.ZipFile(path) as saved:
        assert b"agreed in May" in saved.read("xl/comments1.xml")
    with pytest.raises(InputError, match="cell D5 holds a formula"):
        write_rates(path, rates(b=9))


BOTH = {"a": {"cost_per_hour": 7.5, "fixed_cost_per_hour": 2.5}}


@pytest.mark.parametrize(
    ("name", "before", "after"),
    [
        (
            "p.yaml",
            "id: p\r\nworkstations:\r\n  - cost_per_hour: 5 # agreed\r\n    id: a\r\n    asset: 1",
            ("5 # agreed", "7.5 # agreed\r\n    fixed_cost_per_hour: 2.5"),
        ),
        (
            "p.json",
            '{"id": "p", "workstations": [{"id": "a", "asset": 1, "cost_per_hour": 5}]}',
            ("5}", '7.5, "fixed_cost_per_hour": 2.5}'),
        ),
    ],
)
def test_the_fixed_part_of_a_rate_is_added_to_a_document(tmp_path, name, before, after):
    (tmp_path / name).write_bytes(before.encode())
    write_rates(tmp_path / name, BOTH)
    assert (tmp_path / name).read_bytes() == before.replace(*after).encode()


@pytest.mark.filterwarnings("ignore:.*columns not used")
def test_the_fixed_part_of_a_rate_gets_a_column_of_its_own(tmp_path):
    (tmp_path / "plant.csv").write_text("setting;value\nid;p\n")
    (table := tmp_path / "workstations.csv").write_text("id;asset;cost_per_hour;note\nb;1;6,5;new\na;1;5")
    write_rates(tmp_path, BOTH)
    assert table.read_text() == "id;asset;cost_per_hour;note;fixed_cost_per_hour\nb;1;6,5;new\na;1;7,5;;2,5"
    write_rates(tmp_path, {"b": {"fixed_cost_per_hour": 1}})
    assert "\nb;1;6,5;new;1\n" in table.read_text()


def test_the_fixed_part_of_a_rate_gets_a_column_in_a_workbook(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "p.xlsx") as book:
        settings, stations = book.add_worksheet("plant"), book.add_worksheet("workstations")
        settings.write_column(0, 0, ["setting", "id"])
        settings.write_column(0, 1, ["value", "p"])
        for number, row in enumerate([("id", "asset", "cost_per_hour"), ("a", 1, 5), ("b", 1, 6)], 9):
            stations.write_row(number, 1, row)
        for cell in ("E11", "G11"):
            stations.write_blank(cell, None, book.add_format({"bold": True}))
    write_rates(path, BOTH)
    write_rates(path, {"b": {"fixed_cost_per_hour": 1}})
    found = [(station.cost_per_hour, station.fixed_cost_per_hour) for station in plant_of(path).workstations]
    assert found == [(7.5, 2.5), (6, 1)]
