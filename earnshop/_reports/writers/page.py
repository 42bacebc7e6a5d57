"""Writes a report as one HTML file that needs no other, in the console's style."""

import re
from importlib.resources import files
from pathlib import Path
from typing import Any

from earnshop._reports.parts import Gantt, Report, Text
from earnshop._reports.writers import charts
from earnshop_models.files.writing import writing

_ABRIDGED_ROWS = 1000
_GANTT_SCRIPTS = ("colours", "timeline", "layout", "paint", "gantt")


def write_page(path: Path, report: Report) -> None:
    """Fills `page.html` with the report, and writes it."""
    import jinja2

    loader = jinja2.PackageLoader("earnshop._reports.writers", ".")
    templates = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    templates.tests["text"] = lambda part: isinstance(part, Text)
    text = templates.get_template("page.html").render(
        report=report,
        styles=_console_files("base.css", *(["gantt/gantt.css"] if report.gantt else [])),
        gantt=report.gantt and _gantt(report.gantt),
        drawings=[charts.drawing(chart) for chart in report.charts if charts.has_data(chart)],
        width=charts.WIDTH,
        most_rows=_ABRIDGED_ROWS if report.abridged else None,
    )
    with writing(path):
        path.write_text(text, encoding="utf-8")


def _gantt(gantt: Gantt) -> dict[str, Any]:
    from earnshop_services.console.chart import chart_of_result

    chart = chart_of_result(gantt.plant, gantt.result, gantt.enquiries).model_dump(mode="json")
    return {
        "plan": {"timezone": gantt.plant.timezone, "currency": gantt.plant.currency, "chart": chart},
        "script": _console_files("format.js", *(f"gantt/{name}.js" for name in _GANTT_SCRIPTS)),
    }


def _console_files(*names: str) -> str:
    """Joins static files of the console into one text. The scripts then need no imports."""
    folder = files("earnshop_services.console") / "static"
    text = "\n".join(folder.joinpath(name).read_text(encoding="utf-8") for name in names)
    return re.sub(r"^import .*\n", "", text, flags=re.MULTILINE)
