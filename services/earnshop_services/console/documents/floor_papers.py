"""The papers for the floor: an order's traveller with its barcode, and dispatch lists. They show no money."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime, time, timedelta

from reportlab.graphics.barcode.code128 import Code128
from reportlab.lib.enums import TA_CENTER
from reportlab.lib.units import mm
from reportlab.platypus import CondPageBreak, Flowable, PageBreak, Spacer, Table

from earnshop_models.control.floor.waits import say_lot, say_moment
from earnshop_models.domain.plant import Plant
from earnshop_services.console.documents.pages import RULE, WIDTH, Cell, Column, facts, heading, render, table, text
from earnshop_services.console.tasks import Note, Task
from earnshop_services.console.travellers import Traveller, TravellerLot, TravellerStep

# Four dots of a 300 dpi printer, so that all bars of one width come out alike.
_BAR = 4 * 72 / 300
_QUIET_BARS = 10
_TO_FILL_IN = (Column(title="Good", share=1.3), Column(title="Scrap", share=1.3), Column(title="Date, by", share=2))
_ROOM_FOR_A_TABLE = 45 * mm


def traveller_pdf(plant: Plant, traveller: Traveller, now: datetime) -> bytes:
    """The sheet that goes through the shop with an order's pieces."""
    content: list[Flowable] = [_head(traveller), *_notes(traveller.notes)]
    for lot in traveller.lots:
        content += [
            CondPageBreak(_ROOM_FOR_A_TABLE),
            heading(say_lot(lot.job) + (f": {_pieces(lot.quantity)}" if lot.quantity else "")),
        ]
        materials = ", ".join(f"{amount:,.10g} \u00d7 {name}" for name, amount in lot.materials.items())
        content += [text(f"Material: {materials}")] if materials else []
        content += [*_notes(lot.notes), Spacer(0, 2 * mm), _steps(plant, lot)]
    return render(plant.selling.name or plant.id, f"Traveller {traveller.order}", content, _footer(now))


def dispatch_pdf(plant: Plant, lists: Mapping[str, Sequence[Task]], now: datetime) -> bytes:
    """The dispatch lists of these places, each from a new page."""
    content: list[Flowable] = []
    for place, tasks in lists.items():
        content += [PageBreak()] if content else []
        content += [text(place, size=20, bold=True), Spacer(0, 3 * mm)]
        content.append(_dispatch_table(plant, tasks) if tasks else text("No work is planned here.", muted=True))
    title = f"Dispatch list {next(iter(lists))}" if len(lists) == 1 else "Dispatch lists"
    return render(plant.selling.name or plant.id, title, content, _footer(now))


def _footer(now: datetime) -> str:
    return f"Printed {now.day} {now:%b %Y %H:%M}. The plan changes with every report, and the tablet has the latest."


def _due(moment: datetime) -> str:
    """Midnight is the end of the day before, and so is written as that day."""
    return (
        say_moment(moment - timedelta(days=1)).rpartition(" ")[0] if moment.time() == time.min else say_moment(moment)
    )


def _pieces(count: int) -> str:
    return f"{count:,} piece{'s' * (count != 1)}"


def _head(traveller: Traveller) -> Table:
    quiet = _QUIET_BARS * _BAR
    barcode = Code128(traveller.barcode, barWidth=_BAR, barHeight=18 * mm, lquiet=quiet, rquiet=quiet)
    hold = traveller.hold and ": ".join(filter(None, ("On hold", traveller.hold.reason)))
    known = [
        ("Part", traveller.product),
        ("Quantity", _pieces(traveller.quantity)),
        ("Customer", traveller.customer),
        ("Promised", _due(traveller.promised) if traveller.promised else None),
        ("State", hold or (None if traveller.state == "open" else traveller.state.capitalize())),
    ]
    room = WIDTH - barcode.width - 4 * mm
    name = text(traveller.order, size=22 if len(traveller.order) <= 14 else 14, bold=True)
    caption = text(traveller.barcode, size=9)
    caption.style.alignment = TA_CENTER
    left, right = [name, Spacer(0, 2 * mm), facts(known, room)], [barcode, caption]
    flush = [(f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "RIGHT")]
    style = [*flush, ("VALIGN", (0, 0), (-1, -1), "TOP"), ("BOTTOMPADDING", (0, 0), (-1, -1), 2 * mm)]
    return Table([[left, "", right]], colWidths=[room, 4 * mm, barcode.width], style=style)


def _notes(notes: Iterable[Note], size: float = 10) -> Iterator[Flowable]:
    for note in notes:
        if note.instructions:
            yield text(note.instructions, size=size)
        if note.drawing_url:
            yield text(f"Drawing: {note.drawing_url}", size=8.5, muted=True)


def _details(plant: Plant, task: Task) -> Iterator[Flowable]:
    station = plant.stations.get(task.place)
    units = {setting.id: setting.unit for setting in station.settings} if station else {}
    values = ((name, f"{value:g}" if isinstance(value, float) else value) for name, value in task.settings.items())
    if settings := ", ".join(f"{name} {value} {units.get(name, '')}".strip() for name, value in values):
        yield text(f"Settings{', on trial' * task.trial}: {settings}", size=9)
    if task.tools:
        yield text(f"Tools: {', '.join(task.tools)}", size=9)


def _with_boxes(columns: Sequence[Column], rows: Iterable[Sequence[Cell]]) -> Table:
    """A table whose last columns are ruled, to be filled in by hand."""
    rules = ("LINEBEFORE", (len(columns), 1), (-1, -1), 0.4, RULE)
    return table([*columns, *_TO_FILL_IN], rows, [rules])


def _steps(plant: Plant, lot: TravellerLot) -> Table:
    def row(number: int, step: TravellerStep) -> list[Cell]:
        places = [one.place for one in step.finished] + [task.place for task in step.tasks]
        where = [text(", ".join(dict.fromkeys(places or step.options)))]
        where += [text(say_moment(task.start), size=9, muted=True) for task in step.tasks[:1]]
        what = [text(step.operation, bold=True), *_notes(step.notes, 9)]
        what += [line for task in step.tasks[:1] for line in _details(plant, task)]
        done = step.state == "finished"
        counts = (f"{step.good:,}", f"{step.scrap:,}") if done else ("", "")
        day = f"{step.finished[-1].finished:%d %b}".lstrip("0") if done and step.finished else ""
        return [str(number), what, [*where, Spacer(0, 1 * mm)], *counts, day]

    columns = Column(title="", share=0.6), Column(title="Step", share=6.6), Column(title="Planned at", share=3)
    return _with_boxes(columns, (row(number, step) for number, step in enumerate(lot.steps, 1)))


def _dispatch_table(plant: Plant, tasks: Sequence[Task]) -> Table:
    def row(task: Task) -> list[Cell]:
        state = "Running" if task.running else "Paused" if task.paused else "Ready" if task.ready else "Not ready"
        marks = [state, *["Rework"] * task.rework, *["At risk"] * task.at_risk]
        about = ", ".join(filter(None, (task.product, task.customer)))
        what: list[Flowable] = [text(f"{task.order}: {say_lot(task.job)} / {task.operation}", bold=True)]
        what += [text(about, size=9, muted=True)] if about else []
        what += [text(f"Waits for {wait}", size=9) for wait in task.waits_for]
        what += [text(f"In one load with {', '.join(task.shares_load_with)}", size=9)] if task.shares_load_with else []
        what += [*_details(plant, task), *_notes((note for note in task.notes if note.about == "operation"), 9)]
        when: list[Flowable] = [text(say_moment(task.start)), text(", ".join(marks), size=9, muted=True)]
        when += [text(", then ".join((task.operator, *task.relief)), size=9, muted=True)] if task.operator else []
        return [when, what, f"{task.quantity:,}", "", "", ""]

    columns = (
        Column(title="Start", share=3),
        Column(title="Work", share=6.4),
        Column(title="Pieces", share=1.3, right=True),
    )
    return _with_boxes(columns, map(row, tasks))
