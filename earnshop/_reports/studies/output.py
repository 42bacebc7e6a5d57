"""A report on the terminal, or in a file."""

from pathlib import Path

from earnshop._reports.studies import charts
from earnshop._reports.studies.parts import Listing, Report
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.fields import Record
from earnshop_models.files.writing import Table, write_workbook, writing

_TERMINAL_ROWS = 40
_PAGE_ROWS = 1000


def show(report: Report) -> None:
    from rich import box, table

    from earnshop._reports.terminal import console

    out = console()
    out.print(report.title, style="bold", end="\n\n")
    left_out = [listing.title.lower() for listing in report.listings if listing.detail and listing.rows]
    for listing in (listing for listing in report.listings if listing.rows and not listing.detail):
        grid = table.Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
        for header, form in zip(listing.headers, listing.formats, strict=True):
            grid.add_column(header, justify="right" if form else "left", overflow="fold")
        for row in listing.texts(_TERMINAL_ROWS):
            grid.add_row(*row)
        out.print(listing.title, style="bold")
        out.print(grid)
        if (more := len(listing.rows) - _TERMINAL_ROWS) > 0:
            out.print(f"... and {more:,} more rows, which --out FILE.xlsx has.")
        out.print(f"{listing.note}\n" if listing.note else "", style="dim")
    if left_out:
        out.print(f"--out FILE.html or FILE.xlsx adds: {', '.join(left_out)}.\n", style="dim")
    # The answer comes last, where a long report leaves the eye.
    out.print(report.answer, style="bold")
    for note in report.notes:
        out.print(note)
    for warning in report.warnings:
        out.print(warning, style="yellow")


def check_target(path: Path | None, *inputs: Path | None) -> None:
    """Before the solve, so that a slip in the name costs no waiting."""
    if path is None:
        return
    if path.suffix.lower() not in (".html", ".xlsx", ".json"):
        raise InputError(f"--out: cannot write {path.name}; end the name in .html, .xlsx or .json, or see --template")
    if not path.parent.is_dir():
        raise InputError(f"--out: there is no folder {path.parent}; make it first")
    if path.exists() and any(source.exists() and source.samefile(path) for source in filter(None, inputs)):
        raise InputError(f"--out: {path} would overwrite an input; choose another name")


def write(path: Path, result: Record, report: Report) -> None:
    if path.suffix.lower() == ".xlsx":
        lines = [report.title, report.answer, *report.notes, *report.warnings]
        lines += [f"{listing.title}: {listing.note}" for listing in report.listings if listing.note and listing.rows]
        summary = Table(["Summary"], [{"Summary": line} for line in lines])
        write_workbook(path, {"Summary": summary} | {one.title: _table(one) for one in report.listings if one.rows})
        return
    text = result.model_dump_json(indent=1) + "\n" if path.suffix.lower() == ".json" else _page(report)
    with writing(path):
        path.write_text(text, encoding="utf-8")


def _table(listing: Listing) -> Table:
    headers: list[str] = []
    for header in listing.headers:
        # A user's id may be the same as one of the other headers.
        headers.append(f"{header} ({len(headers) + 1})" if header in headers else header)
    rows = [[round(cell, 6) if isinstance(cell, float) else cell for cell in row] for row in listing.rows]
    return Table(headers, [dict(zip(headers, row, strict=True)) for row in rows])


def _page(report: Report) -> str:
    import jinja2

    loader = jinja2.PackageLoader("earnshop._reports.studies", ".")
    templates = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    drawings = [charts.drawing(chart) for chart in report.charts if any(chart.series.values())]
    page = templates.get_template("study.html")
    return page.render(report=report, charts=drawings, width=charts.WIDTH, most_rows=_PAGE_ROWS)
