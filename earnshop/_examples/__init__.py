"""The example plant, and starter files made from it."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from earnshop_models.domain.plant import Plant

PLANT = Path(__file__).with_name("plant.yaml")
SIMPLE = PLANT.with_name("simple.yaml")
Layout = Literal["yaml", "xlsx", "csv"]
Name = Literal["pumpworks", "rod-and-plate", "simple"]

# Customer, product, quantity, price, and days until it is due.
_ENQUIRIES = (
    ("waterworks", "pump", 12, 9800, 18),
    ("shipyard", "shaft", 40, 2950, 11),
    ("brewery", "flange", 120, 2900, 9),
    ("paper-mill", "frame", 14, 3050, 11),
    ("waterworks", "flange", 60, 850, 11),
    ("dairy", "pump", 8, 7400, 3),
    ("shipyard", "frame", 50, 9000, 11),
    ("quarry", "frame", 54, 11850, 11),
    ("brewery", "shaft", 25, None, None),
)


def enquiry_rows(today: date) -> list[dict[str, Any]]:
    """Lists the example plant's starter enquiries.

    They arrive next Monday, so that they mean the same on whichever day they are written.
    """
    monday = today + timedelta(days=7 - today.weekday())
    return [
        {
            "id": f"E{number}",
            "customer": customer,
            "product": product,
            "quantity": quantity,
            "price": price,
            "received": f"{monday} 08:00",
            "reply_by": f"{monday + timedelta(days=1)} 16:00",
            "due": days and str(monday + timedelta(days=days)),
            "late_penalty_per_day": price and price // 50,
        }
        for number, (customer, product, quantity, price, days) in enumerate(_ENQUIRIES, 1)
    ]


def _simple_rows(today: date) -> list[dict[str, Any]]:
    asked = (("bush", 80, 1100, 14), ("axle", 40, 1600, 21), ("axle", 25, 500, 21))
    return [
        {"id": f"E{n}", "product": product, "quantity": quantity, "price": price, "due": str(today + timedelta(days))}
        for n, (product, quantity, price, days) in enumerate(asked, 1)
    ]


def plant_path(folder: Path, layout: Layout) -> Path:
    """Where a new plant in that layout goes."""
    return folder / {"yaml": "plant.yaml", "xlsx": "plant.xlsx", "csv": "plant"}[layout]


def check_free(*paths: Path | None) -> None:
    """Raises `InputError` if any of the paths exists."""
    from earnshop_models.domain.faults import InputError

    if taken := [path for path in paths if path and path.exists()]:
        raise InputError(*(f"{path} exists already; move it, or name another folder" for path in taken))


def write_plant(file: Path, layout: Layout, plant: "Plant", yaml: bytes, assumed: Sequence[str] = ()) -> None:
    """Writes a plant as its YAML or as tables. Tables get a further one that lists what is `assumed`."""
    from earnshop_models.files.plant_tables import TABLES, plant_rows
    from earnshop_models.files.writing import table_of, write_csv, write_workbook, writing

    with writing(file.parent):
        (file if layout == "csv" else file.parent).mkdir(parents=True, exist_ok=True)
        if layout == "yaml":
            file.write_bytes(yaml)
            return
    tables = {name: table_of(rows, TABLES[name]) for name, rows in plant_rows(plant).items()}
    tables |= {"assumed": table_of([{"assumed": text} for text in assumed])} if assumed else {}
    if layout == "xlsx":
        write_workbook(file, tables)
    for title, table in tables.items() if layout == "csv" else ():
        write_csv(file / f"{title}.csv", table)


def write_starter_files(folder: Path, layout: Layout, name: Name = "pumpworks") -> tuple[Path, Path, Path | None]:
    """Writes an example's files, and overwrites none.

    It returns the paths of the plant, the enquiries and, where the example has one, the history.
    """
    from earnshop._examples import rod_and_plate
    from earnshop_models.files.loading import load_plant
    from earnshop_models.files.writing import table_of, write_csv, write_workbook

    plant_file = plant_path(folder, layout)
    enquiry_file = folder / ("enquiries.xlsx" if layout == "xlsx" else "enquiries.csv")
    history_file = folder / "generated-history.csv" if name == "rod-and-plate" else None
    source, asked = {
        "pumpworks": (PLANT, enquiry_rows),
        "rod-and-plate": (rod_and_plate.PLANT, rod_and_plate.enquiry_rows),
        "simple": (SIMPLE, _simple_rows),
    }[name]
    check_free(plant_file, enquiry_file, history_file)
    plant = load_plant(source)
    write_plant(plant_file, layout, plant, source.read_bytes())
    today = datetime.now(plant.zone).date()
    enquiries = table_of(asked(today))
    if history_file:
        rod_and_plate.write_history(history_file, plant, today)
    if layout == "xlsx":
        write_workbook(enquiry_file, {"enquiries": enquiries})
    else:
        write_csv(enquiry_file, enquiries)
    return plant_file, enquiry_file, history_file
