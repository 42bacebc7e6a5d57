"""`earnshop check` on files past the limits: the refusal is clear, and takes little memory."""

import json
import os
import resource
import subprocess
import zipfile

from reading import workbook
from servers import EARNSHOP
from shops import enquiry, op, plant, station

MEMORY_CAP = 1 << 30
ROW = '{"id": "A", "product": "pump", %s}'


def aliases(merging):
    inner = "{{<<: [{}]}}" if merging else "[{}]"
    return "a0: &a0 {x: 1}\n" + "".join(f"a{n + 1}: &a{n + 1} {inner.format(f'*a{n}, ' * 9)}\n" for n in range(12))


def order_of(operations):
    return enquiry("A", *(op(f"x{n}", ("a", 1)) for n in range(operations)))


def with_formula(text):
    return json.dumps(plant(station("a", formulas={"setup_min": text})))


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, pieces in members.items():
            with archive.open(name, "w") as member:
                member.writelines(pieces)


def with_part(path, cells, part, change):
    def fill(book):
        sheet = book.add_worksheet("Far")
        for cell in cells:
            sheet.write(cell, "id")

    with zipfile.ZipFile(workbook(path, fill)) as old:
        members = {name: [old.read(name)] for name in old.namelist()}
    zipped(path, members | {part: change(members[part][0])})


def far_cells(*cells):
    return lambda path: with_part(path, cells, "xl/workbook.xml", lambda xml: [xml])


def without_addresses(path):
    """Cells need no address, and then only laying them out shows how far they reach."""
    rows = b'<row r="1">%s</row><row r="5000"><c><v>1</v></c></row>' % (b"<c><v>1</v></c>" * 16_000)
    xml = b"<worksheet><sheetData>%s</sheetData></worksheet>" % rows
    with_part(path, ["A1"], "xl/worksheets/sheet1.xml", lambda _: [xml])


def repeated_cells(path):
    cell = b'<table:table-cell table:number-columns-repeated="16000" office:value-type="float" office:value="1"/>'
    rows = b'<table:table-row table:number-rows-repeated="5000">%s</table:table-row>' % cell
    content = b'<office:document-content><table:table table:name="A">%s</table:table></office:document-content>' % rows
    kind = b"application/vnd.oasis.opendocument.spreadsheet"
    zipped(path, {"mimetype": [kind], "META-INF/manifest.xml": [b"<manifest/>"], "content.xml": [content]})


def sparse(path):
    with path.open("wb") as file:
        file.truncate(4 << 30)


BEYOND = {
    "huge.csv": (sparse, "larger than 50 MiB"),
    "cells.csv": ("id,quantity\n" + "," * 20_000_000 + "x", "a table may have 500,000 rows and 3,000,000 cells"),
    "wide.csv": ("id,quantity" + ",x" * 1999, "row 1: over 2,000 columns"),
    "values.json": ("[" + "[]," * 5_000_000 + "[]]", "over 1,000,000 values"),
    "faults.json": (ROW % f'"quantity": 1, "jobs": [{"{}," * 120_000}{{}}]', "it has 120,001 faults"),
    "aliases.yaml": (aliases(False), "the aliases stand for over 500,000 values"),
    "merges.yaml": (aliases(True), "the aliases stand for over 500,000 values"),
    "deep.yaml": ("[" * 200_000, "nested too deeply, over 32 levels"),
    "deep.json": ("[" * 200_000, "nested too deeply, over 32 levels"),
    "far.xlsx": (far_cells("XFD1048576"), "sheet Far reaches to cell XFD1048576"),
    "corners.xlsx": (far_cells("A1", "XFD1048576"), "sheet Far reaches to cell XFD1048576"),
    "unaddressed.xlsx": (without_addresses, "it needs over 768 MiB of memory"),
    "repeated.ods": (repeated_cells, "it needs over 768 MiB of memory"),
    "packed.xlsx": (
        lambda path: with_part(path, ["A1"], "xl/sharedStrings.xml", lambda xml: [xml, *[b" " * (1 << 20)] * 201]),
        "it unpacks to 201 MiB",
    ),
    "nan.json": (ROW % '"quantity": 1, "price": NaN', "price: expected a number, not NaN"),
    "infinity.yaml": (ROW % '"quantity": 1, "price": .inf', "price: expected a number, not '.inf'"),
    "overflow.json": (ROW % '"quantity": 1, "price": 1e999', "price: expected a finite number"),
    "digits.json": (ROW % f'"quantity": {"9" * 100_000}', "has 100,000 digits"),
    "exponent.csv": ("id,product,quantity\nA,pump,1e999999999", "column quantity: expected a whole number"),
    "quantity.json": (ROW % '"quantity": 1000000001', "quantity: should be less than or equal to 1000000000"),
    "year.json": (ROW % '"quantity": 1, "due": "9999-12-31"', "the year 9999 is out of range"),
    "operations.json": (json.dumps(order_of(1001)), "1,001 operations, where an order may have 1,000"),
    "waits.json": (json.dumps(enquiry("A", *(op(x, ("a", 1), wait_after_min=2e6) for x in "xyz"))), "over ten years"),
    "power.json": (with_formula("9**9**9"), "'9 ^ 9 ^ 9' has no finite value"),
    "signs.json": (with_formula("~" * 499 + "1"), "nested too deeply"),
    "brackets.json": (with_formula("(" * 100_000), "over 500 characters"),
}


def test_files_past_the_limits_are_refused_by_the_command_under_a_memory_cap(tmp_path):
    for name, (content, _) in BEYOND.items():
        content(tmp_path / name) if callable(content) else (tmp_path / name).write_text(content)
    done = subprocess.run(
        [EARNSHOP, "check", *BEYOND],
        cwd=tmp_path,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP)),
        capture_output=True,
        text=True,
        timeout=240,
    )
    lines = done.stderr.splitlines()
    assert (done.returncode, len(lines)) == (2, len(BEYOND)), done.stderr
    for name, (_, words) in BEYOND.items():
        assert any(line.startswith(f"error: {name}") and words in line and len(line) < 300 for line in lines), name
