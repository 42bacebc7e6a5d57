"""Results as tables on the terminal."""

import sys
from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import datetime

from rich import box
from rich.console import Console
from rich.table import Table

from earnshop_models.domain.fields import Features
from earnshop_models.domain.hours import PlantHours
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Decision, Result
from earnshop_models.domain.techniques import spelled
from earnshop_models.domain.times import minute_after, say_time

VERDICT_STYLES = {"accept": "green", "reject": "red", "defer": "yellow"}
_MOST_OPERATIONS, _MOST_NAMES = 80, 16
POWER = "EP is earning power: margin over the asset-time that the work ties up, in % an hour."


def console() -> Console:
    """Users' text is never markup, and a pipe gets lines that are not folded to 80 columns."""
    return Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 120)


def power(value: float | None) -> str:
    return "-" if value is None else f"{value:.4f}"


def amount(value: float | None) -> str:
    return "-" if value is None else f"{value:,.2f}"


def say_settings(settings: Features) -> str:
    return ", ".join(f"{name} {spelled(value)}" for name, value in settings.items())


def _when(moment: datetime | None) -> str:
    return say_time(moment) if moment else "-"


def print_table(title: str, headers: str, rows: Iterable[Iterable[str]]) -> None:
    """Headers are divided by `|`, and one that starts with `>` is set to the right."""
    table = Table(
        title=title, title_justify="left", title_style="bold", box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False
    )
    for header in headers.split("|"):
        table.add_column(header.lstrip(">"), justify="right" if header[0] == ">" else "left", overflow="fold")
    for row in rows:
        table.add_row(*row)
    if table.row_count:
        console().print(table, "")


def _print_totals(plant: Plant, result: Result) -> None:
    totals = result.totals
    counts = {"rejected": totals.rejected, "deferred": totals.deferred, "cancelled": totals.cancelled}
    others = "".join(f", {count} {name}" for name, count in counts.items() if count)
    console().print(
        f"{totals.accepted} accepted{others}, {totals.late} late. Margin {plant.money(totals.margin)}. "
        f"Plant earning power {power(totals.earning_power_pct_per_hour)} % an hour.",
        style="bold",
    )


def _why(decision: Decision) -> str:
    return "\n".join([" ".join(decision.reasons), *(f"Offer: {offer.text}" for offer in decision.counter_offers)])


def _print_groups(result: Result) -> None:
    print_table(
        "Groups that could be taken; the plan takes the first",
        "Group|Enquiries|>Margin|>Plant EP|>EP|>Risk of a late order",
        (
            (
                group.id,
                ", ".join(group.enquiries)
                if len(group.enquiries) <= _MOST_NAMES
                else f"{len(group.enquiries)} of them",
                amount(group.margin),
                power(group.plant_earning_power_pct_per_hour),
                power(group.earning_power_pct_per_hour),
                f"{group.risk:.0%}",
            )
            for group in (result.groups if len(result.groups) > 1 else ())
        ),
    )


def _print_reasons(result: Result, chosen: Iterable[str]) -> None:
    names = set(chosen)
    rows = ((d.enquiry, _why(d)) for d in result.decisions if d.enquiry in names)
    print_table("Why", "Enquiry|Reasons", rows)


def _print_schedule(result: Result, order: str | None = None) -> None:
    operations = [row for row in result.operations if order in (None, row.order)]
    if order is None and len(operations) > _MOST_OPERATIONS:
        console().print(f"The schedule has {len(operations)} operations: see --out plan.xlsx, or --explain ENQUIRY.\n")
        return
    rows = [
        (
            *(row.place, row.order, f"{row.job}/{row.operation}", say_time(row.start), say_time(row.end)),
            *(row.operator or "", say_settings(row.settings)),
        )
        for row in (operations if order else sorted(operations, key=lambda row: (not row.workstation, row.place)))
    ]
    headers = ("Where", "Order", "Work", "Start", "End", "Operator", "Settings")
    used = [i for i in range(len(headers)) if any(row[i] for row in rows)] or [0]
    print_table("Schedule", "|".join(headers[i] for i in used), ([row[i] for i in used] for row in rows))


def show_plan(plant: Plant, result: Result) -> None:
    print_table(
        f"Decisions for {plant.id} ({plant.control.policy})",
        f"Enquiry|Verdict|>Margin {plant.currency.replace('|', ' ')}|>EP|Finish|Promised",
        (
            (
                d.enquiry,
                d.verdict,
                amount(d.margin) + " " if d.verdict == "accept" else f"({amount(d.margin)})",
                power(d.earning_power_pct_per_hour),
                _when(d.planned_finish),
                _when(d.promised),
            )
            for d in result.decisions
        ),
    )
    _print_reasons(result, (d.enquiry for d in result.decisions if d.verdict != "accept" or len(d.reasons) > 2))
    print_table(
        "Quotes for enquiries without a price",
        "Enquiry|>Lowest price|Could be promised for",
        ((q.enquiry, amount(q.lowest_price), _when(q.promised)) for q in result.quotes if q.margin is None),
    )
    _print_groups(result)
    _print_schedule(result)
    _print_totals(plant, result)
    console().print(f"A margin in brackets is not earned.\n{POWER}", style="dim")


def show_enquiry(plant: Plant, result: Result, name: str) -> None:
    quote = next(quote for quote in result.quotes if quote.enquiry == name)
    price = None if quote.margin is None else quote.cost + quote.margin
    rows = [("order", "", "", amount(quote.cost), amount(price), power(quote.earning_power_pct_per_hour))]
    for job in quote.jobs:
        rows.append(
            (
                f"  {job.job} ({job.routing})",
                "",
                "",
                amount(job.cost),
                amount(job.price),
                power(job.earning_power_pct_per_hour),
            )
        )
        rows += (
            (
                f"    {op.operation}",
                op.workstation or op.subcontractor or "",
                f"{op.minutes:,.0f}",
                amount(op.cost),
                amount(op.price),
                power(op.earning_power_pct_per_hour),
            )
            for op in job.operations
        )
    print_table(
        f"{name}, on the cheapest workstations, in {plant.currency}", "Work|Where|>Minutes|>Cost|>Price|>EP", rows
    )
    rows_of_decision = ((d.verdict, _why(d)) for d in result.decisions if d.enquiry == name)
    print_table("Decision", "Verdict|Reasons", rows_of_decision)
    _print_schedule(result, name)
    console().print(POWER, style="dim")


def show_run(plant: Plant, result: Result, counts: Mapping[str, int]) -> None:
    hours, held, done = PlantHours(plant), Counter[str](), Counter[str]()
    for row in result.operations:
        done[row.place] += 1
        held[row.place] += hours(row.place).minutes_between(minute_after(row.start), minute_after(row.end))
    if result.operations:
        first, last = result.operations[0].start, max(row.end for row in result.operations)
        opened = {name: hours(name).minutes_between(minute_after(first), minute_after(last)) for name in plant.stations}
        console().print()
        print_table(
            f"Simulated work at {plant.id}, {first:%d %b %Y} to {last:%d %b %Y}",
            "Workstation|>Operations|>Hours held|>Share of its shifts",
            ((n, str(done[n]), f"{held[n] / 60:,.1f}", f"{held[n] / max(1, opened[n]):.0%}") for n in plant.stations),
        )
    if counts:
        console().print(", ".join(f"{name}: {count}" for name, count in counts.items()).capitalize() + ".")
    _print_totals(plant, result)
