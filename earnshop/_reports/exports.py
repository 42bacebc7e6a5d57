"""A result as a workbook, CSV files or a page."""

import re
import sys
from collections.abc import Mapping, Sequence
from importlib.resources import files
from pathlib import Path

from earnshop._reports.terminal import amount, power, say_settings
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Result
from earnshop_models.domain.times import say_time
from earnshop_models.files.results import tables_of
from earnshop_models.files.writing import write_csv, write_workbook, writing


def _decisions_file(path: Path) -> Path:
    return path.with_stem(f"{path.stem}-decisions")


def check_target(path: Path | None, *inputs: Path | None) -> None:
    """Before the search, so that a slip in the name costs no waiting."""
    if path is None:
        return
    if path.suffix.lower() not in (".xlsx", ".csv", ".html"):
        raise InputError(f"--out: cannot write {path.name}; end the name in .xlsx, .csv or .html")
    if not path.parent.is_dir():
        raise InputError(f"--out: there is no folder {path.parent}; make it first")
    targets = {path.resolve(), *([_decisions_file(path).resolve()] if path.suffix.lower() == ".csv" else [])}
    for source in filter(None, inputs):
        if source.resolve() in targets or (path.exists() and source.resolve() == path.resolve().parent):
            raise InputError(f"--out: {path} would overwrite an input; choose another name")


def write(path: Path | None, plant: Plant, result: Result, enquiries: Sequence[Enquiry] = ()) -> None:
    if path is None:
        return
    by_id, written = {enquiry.id: enquiry for enquiry in enquiries}, str(path)
    tables = tables_of(result, by_id)
    if path.suffix.lower() == ".csv":
        write_csv(path, tables["operations"])
        write_csv(_decisions_file(path), tables["decisions"])
        written += f" and {_decisions_file(path)}"
    elif path.suffix.lower() == ".xlsx":
        write_workbook(path, tables)
    else:
        with writing(path):
            path.write_text(_page(plant, result, by_id), encoding="utf-8")
    print(f"Wrote {written}.", file=sys.stderr)


def _console_files(*names: str) -> str:
    """Joined into one text. The scripts then need no imports."""
    folder = files("earnshop_services.console") / "static"
    text = "\n".join(folder.joinpath(name).read_text(encoding="utf-8") for name in names)
    return re.sub(r"^import .*\n", "", text, flags=re.MULTILINE)


def _page(plant: Plant, result: Result, enquiries: Mapping[str, Enquiry]) -> str:
    import jinja2

    from earnshop_services.console.chart import chart_of_result

    templates = jinja2.Environment(loader=jinja2.PackageLoader("earnshop._reports", "."), autoescape=True)
    return templates.get_template("report.html").render(
        plant=plant,
        result=result,
        enquiries=enquiries,
        chart=chart_of_result(plant, result, enquiries).model_dump(mode="json") if result.operations else None,
        styles=_console_files("base.css", "gantt/gantt.css"),
        script=_console_files("format.js", "gantt/layout.js", "gantt/paint.js", "gantt/gantt.js"),
        when=say_time,
        amount=amount,
        power=power,
        settings=say_settings,
    )
