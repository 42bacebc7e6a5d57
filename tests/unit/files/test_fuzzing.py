"""Whatever the input, it is read or refused with `InputError`. FUZZ=100 tries a hundred times as many, unseeded."""

import json
import os
import re
import zipfile
from contextlib import suppress
from datetime import date, datetime

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from earnshop import InputError
from earnshop._api.inputs import plant_of
from earnshop_models.domain.fields import parse_moment
from earnshop_models.domain.routings import Option
from earnshop_models.engine.instances import read_instance
from earnshop_models.estimation.cases import Question
from earnshop_models.estimation.forecasts import described_effort
from earnshop_models.files.dates import Times
from earnshop_models.files.numbers import Numbers
from earnshop_models.protocol.envelopes import Unreadable, event_type, unseal
from earnshop_models.protocol.messages import INBOUND
from reading import PLANT, READERS, ROD_PLANT, load, sample, save, workbook
from shops import enquiry, op, plant, station

FUZZ = int(os.environ.get("FUZZ", 1))
ODD = (
    *("", " ", "-", "0", "-1", "1,5", "1.250", "1e999", "9" * 400, "nan", "5%", "(1)", "²", "٣", "#N/A", "true", "*"),
    *("a;b", ";", "1;x", '"', "\n", "\0", "\ud800", "13/13/27", "9999-12-31 24:00", "0001-01-01T00:00+23:59", "24:00"),
    *("2200-12-31", "1971-01-01T00:00+14:00", "control", "control.batching", "id.x", "feature.", "feature.x", "Total"),
    *("simulation.markup", "setting.speed", "demand_0", "demand_9999", "goal", "1/0", "9^9^9", "../x", "float", "str"),
)
CELLS = st.sampled_from(ODD) | st.text(max_size=6)
VALUES = st.recursive(
    CELLS | st.none() | st.booleans() | st.integers() | st.floats(),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["id", "x", *ODD[:3]]), inner, max_size=2)
    ),
    max_leaves=4,
)
PLACES = st.integers(0, 10**4)
SPLICES = st.lists(
    st.tuples(
        PLACES, st.integers(0, 8), st.binary(max_size=3) | st.sampled_from([c.encode() for c in '",;\t\n:[]{}&*'])
    ),
    min_size=1,
    max_size=3,
)
ORDER = enquiry("A", op("x", ("saw", 5, 1)), due="2027-01-04", features={"d": 1}, pins=[])


def tries(count):
    return settings(max_examples=count * FUZZ, derandomize=FUZZ == 1)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzzed")


def read_or_refused(reader, path):
    try:
        load(reader, path)
    except InputError as error:
        assert error.problems and all(path.name in line or "history" in line for line in error.problems[:100])


def spliced(content, splices):
    for at, dropped, added in splices:
        at %= len(content) + 1
        content = content[:at] + added + content[at + dropped :]
    return content


def mutated(data, choices, value):
    """With the value at the end of a walk into the data."""
    if not (choices and isinstance(data, dict | list) and data):
        return value
    key = list(data if isinstance(data, dict) else range(len(data)))[choices[0] % len(data)]
    copy = data.copy()
    copy[key] = mutated(data[key], choices[1:], value)
    return copy


@tries(90)
@given(st.sampled_from(READERS), st.lists(st.tuples(PLACES, PLACES, PLACES, CELLS | PLACES), min_size=1, max_size=4))
def test_odd_cells(folder, reader, changes):
    tables = {name: [list(row) for row in rows] for name, rows in sample(reader).items()}
    for table, row, column, value in changes:
        rows = list(tables.values())[table % len(tables)]
        cells = [cell for row in rows for cell in row]
        rows[row % len(rows)][column % len(rows[0])] = value if isinstance(value, str) else cells[value % len(cells)]
    read_or_refused(reader, save(folder / reader, tables))


@tries(60)
@given(st.sampled_from(READERS), PLACES, SPLICES, st.sampled_from(["utf-8", "cp1252", "utf-16"]))
def test_damaged_tables(folder, reader, table, splices, encoding):
    files = sorted(save(folder / reader, sample(reader), encoding).iterdir())
    file = files[table % len(files)]
    file.write_bytes(spliced(file.read_bytes(), splices))
    read_or_refused(reader, folder / reader)


@tries(6)
@given(PLACES, SPLICES)
def test_damaged_workbooks(folder, part, splices):
    def fill(book):
        sheet = book.add_worksheet()
        for number, row in enumerate(sample("enquiries")["enquiries"]):
            sheet.write_row(number, 0, row)

    with (
        zipfile.ZipFile(workbook(folder / "whole.xlsx", fill)) as whole,
        zipfile.ZipFile(folder / "e.xlsx", "w") as new,
    ):
        names = [name for name in whole.namelist() if name.startswith("xl/") and "theme" not in name]
        for name in whole.namelist():
            new.writestr(name, spliced(whole.read(name), splices if name == names[part % len(names)] else ()))
    read_or_refused("enquiries", folder / "e.xlsx")


@tries(80)
@given(st.sampled_from(["e.yaml", "e.json", "e.jsonl"]), SPLICES)
def test_damaged_documents(folder, name, splices):
    text = yaml.dump([ORDER, ORDER | {"id": "B"}]) if name == "e.yaml" else f"{json.dumps(ORDER)}\n" * len(name[5:])
    (folder / name).write_bytes(spliced(text.encode(), splices))
    read_or_refused("enquiries", folder / name)


@tries(80)
@given(st.sampled_from(["plant", "rod plant", *READERS[4:]]), st.lists(PLACES, min_size=1, max_size=10), VALUES)
def test_odd_values_in_a_document(folder, documents, reader, choices, value):
    (folder / "odd.json").write_text(json.dumps(mutated(documents[reader], choices, value)))
    read_or_refused(reader, folder / "odd.json")


@pytest.fixture(scope="module")
def documents():
    from earnshop._studies.catalogue import KINDS

    records = {"plant": PLANT, "rod plant": ROD_PLANT} | {name: kind.read(None) for name, kind in KINDS.items()}
    return {name: record.model_dump(mode="json", exclude_defaults=True) for name, record in records.items()}


@tries(100)
@given(st.sampled_from(list(INBOUND)), st.lists(PLACES, max_size=9), VALUES, st.just([]) | SPLICES)
def test_odd_messages(path, choices, value, splices):
    data = ORDER | dict.fromkeys(("order", "enquiry", "job", "operation", "workstation"), "A") | {"verdict": "accept"}
    data |= dict.fromkeys(("start", "end", "arrives"), "2027-01-04")
    event = {"specversion": "1.0", "id": "1", "source": "mes", "type": event_type(path), "time": "2027-01-04"}
    event = mutated(event | {"data": data}, [5, *choices] if len(choices) > 1 else choices, value)
    with suppress(Unreadable):
        opened = unseal(path, spliced(json.dumps(event).encode(), splices), INBOUND, PLANT.zone)
        assert INBOUND[path].model_validate_json(opened.data.model_dump_json(exclude_unset=True)) == opened.data


@tries(150)
@given(st.lists(st.sampled_from([*"019.,-+ /:T'%()e€", "2027", "13", "Mar", "PM", "Z", "24", "²", "٣"]), max_size=12))
def test_any_cell_is_a_number_or_left_as_it_is(parts):
    text = "".join(parts)
    try:
        number = Numbers([text], ";").read(text)
    except ValueError as error:
        assert "could" in str(error).partition("; write")[0]
        return
    if number != text.strip():
        float(number.removesuffix("%"))
        assert "e" in text or re.findall("[0-9]", number) == re.findall("[0-9]", text)


SPELLINGS = ("%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%B %d, %Y", "%a %d-%b-%Y")
MOMENTS = st.datetimes(datetime(1971, 1, 1), datetime(2200, 1, 1)).map(lambda one: one.replace(second=0, microsecond=0))


@tries(300)
@given(MOMENTS, st.sampled_from(SPELLINGS), st.sampled_from(["", " %H:%M", " %I:%M %p"]), st.just([]) | SPLICES)
def test_a_time_is_read_as_written_and_a_damaged_one_gains_no_date(moment, day, clock, splices):
    text = spliced(moment.strftime(day + clock).encode(), splices).decode("latin-1")
    # A second cell, on the 31st, settles whether the day or the month comes first.
    times = Times([text, datetime(2027, 1, 31).strftime(day)])
    if not splices:
        assert parse_moment(times.read(text)) == (moment if clock else moment.replace(hour=0, minute=0))
        return
    try:
        read = times.read(text)
    except ValueError as error:
        assert "could" in str(error).partition("; write")[0] or "format the column" in str(error)
        return
    if read != text.strip():
        written, found = {int(digits) for digits in re.findall("[0-9]+", text)}, date.fromisoformat(read[:10])
        assert found.day in written or 24 in written, (text, read)  # 24:00 is on the next day.


WORDS = [*"x10()+-*/^,.[]<'\"_ ~#\\\n", "min(", "log(", " if ", " else ", "==", "9e99", "\0", "not ", "lambda", "True"]


@tries(150)
@given(st.lists(st.tuples(st.sampled_from(WORDS), st.sampled_from([1] * 12 + [70, 240])), max_size=9), st.floats(-9, 9))
def test_any_formula_is_refused_or_gives_a_time_or_none(words, x):
    formulas = {"min_per_piece": "".join(word * count for word, count in words)}
    with suppress(InputError):
        shop = plant_of(plant(station("a", features=[{"id": "x", "default": x}], formulas=formulas)))
        effort = described_effort(shop, Question(option=Option(workstation="a", modelled=True), quantity=1), {})
        assert effort is None or 0 <= effort.run < float("inf")


@tries(60)
@given(st.sampled_from(["fjsp", "jsp", "oas"]), SPLICES)
def test_damaged_instances(kind, splices):
    text = {"fjsp": "2 2\n1 2 1 3 2 4\n1 1 2 5\n", "jsp": "2 2\n0 3 1 4\n1 2 0 5\n", "oas": "0,4,0\n" * 9}[kind]
    with suppress(InputError):
        assert read_instance(spliced(text.encode(), splices).decode("latin-1"), kind, "instance").orders
