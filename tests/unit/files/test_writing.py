"""No text of a user's becomes a formula in a CSV file, however a spreadsheet divides its columns."""

import csv
import io

import pytest

from earnshop_models.files.writing import csv_lines


def written(*values):
    return "".join(csv_lines(["a", "b"], [{"a": value, "b": value} for value in values])).removeprefix("\ufeff")


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_no_cell_starts_a_formula(delimiter):
    starts = ["", " ", "\n", "x;", "x; ", "x\t", "x\n", "x\r", "x,y;", 'x;"', "x,", ";;"]
    texts = [f"{start}{sign}1+1" for start in starts for sign in "=+-@"]
    rows = csv.reader(io.StringIO(written(*texts, ("x", "=1+1")), newline=""), delimiter=delimiter)
    assert [cell for row in rows for cell in row if cell.lstrip().startswith(tuple("=+-@"))] == []


def test_numbers_and_harmless_text_stay_as_they_are():
    rows = csv.reader(io.StringIO(written(-5, "a-b; c=d", "x;=1+1")))
    assert [row[0] for row in rows] == ["a", "-5", "a-b; c=d", "x;'=1+1"]
