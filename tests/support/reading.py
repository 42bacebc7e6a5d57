"""Writes a file and reads it as Earnshop does."""

import csv
from functools import cache

import pytest
import xlsxwriter

from earnshop import InputError, _examples
from earnshop._studies.catalogue import KINDS
from earnshop_models.domain.plant import Workstation
from earnshop_models.estimation.importing import imported
from earnshop_models.files.exports import read_reports
from earnshop_models.files.loading import load_enquiries, load_plant
from earnshop_models.files.plant_tables import TABLES, plant_rows
from earnshop_models.files.writing import table_of
from earnshop_models.studies.workbooks import study_tables

PLANT = load_plant(_examples.PLANT)
ROD_PLANT = load_plant(_examples.PLANT.with_name("rod-and-plate.yaml"))
WITH_LENGTH = PLANT.but(
    workstations=(*PLANT.workstations, Workstation(id="x", asset=1, cost_per_hour=1, features=[{"id": "length"}]))
)
READERS = ("plant", "rod plant", "enquiries", "history", *KINDS)


def read(folder, content, name="enquiries.csv"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_enquiries(folder / name, PLANT)


def problems(action, *arguments):
    with pytest.raises(InputError) as caught:
        action(*arguments)
    return "\n".join(caught.value.problems)


def workbook(path, fill, **options):
    with xlsxwriter.Workbook(path, options) as book:
        fill(book)
    return path


def grid(table):
    return [list(table.columns), *([row.get(name) for name in table.columns] for row in table.rows)]


@cache
def sample(reader):
    """Rows of cells by table, the header first."""
    if reader in KINDS:
        return {name: grid(table) for name, table in study_tables(KINDS[reader].read(None)).items() if name != "help"}
    if reader.endswith("plant"):
        tables = plant_rows(PLANT if reader == "plant" else ROD_PLANT)
        return {name: grid(table_of(rows, TABLES[name])) for name, rows in tables.items()}
    if reader == "enquiries":
        rows = [
            ["id", "customer", "product", "quantity", "price", "due", "feature.length"],
            ["007", "Müller & Søn", "shaft", 1200, 13.75, "2027-04-13", 0.125],
            ["1E5", "NO", "pump", 2, 1500.5, "2027-04-03T14:30:00", None],
        ]
    else:
        rows = [
            ["order", "workstation", "quantity", "end", "minutes", "feature.area", "setting.speed"],
            ["007", "lathe", 1200, "2027-04-13T06:00:00", 1300.5, 0.125, 70.0],
            ["Nº 8", "lathe", 2, "2027-04-03T14:30:00", 7.25, 300.0, 80.0],
        ]
    return {reader: rows}


def save(folder, tables, encoding="utf-8", **dialect):
    folder.mkdir(exist_ok=True)
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", encoding=encoding, errors="surrogatepass", newline="") as file:
            csv.writer(file, **dialect).writerows(rows)
    return folder


def load(reader, path):
    """From a folder that `save` wrote, or from a file."""
    if reader in KINDS:
        return KINDS[reader].read(path).model_dump()
    if reader.endswith("plant"):
        return load_plant(path).model_dump()
    path = path / f"{reader}.csv" if path.is_dir() else path
    if reader == "enquiries":
        return load_enquiries(path, WITH_LENGTH)
    return imported(read_reports(path, {})[0], ROD_PLANT, names={}).rows
