"""No column that matters is dropped in silence: usual names, doubted columns, currencies and encodings."""

import pytest

import earnshop
from earnshop import _examples
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.validation import Invalid, validate
from earnshop_models.files.loading import load_enquiries, load_plant
from earnshop_models.files.mapping_files import reading
from earnshop_models.files.notes import listening
from earnshop_models.files.writing import table_of, write_workbook
from reading import PLANT, problems, read, save

HEAD = "id,product,quantity"
pytestmark = pytest.mark.filterwarnings("ignore::earnshop.InputWarning")


@pytest.mark.parametrize("title", ["Delivery Date", "Ship Date", "required_date", "NeedBy", "LIEFERTERMIN"])
def test_a_due_date_is_read_under_its_usual_names(tmp_path, title):
    [enquiry] = read(tmp_path, f"{HEAD},{title}\nA,pump,1,2027-04-13")
    assert f"{enquiry.due:%F %R}" == "2027-04-14 00:00"


def test_its_own_name_goes_before_a_usual_one_and_the_other_is_named(tmp_path):
    with pytest.warns(earnshop.InputWarning, match="columns not used: Ship Date, Salesman"):
        [enquiry] = read(tmp_path, f"{HEAD},Ship Date,due,Salesman\nA,pump,1,2027-04-01,2027-04-13 12:00,x")
    assert enquiry.due.day == 13


@pytest.mark.parametrize(
    ("titles", "cells", "words"),
    [
        ("Ship Date,Need By", "2027-04-13,2027-04-14", "'Ship Date' and 'Need By' could each be `due`; rename"),
        ("Wanted", "13.04.2027", "unknown column 'Wanted'; did you mean 'due'?"),
        ("due,Wanted", ",2027-04-13", "unknown column 'Wanted'; did you mean 'due'?"),
        ("Lieferwoche", "KW 14", "unknown column 'Lieferwoche'; did you mean 'due'?"),
        ("", "2027-04-13", "unknown column number 4; did you mean 'due'?"),
        ("Amount", "300", "unknown column 'Amount'; did you mean 'price'?"),
        ("Cena", "300.50", "unknown column 'Cena'; did you mean 'price'?"),
        ("Offered", "300 €", "unknown column 'Offered'; did you mean 'price'?"),
        ("price", "900 PLN", "column price: '900 PLN': PLN is another currency than the plant's EUR"),
        ("price", "$900", "$ (USD) is another currency"),
        ("Price [pln]", "900", "row 1, column Price [pln]: PLN is another currency"),
        ("Unit price GBP", "900", "row 1, column Unit price GBP: GBP is another currency"),
        ("price,Währung", "900,SEK", "row 2, column Währung: SEK is another currency"),
        ("Unit price", "cheap", "row 2, column Unit price: expected a positive number, not 'cheap'"),
    ],
)
def test_what_may_be_a_lost_term_stops_the_reading(tmp_path, titles, cells, words):
    assert words in problems(read, tmp_path, f"{HEAD},{titles}\nA,pump,1,{cells}")


def test_a_missing_quantity_lists_the_unused_columns(tmp_path):
    told = problems(read, tmp_path, "id,product,Stk\nA,pump,4")
    assert "no column gives `quantity`" in told
    assert "Stk" in told


def test_columns_that_are_plainly_something_else_are_only_named(tmp_path):
    others = "Created on,Weight,Delivery address,Machine,Status,Pos"
    with listening() as notes:
        found = read(tmp_path, f"{HEAD},{others}\nA,pump,1,2027-01-04,12.50,Harbour Road,mill,closed,10")
    assert found == read(tmp_path, f"{HEAD}\nA,pump,1")
    assert ", ".join(note.partition("not used: ")[2] for note in notes) == others.replace(",", ", ")


@pytest.mark.parametrize(
    ("titles", "cells", "price"),
    [
        ("Unit price", "12,5", 500),
        ("Price (per piece)", "12,5", 500),
        ("Stückpreis EUR;Währung", "12,50 €;Euro", 500),
        ("Einzelpreis;Preiseinheit", "1250;100", 500),
        ("price;Unit price", "450;12,5", 450),
    ],
)
def test_a_unit_price_is_for_each_piece(tmp_path, titles, cells, price):
    assert read(tmp_path, f"id;product;quantity;{titles}\nA;pump;40;{cells}")[0].price == price


def test_a_dollar_sign_is_the_plants_own_dollar(tmp_path):
    (tmp_path / "e.csv").write_text(f"{HEAD},price\nA,pump,1,$900")
    assert load_enquiries(tmp_path / "e.csv", PLANT.but(currency="CAD"))[0].price == 900


def test_another_currency_is_refused_in_documents_and_plants_too(tmp_path):
    text = "id: A\nproduct: pump\nquantity: 1\nprice: 900"
    assert read(tmp_path, f"{text}\ncurrency: eur", "e.yaml")[0].price == 900
    assert "line 5, currency: PLN is another" in problems(read, tmp_path, f"{text}\ncurrency: PLN", "e.yaml")
    assert "did you mean 'due'?" in problems(read, tmp_path, f"{text}\ndelivery_date: 2027-04-13", "e.yaml")
    with pytest.raises(Invalid, match="names the currency PLN"):
        validate(Enquiry, {"id": "A", "quantity": 1, "price": "900 PLN"})
    tables = {"plant": [["setting", "value"], ["id", "x"]], "workstations": [["id", "asset", "cost_per_hour (CHF)"]]}
    assert "CHF is another currency" in problems(load_plant, save(tmp_path / "plant", tables))


def test_a_line_break_in_a_customers_cell_is_a_space(tmp_path):
    [enquiry] = read(tmp_path, f'{HEAD},customer\r\nA,pump,1,"Dock Ltd, Unit 4,\r\nQuay, Leith, UK"\r\n')
    assert enquiry.customer == "Dock Ltd, Unit 4, Quay, Leith, UK"


@pytest.mark.parametrize(("name", "encoding"), [("Strojírny Příbram", "cp1250"), ("山田製作所", "shift_jis")])
def test_another_code_page_is_read_once_it_is_named(tmp_path, name, encoding):
    text = f"{HEAD},customer\nA,pump,1,{name}"
    assert "--encoding" in problems(read, tmp_path, text.encode(encoding))
    assert earnshop.check(_examples.PLANT, tmp_path / "enquiries.csv", encoding=encoding)[1].endswith("1 enquiries")
    with reading(encoding=encoding):
        assert [read(tmp_path, text.encode(one))[0].customer for one in (encoding, "utf-8")] == [name, name]


@pytest.mark.parametrize("name", ["klingon", "hex"])
def test_an_unknown_encoding_is_a_fault(name):
    assert f"unknown encoding {name!r}" in problems(lambda: earnshop.check(_examples.PLANT, encoding=name))


def steps(enquiry):
    [job] = enquiry.jobs
    return [(o.id, [(p.place, p.setup_min, p.min_per_piece) for p in o.options]) for o in job.routings[0].operations]


def test_a_one_off_parts_routing_stands_in_its_rows_and_a_repeated_step_is_another(tmp_path):
    rows = "A,spindle,5,turn,lathe-1,0.5,90\nA,,,harden,furnace,2,\n,,,turn,lathe-2,0.25,30\nB,pump,1"
    own, listed = read(tmp_path, f"{HEAD},operation,machine,Setup (h),Cycle time (s)\n{rows}")
    assert steps(own) == [
        ("turn", [("lathe-1", 30, 1.5)]),
        ("harden", [("furnace", 120, 0)]),
        ("turn 2", [("lathe-2", 15, 0.5)]),
    ]
    assert (listed.product, listed.jobs) == ("pump", ())


def test_rows_are_alternatives_only_under_one_number(tmp_path):
    head = f"{HEAD},operation,workstation,min_per_piece"
    assert "add a column `sequence`" in problems(read, tmp_path, f"{head}\nA,x,5,turn,lathe-1,2\nA,,,turn,lathe-2,3")
    [own] = read(tmp_path, f"{head},sequence\nA,x,5,turn,lathe-1,2,20\nA,,,turn,lathe-2,3,20\nA,,,cut,saw,1,10")
    assert steps(own) == [("cut", [("saw", 0, 1)]), ("turn", [("lathe-1", 0, 2), ("lathe-2", 0, 3)])]
    assert "row 2, column workstation: unknown workstation 'lath'" in problems(
        read, tmp_path, f"{head}\nA,x,5,t,lath,2"
    )


def test_a_one_off_parts_routing_may_have_a_sheet_of_its_own(tmp_path):
    asked = table_of([{"id": "A", "product": "spindle", "quantity": 5}])
    routing = table_of([{"product": "spindle", "workstation": name, "setup_min": 9} for name in ("saw", "mill")])
    write_workbook(tmp_path / "e.xlsx", {"enquiries": asked, "routings": routing})
    assert earnshop.check(_examples.PLANT, tmp_path / "e.xlsx")[1].endswith("1 enquiries")
    [own] = load_enquiries(tmp_path / "e.xlsx", PLANT)
    assert steps(own) == [("saw", [("saw", 9, 0)]), ("mill", [("mill", 9, 0)])]


def test_rows_of_one_id_are_an_enquirys_lines(tmp_path):
    head = f"{HEAD},Pos,Unit price,customer,whole"
    [enquiry] = read(tmp_path, f"{head}\nA,pump,2,10,700,dairy,no\nA,shaft,5,20,80,,")
    assert not enquiry.whole
    assert [(one.id, one.product, one.price, one.customer) for one in enquiry.each_line()] == [
        ("A-10", "pump", 1400, "dairy"),
        ("A-20", "shaft", 400, "dairy"),
    ]
    told = problems(read, tmp_path, f"{head}\nA,pump,2,10,700,dairy,\nA,shoft,5,20,80,mill,")
    assert "row 3, column customer: an earlier line gives dairy" in told
    assert "row 3, column product: unknown product 'shoft'" in told


def test_a_step_that_comes_again_in_a_plants_table_is_a_fault(tmp_path):
    tables = {
        "plant": [["setting", "value"], ["id", "x"]],
        "workstations": [["id", "asset", "cost_per_hour"], *([name, 1, 1] for name in "abc")],
        "routings": [
            ["product", "operation", "workstation"],
            ["p", "mill", "a"],
            ["p", "anneal", "b"],
            ["p", "mill", "c"],
        ],
    }
    assert "row 4, column operation: 'mill' comes again after 'anneal'" in problems(load_plant, save(tmp_path, tables))
