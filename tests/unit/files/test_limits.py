"""Past a limit, the refusal is clear and takes little memory."""

import json
import os
import resource
import subprocess
import tracemalloc
import zipfile

import pytest

from earnshop import InputError
from earnshop._api.inputs import enquiries_of, plant_of
from earnshop_models.domain import limits
from earnshop_models.engine.instances import read_instance
from earnshop_models.protocol.envelopes import Unreadable, unseal
from earnshop_models.protocol.messages import INBOUND
from histories import estimated, shop_with
from reading import PLANT, problems, workbook
from servers import EARNSHOP, ROOT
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
    "faults.json": (ROW % f'"quantity": 1, "jobs": [{"{}," * 60_000}{{}}]', "it has 120,002 faults"),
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


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        (f'"note": "{"x" * limits.MESSAGE_BYTES}"', "keep it under 1,048,576"),
        (f'"jobs": [{"{}," * 300_000}{{}}]', "over 100,000 values"),
        (f'"note": {"[" * 40}{"]" * 40}', "nested too deeply"),
        (f'"note": {"[" * 90_000}', "nested too deeply"),
        ('"quantity": 1, "customer": NaN', "data.customer: expected text, not NaN"),
        ('"quantity": 1, "features": {"d": -Infinity}', "data.features.d: expected one number or text"),
        ('"quantity": 1, "features": {"d": 1e999}', "data.features.d: expected text or a finite number"),
        (f'"quantity": {"9" * 900_000}', "has 900,000 digits"),
        ('"quantity": 1e30', "data.quantity"),
        (f'"quantity": 1, "due": "{"9" * 900_000}"', "is not a time"),
    ],
    ids=lambda value: value[:30],
)
def test_a_message_past_the_limits_is_refused_in_little_memory(fields, words):
    payload = '{"specversion": "1.0", "id": "7", "source": "mes", "type": "earnshop.enquiry.received", "data": %s}'
    payload = (payload % (ROW % fields)).encode()
    tracemalloc.start()
    try:
        with pytest.raises(Unreadable) as caught:
            unseal("enquiry/received", payload, INBOUND, PLANT.zone)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert words in str(caught.value) and len(str(caught.value)) < 300 and peak < 20 << 20


def test_commas_in_text_are_not_counted_as_values():
    data = {"id": "A", "quantity": 1, "note": "," * 200_000}
    event = {"specversion": "1.0", "id": "7", "source": "mes", "type": "earnshop.enquiry.received", "data": data}
    assert unseal("enquiry/received", json.dumps(event), INBOUND, PLANT.zone).data.id == "A"


def test_an_order_at_the_limit_is_read():
    assert (
        len(enquiries_of([order_of(limits.ORDER_OPERATIONS)], plant_of(plant()))[0].jobs[0].routings[0].operations)
        == 1000
    )


def test_formulas_may_build_on_each_other_only_as_deep_as_they_can_be_worked_out():
    def chain(link):
        return {"setup_min": "f0", **{f"f{n}": link.format(f"f{n + 1}") for n in range(98)}, "f98": "5"}

    assert estimated(shop_with(formulas=chain("{0} + {0}") | {"f98": "5 / 2^98"})).minutes == 5
    with pytest.raises(InputError, match="build on each other over 200 levels"):
        shop_with(formulas=chain("-" * 50 + "{}"))


def test_data_that_holds_itself_is_refused():
    looped = {"id": "A"}
    looped["jobs"] = [looped]
    assert "nested too deeply" in problems(enquiries_of, [looped], PLANT)


def test_checking_stops_when_there_are_too_many_faults():
    told = problems(enquiries_of, [{}] * 100_000, PLANT).splitlines()
    assert (len(told), told[-1]) == (limits.FAULTS + 1, "checking stopped at 1,000 faults; mend these first")


@pytest.mark.parametrize(
    ("kind", "text", "words"),
    [
        ("jsp", "1 1\n" + "0 1 " * 500_001, "over 1,000,000 numbers"),
        ("jsp", "1 1\n" + "0 10000000 " * 101, "its work adds up to over"),
        ("fjsp", "1 1\n1 1 1 nan", "line 2: keep numbers between"),
        ("fjsp", "1 1\n1 1 1 1e999", "line 2: keep numbers between"),
        ("oas", "0 1.5 0\n" * 9, "line 1: expected whole minutes"),
    ],
    ids=lambda value: value[:20],
)
def test_an_instance_past_the_limits_is_refused(kind, text, words):
    assert words in problems(read_instance, text, kind, "instance")


def test_the_manual_states_every_limit():
    manual = (ROOT / "docs/files.md").read_text().partition("## Limits")[2]
    sizes = {
        "MINUTES": "5 years",
        "HORIZON_MINUTES": "10 years",
        "PLAN_MINUTES": "100 years",
        "MONEY": "10^13",
        "FEATURE": "10^30",
    }
    for name, value in ((name, value) for name, value in vars(limits).items() if name.isupper()):
        spelled = (
            f"{value >> 20} MiB" if name.endswith(("BYTES", "MEMORY")) else f"{value:{'' if 'YEAR' in name else ','}}"
        )
        assert sizes.get(name, spelled) in manual, name
