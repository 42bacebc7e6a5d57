from datetime import date, datetime

import pytest
import xlsxwriter

import earnshop
from earnshop import _examples
from earnshop._api.inputs import plant_of
from earnshop_models.files.loading import load_enquiries, load_plant
from earnshop_models.files.writing import table_of, write_workbook
from reading import PLANT, problems, read
from shops import plant

CLEAN = """id,customer,product,quantity,price,due
007,Müller,shaft,1200,13.75,2027-04-13
1E5,NO,pump,2,1500.5,2027-04-03 14:30
"""
GERMAN = """ID;Customer;Product;Quantity;Price;Due\r
007;Müller;shaft;1.200;13,75;13.04.2027\r
1E5;NO;pump;2;1.500,50 €;03.04.2027 14:30\r
"""
AMERICAN = """id,customer,product,quantity,price,due
007,Müller,shaft,"1,200",€13.75,4/13/2027
1E5,NO,pump,2,"1,500.50",4/3/2027 2:30 PM
"""


@pytest.mark.parametrize("layout", ["xlsx", "csv"])
def test_tables_give_the_same_plant_as_yaml(tmp_path, layout):
    plant_file, enquiry_file = earnshop.init(tmp_path / layout, format=layout)
    assert load_plant(plant_file) == PLANT
    assert load_enquiries(enquiry_file, PLANT) == load_enquiries(earnshop.init(tmp_path / "yaml")[1], PLANT)


def test_starter_tables_show_what_a_new_shop_has_to_change(tmp_path):
    folder, _ = earnshop.init(tmp_path, format="csv")
    assert "currency,EUR" in (folder / "plant.csv").read_text("utf-8")
    assert "paint-booth,,,20.0,colour" in (folder / "changeovers.csv").read_text("utf-8")
    assert "2027-01-15 06:00,2027-01-15 14:00" in (folder / "downtime.csv").read_text("utf-8")
    table = folder / "routings.csv"
    table.write_bytes(table.read_bytes().replace(b"flange", b"bracket"))
    assert "only for simulations, and may be left empty" in problems(load_plant, folder)


def test_a_due_date_that_is_copied_from_an_export_keeps_its_day(tmp_path):
    asked = read(tmp_path, CLEAN)
    rows = [{"id": one.id, "product": one.product, "quantity": one.quantity, "due": one.due} for one in asked]
    write_workbook(tmp_path / "copied.xlsx", {"enquiries": table_of(rows)})
    copied = load_enquiries(tmp_path / "copied.xlsx", PLANT)
    assert [f"{one.due:%F %R}" for one in copied] == ["2027-04-13 23:59", "2027-04-03 14:30"]


def test_json_gives_the_same_plant_as_yaml(tmp_path):
    (tmp_path / "plant.json").write_text(PLANT.model_dump_json())
    assert load_plant(tmp_path / "plant.json") == PLANT


@pytest.mark.parametrize(
    "saved",
    [
        GERMAN.encode("cp1252"),
        GERMAN.encode("utf-8-sig"),
        AMERICAN.encode(),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        f"Enquiries, week 14\n\n{CLEAN}\n,,,\n".encode(),
        f"sep=;\n{GERMAN}".encode(),
    ],
)
def test_a_table_gives_the_clean_result_however_it_was_saved(tmp_path, saved):
    clean = read(tmp_path, CLEAN)
    assert [(e.id, e.customer, e.quantity, e.price) for e in clean] == [
        ("007", "Müller", 1200, 13.75),
        ("1E5", "NO", 2, 1500.5),
    ]
    assert read(tmp_path, saved) == clean


def test_a_workbook_keeps_ids_as_typed_and_reads_real_dates(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "e.xlsx", {"default_date_format": "dd.mm.yy hh:mm"}) as book:
        sheet = book.add_worksheet("Week 14")
        sheet.write_row(2, 1, CLEAN.split("\n")[0].split(","))
        sheet.write_row(3, 1, ["007", "Müller", "shaft", 1200, 13.75, date(2027, 4, 13)])
        sheet.write_row(4, 1, ["1E5", "NO", "pump", 2, 1500.5, datetime(2027, 4, 3, 14, 30)])
    assert load_enquiries(tmp_path / "e.xlsx", PLANT) == read(tmp_path, CLEAN)


def test_yaml_keeps_ids_as_typed(tmp_path):
    names = ["007", "1E5", "NO", "a/b+#", "22:00"]
    text = "".join(f"- id: {name}\n  product: pump\n  quantity: 1\n  price:\n" for name in names)
    assert [enquiry.id for enquiry in read(tmp_path, text, "e.yaml")] == names


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id,product,quantity,due\nA,pump,1,03/04/2027", "row 2, column due: '03/04/2027' could be day or month first"),
        ("id;product;quantity;price\nA;pump;1;1.250", "row 2, column price: '1.250' could be 1250 or a decimal"),
        ("id,product,quantity,prize\nA,pump,1,5", "row 1: unknown column 'prize'; did you mean 'price'?"),
        ("id,product,quantity,price\nA,pump,1,13,75", "row 2: more cells than the header has"),
        ("id,product,quantity,price\nA,pump,1,nan", "row 2, column price: expected a finite number"),
        ("A,pump,1", "no header row"),
        ("", "no table of enquiries"),
        ("id,product,quantity\nшлиц,pump,1".encode("cp1251"), "line 2: the file mixes encodings"),
        ("id,product,quantity\né,pump,1\n".encode() + b"\xe9,pump,1", "line 2: the file mixes encodings"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named(tmp_path, text, words):
    assert words in problems(read, tmp_path, text)


def test_every_fault_is_told_at_once(tmp_path):
    told = problems(read, tmp_path, "id,product,quantity,salesman\nA,pomp,1,x\nB,pump,many\nA,pump,1\nC,pump")
    assert told.replace(f"{tmp_path}/enquiries.csv, ", "").splitlines() == [
        "row 2, column product: unknown product 'pomp'; did you mean 'pump'?",
        "row 3, column quantity: expected a whole number, not 'many'",
        "row 4, column id: enquiry 'A' appears twice; give each its own id",
        "row 5, column quantity: this is required; add it",
    ]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("{workstation: grinder", "{workstation: grindr", "line {}, products[shaft].jobs[shaft].routings[ground]"),
        ("cost_per_hour: 28", "cost_per_hor: 28", "line {}, workstations[saw].cost_per_hor: unknown field"),
        ("Europe/Berlin", "Europe/Berlim", "use a name such as 'Europe/Berlin'"),
        ('"18:00-06:00"', '"18-6"', "write it as 06:00-14:00"),
        ("format: 1", "format: 2", "upgrade it"),
        ("currency: EUR", "id: twice", "line {}: each field needs a name of its own"),
    ],
)
def test_a_fault_in_a_plant_is_told_with_its_line(tmp_path, old, new, words):
    text = _examples.PLANT.read_text()
    (tmp_path / "plant.yaml").write_text(text.replace(old, new))
    assert words.format(text[: text.index(old)].count("\n") + 1) in problems(load_plant, tmp_path / "plant.yaml")


def test_a_fault_in_a_plants_tables_is_told_with_its_row_and_column(tmp_path):
    folder, _ = earnshop.init(tmp_path, format="csv")
    table = folder / "routings.csv"
    table.write_bytes(table.read_bytes().replace(b"turn,lathe-2", b"turn,lathe-9", 1))
    assert f"{table}, row 4, column workstation: unknown workstation 'lathe-9'" in problems(load_plant, folder)


def test_yaml_that_refers_to_itself_is_refused(tmp_path):
    assert "nested too deeply" in problems(read, tmp_path, "&a [*a]", "e.yaml")


def test_settings_given_as_arguments_are_checked_too():
    assert "policy" in problems(lambda: plant_of(plant(), policy="best"))
