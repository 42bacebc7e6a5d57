"""Faults in a plant, a study or a history are told at once, each with its table, row and column."""

import pytest

from reading import ROD_PLANT, load, problems, read, sample, save, workbook


def changed(reader, *changes):
    """A change is a table, a row as the spreadsheet numbers it, a column and a value."""
    tables = {name: [list(row) for row in rows] for name, rows in sample(reader).items()}
    for table, row, column, value in changes:
        tables[table][row - 1][sample(reader)[table][0].index(column)] = value
    return tables


def told(folder, reader, tables):
    return problems(load, reader, save(folder, tables)).replace(f"{folder}/", "").splitlines()


def test_faults_of_every_kind_in_a_workbook_are_told_at_once(tmp_path):
    tables = changed(
        "plant",
        ("workstations", 1, "cost_per_hour", "Cost per hor"),
        ("workstations", 3, "asset", "lots"),
        ("workstations", 4, "calendar", "erly"),
        ("calendars", 2, "shifts", "8-12"),
        ("holidays", 2, "calendar", "ofice"),
        ("routings", 2, "setup_min", "1.250"),
        ("routings", 4, "workstation", "lathe2"),
        ("plant", 5, "setting", "time zone"),
    )

    def fill(book):
        for name, rows in tables.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)

    path = workbook(tmp_path / "plant.xlsx", fill)
    assert problems(load, "plant", path).replace(f"{path}, sheet ", "").splitlines() == [
        "workstations, row 1: unknown column 'Cost per hor'; did you mean 'cost_per_hour'? "
        "If not, start its name with `note`",
        "workstations, row 3, column asset: expected a number, not 'lots'",
        "workstations, row 4, column calendar: unknown calendar 'erly'; did you mean 'early'?",
        "routings, row 2, column setup_min: '1.250' could be 1250 or a decimal; write 1250, or 1.2500",
        "routings, row 4, column workstation: unknown workstation 'lathe2'; did you mean 'lathe-2'?",
        "holidays, row 2, column calendar: unknown calendar 'ofice'; did you mean 'office'?",
        "calendars, row 2, column shifts: '8-12' is not a shift; write it as 06:00-14:00",
        "plant, row 5, column setting: unknown field 'time_zone'; did you mean 'timezone'?",
    ]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("routings", 5, "routing", "Standard"), "row 5, column routing: 'Standard' is nearly 'standard' above"),
        (("routings", 9, "routing", None), "row 9, column routing: other rows of job 'shaft' name a routing"),
        (("changeovers", 2, "from_family", "blue"), "row 2: with an `attribute`, name its values in `from_value`"),
        (("workstations", 1, "asset", "Remarks"), "workstations.csv, row 1: there is no column 'asset'; add it"),
        (("plant", 5, "setting", "id"), "plant.csv, row 5, column setting: 'id' is set twice"),
        (("plant", 5, "setting", "workstations"), "'workstations' is given in a table of its own"),
    ],
)
def test_one_slip_in_a_plant_is_one_fault(tmp_path, change, words):
    [fault] = told(tmp_path, "plant", changed("plant", change))
    assert words in fault


def test_a_studys_faults_are_told_at_once(tmp_path):
    changes = ("operations", 2, "machine", "M22"), ("operations", 3, "setup_min", "long"), ("parts", 2, "demand_2", -1)
    assert sorted(
        fault.partition(": ")[0] for fault in told(tmp_path, "investment", changed("investment", *changes))
    ) == [
        "operations.csv, row 2, column machine",
        "operations.csv, row 3, column setup_min",
        "parts.csv, row 2, column demand_2",
    ]


def test_a_share_may_be_a_percentage(tmp_path):
    row = [cells[0] for cells in sample("investment")["study"]].index("discount_rate") + 1
    folder = save(tmp_path, changed("investment", ("study", row, "value", "7,5 %")), delimiter=";")
    assert load("investment", folder)["discount_rate"] == 0.075


def test_a_historys_faults_name_its_own_columns(tmp_path):
    changes = ("history", 1, "quantity", "Order Qty"), ("history", 2, "quantity", "x"), ("history", 2, "end", "3/4/27")
    assert [fault.partition(": ")[0] for fault in told(tmp_path, "history", changed("history", *changes))] == [
        "history.csv, row 2, column end",
        "history.csv, row 2, column Order Qty",
    ]


def test_a_row_with_a_bad_value_has_its_unknown_product_told_too(tmp_path):
    assert "did you mean 'pump'?" in problems(read, tmp_path, "id,product,quantity\nA,pomp,many")


def test_a_folder_may_hold_other_files_but_no_table_in_a_workbook(tmp_path):
    folder = save(tmp_path, sample("rod plant"))
    for name in ("read me.txt", "._plant.csv", "routings.xlsx"):
        (folder / name).write_bytes(bytes(range(256)))
    assert load("rod plant", folder) == ROD_PLANT.model_dump()
    (folder / "routings.csv").unlink()
    assert "save this one as routings.csv" in problems(load, "rod plant", folder)
