"""The example plant, and starter files made from it."""

from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any, Literal

PLANT = Path(__file__).with_name("plant.yaml")
Layout = Literal["yaml", "xlsx", "csv"]
Name = Literal["pumpworks", "rod-and-plate"]

# Customer, product, quantity, price, and days until it is due.
_ENQUIRIES = (
    ("waterworks", "pump", 12, 9800, 18),
    ("shipyard", "shaft", 40, 2950, 11),
    ("brewery", "flange", 120, 2900, 9),
    ("paper-mill", "frame", 14, 3050, 11),
    ("waterworks", "flange", 60, 850, 11),
    ("dairy", "pump", 8, 7400, 3),
    ("shipyard", "frame", 30, 5400, 11),
    ("quarry", "frame", 36, 7900, 11),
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


def write_starter_files(folder: Path, layout: Layout, name: Name = "pumpworks") -> tuple[Path, Path, Path | None]:
    """Writes an example's files, and overwrites none.

    It returns the paths of the plant, the enquiries and, where the example has one, the history.
    """
    from earnshop._examples import rod_and_plate
    from earnshop_models.domain.faults import InputError
    from earnshop_models.files.loading import load_plant
    from earnshop_models.files.plant_tables import TABLES, plant_rows
    from earnshop_models.files.writing import table_of, write_csv, write_workbook, writing

    plant_file = folder / {"yaml": "plant.yaml", "xlsx": "plant.xlsx", "csv": "plant"}[layout]
    enquiry_file = folder / ("enquiries.xlsx" if layout == "xlsx" else "enquiries.csv")
    history_file = folder / "generated-history.csv" if name == "rod-and-plate" else None
    source, asked = (rod_and_plate.PLANT, rod_and_plate.enquiry_rows) if history_file else (PLANT, enquiry_rows)
    if taken := [path for path in (plant_file, enquiry_file, history_file) if path and path.exists()]:
        raise InputError(*(f"{path} exists already; move it, or name another folder" for path in taken))
    with writing(folder):
        (plant_file if layout == "csv" else folder).mkdir(parents=True, exist_ok=True)
        if layout == "yaml":
            plant_file.write_bytes(source.read_bytes())
    plant = load_plant(source)
    tables = {name: table_of(rows, TABLES[name]) for name, rows in plant_rows(plant).items()}
    today = datetime.now(plant.zone).date()
    enquiries = table_of(asked(today))
    if history_file:
        rod_and_plate.write_history(history_file, plant, today)
    if layout == "xlsx":
        write_workbook(plant_file, tables)
        write_workbook(enquiry_file, {"enquiries": enquiries})
    else:
        write_csv(enquiry_file, enquiries)
        for title, table in tables.items() if layout == "csv" else ():
            write_csv(plant_file / f"{title}.csv", table)
    return plant_file, enquiry_file, history_file
