"""Every table that Earnshop reads gives the clean file's result, however it was saved."""

import csv
import re
import unicodedata
import zipfile
from datetime import date, datetime

import pytest

from earnshop_models.files.loading import load_enquiries
from reading import PLANT, READERS, load, problems, read, sample, save, workbook

HEAD = "id,product,quantity"
STRANGE_OPTION = "{id: A, quantity: 1, jobs: [{id: j, routings: [{id: r, operations: [{id: x, options: [{at: a}]}]}]}]}"


def respell(tables, header=str, number=str, moment=None, flags=("TRUE", "FALSE"), above=(), below=()):
    def cell(value):
        if isinstance(value, bool):
            return flags[not value]
        if isinstance(value, int | float):
            return number(value)
        if moment and re.fullmatch(r"\d{4}-\d\d-\d\d(T[\d:]{8}(\+01:00)?)?", value or ""):
            return datetime.fromisoformat(value).strftime(moment[len(value) > 10])
        return value

    return {
        name: [*above, list(map(header, top)), *([cell(one) for one in row] for row in rows), *below]
        for name, (top, *rows) in tables.items()
    }


def german(value):
    return f"{value:,.6f}".translate(str.maketrans(",.", ".,"))


def french(value):
    return f"{value:,.6f}".translate(str.maketrans(",.", "\xa0,"))


FORMS = {
    "German Excel": (
        {"number": german, "moment": ("%d.%m.%Y", "%d.%m.%Y %H:%M"), "flags": ("WAHR", "FALSCH"), "header": str.upper},
        {"encoding": "cp1252", "delimiter": ";"},
    ),
    "French Unicode text": (
        {"number": french, "moment": ("%d/%m/%y", "%d/%m/%y %Hh%M"), "flags": ("VRAI", "FAUX")},
        {"encoding": "utf-16", "delimiter": "\t", "lineterminator": "\r"},
    ),
    "American report": (
        {
            "number": lambda value: f"{value:,}" if value >= 0 else f"({-value:,})",
            "moment": ("%m/%d/%Y", "%m/%d/%Y %I:%M %p"),
            "header": lambda name: f" {name.replace('_', ' ').title()} ",
            "above": [["Plan; week 14; Berlin; draft; second; of; three; and; no; more"], []],
            "below": [[], ["", "", ""]],
        },
        {"encoding": "utf-8-sig", "quoting": csv.QUOTE_ALL},
    ),
    "database export": (
        {"number": lambda value: f"{value:.12E}", "header": lambda name: name.replace("_", "")},
        {"encoding": "utf-16-be", "delimiter": "|", "lineterminator": "\n"},
    ),
}


@pytest.mark.parametrize("reader", READERS)
def test_each_reader_gives_the_clean_result_for_each_way_of_saving(tmp_path, reader):
    clean = load(reader, save(tmp_path / "clean", sample(reader)))
    for name, (spelling, dialect) in FORMS.items():
        assert load(reader, save(tmp_path / name, respell(sample(reader), **spelling), **dialect)) == clean, name


@pytest.mark.parametrize("reader", ["rod plant", "enquiries", "history", "investment"])
def test_a_workbook_with_a_cover_sheet_titles_and_numbers_as_text_gives_the_clean_result(tmp_path, reader):
    def fill(book):
        book.add_worksheet("Read me").write(0, 0, "Ask before you change it")
        for name, rows in respell(sample(reader), str.title, german, above=[["Spring"], []]).items():
            sheet = book.add_worksheet(name.title())
            for number, row in enumerate(rows, 1):
                sheet.write_row(number, 2, row)

    saved = workbook(tmp_path / "book.xlsx", fill)
    assert load(reader, saved) == load(reader, save(tmp_path / "clean", sample(reader)))


@pytest.mark.parametrize(
    "text",
    [
        f"{HEAD},price,due\nA,pump,1,5,2027-04-13\nB,pump,2,6,2027-04-13\nTotal,,3,11",
        f"{HEAD},price,due\nA,pump,1,5,2027-04-13\n{HEAD},price,due\nB,pump,2,6,2027-04-13",
        f"```csv\n{HEAD},price,due\nA,pump,1,5,2027-04-13\nB,pump,2,6,2027-04-13\n```\n",
        f"{HEAD},price,due\nA\0\0\0,pump\xa0,1,5,2027-04-13\n\ufeffB,pump,\uff12,6,2027-04-13\x1a",
        'ID*,Product,Qty,Price (EUR),Due date,Remarks\nA,pump,1,5 EUR,2027-04-13,"two\nlines"\nB,pump,2,€6,2027-04-13',
        f"{HEAD},price,due\nA,pump,1,5,2027-04-13,\nB,pump,2,6,2027-04-13,\n" + ",,,,\n" * 700_000,
    ],
    ids=["totals", "pages", "fence", "padding", "headings", "bare separators"],
)
def test_trimmings_around_a_table_change_nothing(tmp_path, text):
    clean = read(tmp_path, f"{HEAD},price,due\nA,pump,1,5,2027-04-13\nB,pump,2,6,2027-04-13")
    assert read(tmp_path, text) == clean == read(tmp_path, text, "named for Excel.xls")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f'{HEAD},note\nA,pump,1,"rush\nB,pump,1,', 'row 2: a cell runs on over the rows below; look for a "'),
        (f'{HEAD},note\nA,pump,1,"\nB,pump,1,"\nC,pump,1,', "row 2: a cell runs on"),
        (f"{HEAD},price,priority,note\nA,pump,1,13,5,,\nB,pump,1,7,,", "row 2: more cells than the header has"),
        (f"{HEAD},List price\nA,pump,1,5", "row 1: unknown column 'List price'; did you mean 'price'?"),
        (f"{HEAD},price,Price\nA,pump,1,5,6", "row 1: column 'Price' appears twice"),
        (f"{HEAD},price\n,,pcs,k€\nA,pump,1,5", "row 2: this looks like a row of units"),
        (f"{HEAD}\nA,pump,1\nB,pump,1\nTotal,,5", "row 4: 'Total' looks like a row of totals"),
        (f"{HEAD},price\nA,pump,1,$5\nB,pump,1,€5", "row 2, column price: '$5': $ (USD) is another currency"),
        (f"{HEAD},price\nA,pump,1,5%", "row 2, column price: expected a number, not '5%'"),
        (f"{HEAD},customer\nA,pump,1,#NV", "row 2, column customer: the spreadsheet shows the error #NV"),
        (f"{HEAD},due\nA,pump,1,46490", "46490 looks like a spreadsheet's number for 2027-04-13"),
        (f"{HEAD},feature.length\nA,pump,1,NaN", "row 2, column feature.length: expected text or a finite number"),
        (f'{HEAD},quantities\nA,pump,1,"50,100"', "column quantities: '50,100' could be one quantity or several"),
        ("<html><table><tr><td>id", "this is HTML or XML"),
    ],
)
def test_what_would_be_misread_is_refused_with_its_cause(tmp_path, text, words):
    told = problems(read, tmp_path, text)
    assert words in told and "\n" not in told


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", "Łódź Wałęsa Dąbrowski Dvořák Černý Němec Győr Timişoara Żywiec"),
        ("cp1251", "Уралмаш Щит да"),
        ("cp1253", "Αθήνα"),
        ("cp1254", "Şahin Doğan"),
        ("cp850", "Müller Jäger Köln Société"),
        ("mac-roman", "Müller Jäger Société"),
        ("cp932", "東京 トヨタ"),
        ("gbk", "上海机械"),
        ("cp949", "현대"),
    ],
)
def test_another_code_page_is_refused_with_its_line(tmp_path, encoding, names):
    for name in names.split():
        told = problems(read, tmp_path, f"{HEAD},customer\nA,pump,1,{name}".encode(encoding))
        assert "line 2: the file mixes encodings, or has another code page" in told, name


def test_western_names_are_read_from_windows_1252_and_with_accents_apart(tmp_path):
    names = (
        "Größe|MÜLLER|Conceição|Camões|Häkkinen Jäätelö|Ærø Sørensen|L\u2019Oréal|Œuvre à côté|¿Qué? Nº 5|Città però"
    )
    names += "|Ø20\xd73 m³ ±5µm 90°C|„Übel“|Škoda|Åsa Öberg|€ £5|Citroën®|Élève|Straße|Peña|ÉCOLE"
    text = f"{HEAD},customer\n" + "".join(f"{i},pump,1,{name}\n" for i, name in enumerate(names.split("|")))
    for saved in (text.encode("cp1252"), unicodedata.normalize("NFD", text)):
        assert [enquiry.customer for enquiry in read(tmp_path, saved)] == names.split("|")


def test_an_enquirys_further_quantities_are_a_list_in_one_cell(tmp_path):
    [enquiry] = read(tmp_path, 'id;product;quantity;quantities;confidence\nA;pump;1;"50; 1 000";0,9')
    assert (enquiry.quantities, enquiry.confidence) == ((50, 1000), 0.9)


def enquiry_sheet(book, name="Week 14"):
    sheet = book.add_worksheet(name)
    sheet.write_row(0, 0, ["id", "product", "quantity", "price", "due"])
    sheet.write_row(1, 0, ["A", "pump", 1])
    return sheet


def test_a_workbook_is_read_as_it_shows(tmp_path):
    def fill(book):
        enquiry_sheet(book, "Old").hide()
        sheet = enquiry_sheet(book)
        sheet.activate()
        sheet.write(1, 0, 7, book.add_format({"num_format": "000"}))
        sheet.write_formula(1, 3, "=C2*5", None, 5)
        sheet.write(1, 4, date(2027, 4, 13), book.add_format({"num_format": "d-mmm"}))
        sheet.write_row(2, 0, ["a/b+#", None, 2])
        sheet.merge_range(1, 1, 2, 1, "pump")

    found = load_enquiries(workbook(tmp_path / "e.xlsx", fill, date_1904=True), PLANT)
    assert found == read(tmp_path, f"{HEAD},price,due\n007,pump,1,5,2027-04-13\na/b+#,pump,2")


@pytest.mark.parametrize(
    ("fill", "words"),
    [
        (
            lambda book: enquiry_sheet(book).write_formula(1, 3, "=1/0", None, "#DIV/0!"),
            "sheet Week 14, row 2, column price: the spreadsheet shows the error #DIV/0!",
        ),
        (lambda book: enquiry_sheet(book).write_formula(1, 3, "=C2*5"), "column price: this formula was never"),
        (lambda book: enquiry_sheet(book).write(1, 3, True), "column price: expected a number, not 'True'"),
        (lambda book: [enquiry_sheet(book, name) for name in "AB"], "sheet B: it has the columns of"),
    ],
)
def test_a_workbook_loses_no_cell_and_no_sheet_without_a_word(tmp_path, fill, words):
    assert words in problems(load_enquiries, workbook(tmp_path / "e.xlsx", fill), PLANT)


def test_an_error_in_an_open_document_is_not_an_empty_cell(tmp_path):
    def row(*cells):
        filled = (f"<table:table-cell {kind}><text:p>{text}</text:p></table:table-cell>" for kind, text in cells)
        return f"<table:table-row>{''.join(filled)}</table:table-row>"

    text, number = 'office:value-type="string"', 'office:value-type="float" office:value="1"'
    error = f'{text} office:string-value="" calcext:value-type="error"'
    rows = row(*((text, name) for name in ("id", "product", "quantity", "price")))
    rows += row((text, "A"), (text, "pump"), (number, 1), (error, "#N/A"))
    with zipfile.ZipFile(tmp_path / "e.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr("content.xml", f'<all><table:table table:name="S">{rows}</table:table></all>')
    [told] = problems(load_enquiries, tmp_path / "e.ods", PLANT).splitlines()
    assert "sheet S, row 2, column price: the spreadsheet shows the error #N/A" in told


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("e.yaml", "{id: A, product: pump, quantity: 1, price: 13,75}", "line 1: '75' stands alone"),
        ("e.yaml", "- id: A\n\tquantity: 1", "line 2: found a tab character that violates indentation; indent with sp"),
        ("e.json", '{"id": "A", "quantity": 1, "quantity": 2}', "'quantity' appears twice"),
        ("e.json", '{"id": NaN, "product": "pump", "quantity": 1}', "id: expected text, not NaN"),
        ("e.json", '{"id": "A", "product": "pump", "quantity": 1, "dueDate": "2027-01-04"}', "did you mean 'due'?"),
        ("e.yaml", STRANGE_OPTION, "give either a workstation or a subcontractor"),
        ("e.json", '[{"id": "A"},\n]', "remove the comma after the last entry"),
        ("e.json", '{"id": "A", "quantity": 0}\n{"id": }', "line 1, [A].quantity: should be greater"),
        ("e.jsonl", '{"id": "A", "quantity": 0}\n{"id": }', "line 2, column 8: Expecting value"),
    ],
)
def test_a_slip_in_a_document_is_named(tmp_path, name, text, words):
    assert words in problems(read, tmp_path, text, name)
