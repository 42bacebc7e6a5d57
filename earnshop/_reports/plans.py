"""The reports of `earnshop plan` and `earnshop simulate`: short ones for the terminal, and a full one for files."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from earnshop._reports.parts import WORDED, Cell, Column, Figure, Gantt, Label, Listing, Report, Text, numbers
from earnshop._reports.wording import POWER_NOTE, amount, power, say_lot, say_settings, when
from earnshop_models.domain.enquiries import Enquiry, lines_of
from earnshop_models.domain.hours import PlantHours
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Decision, Group, PlannedOrder, Quote, Result, ScheduledOperation
from earnshop_models.domain.times import minute_after, say_duration, say_start
from earnshop_models.files.results import tables_of

_MOST_OPERATIONS, _MOST_ORDERS, _MOST_NAMES = 80, 80, 16
_VERDICTS = {
    "accept": Label("Accepted", tone="good"),
    "reject": Label("Rejected", tone="bad"),
    "defer": Label("Deferred", tone="warn"),
}


def plan_report(plant: Plant, result: Result) -> Report:
    """Reports a batch on the terminal: decisions, reasons, quotes, groups and the schedule."""
    decisions = Listing(
        f"Decisions for {plant.id} ({plant.control.policy})",
        ["Enquiry", "Verdict", *numbers(f"Margin {plant.currency}", "EP"), "Finish", "Promised"],
        [
            (
                d.enquiry,
                d.verdict,
                amount(d.margin) + " " if d.verdict == "accept" else f"({amount(d.margin)})",
                power(d.earning_power_pct_per_hour),
                when(d.planned_finish),
                when(d.promised),
            )
            for d in result.decisions
        ],
    )
    explained = [d for d in result.decisions if d.verdict != "accept" or len(d.reasons) > 2]
    quotes = Listing(
        "Quotes for enquiries without a price",
        ["Enquiry", *numbers("Lowest price"), "Could be promised for"],
        [(q.enquiry, amount(q.lowest_price), when(q.promised)) for q in result.quotes if q.margin is None],
    )
    body: list[Listing | Text] = [
        _orders(plant, result),
        decisions,
        Listing("Why", ["Enquiry", "Reasons"], [(d.enquiry, _why(d)) for d in explained]),
        quotes,
        _groups(result),
        _schedule(result),
        _to_order(result),
        _totals(plant, result),
        *[Text("A margin in brackets is not earned.", "note")] * any(d.verdict != "accept" for d in result.decisions),
        POWER_NOTE,
    ]
    return Report(body=body, abridged=False)


def enquiry_report(plant: Plant, result: Result, name: str) -> Report:
    """Reports one enquiry of a batch on the terminal: its earning power by operation, decision and schedule."""
    quote = next(quote for quote in result.quotes if quote.enquiry == name)
    shares = Listing(
        f"{name}, on the cheapest workstations, in {plant.currency}",
        ["Work", "Where", *numbers("Minutes", "Cost", "Price", "EP")],
        list(_shares(quote)),
    )
    decided = [(d.verdict, _why(d)) for d in result.decisions if d.enquiry == name]
    decision = Listing("Decision", ["Verdict", "Reasons"], decided)
    kinds = ", ".join(f"{kind} {amount(cost)}" for kind, cost in quote.breakdown or () if cost)
    breakdown = Text(f"Its cost is {kinds or 'nothing'}.\n")
    return Report(body=[shares, breakdown, decision, _schedule(result, name), POWER_NOTE], abridged=False)


def run_report(plant: Plant, result: Result, counts: Mapping[str, int]) -> Report:
    """Reports a run on the terminal: the workstations' loads, the `counts` of disturbances, and the totals."""
    body: list[Listing | Text] = [Text(""), _loads(plant, result)] if result.operations else []
    if counts:
        body.append(Text(", ".join(f"{name}: {count}" for name, count in counts.items()).capitalize() + "."))
    return Report(body=[*body, *_performance(result), _totals(plant, result)], abridged=False)


def full_report(plant: Plant, result: Result, enquiries: Sequence[Enquiry] = ()) -> Report:
    """Reports a plan or a run in full, for a page or a spreadsheet."""
    by_id, totals = {enquiry.id: enquiry for enquiry in lines_of(enquiries)}, result.totals
    money = [Column("Margin", WORDED, unit=plant.currency), Column("Earning power", WORDED, unit="% an hour")]
    decisions = Listing(
        "Decisions",
        ["Enquiry", "Decision", *money, "Promised", Column("Why", wide=True)],
        [_decision_row(decision, by_id.get(decision.enquiry)) for decision in result.decisions],
    )
    groups = Listing(
        "Groups",
        ["Group", "Accepts", *money, Column("Risk", WORDED, unit="of a late order")],
        [_group_row(group) for group in result.groups if len(result.groups) > 1],
        note="The first was taken",
    )
    return Report(
        title=f"{'Simulated run of' if result.simulated else 'Plan for'} {plant.id}",
        subtitle=f"Times are {plant.timezone}",
        figures=[
            Figure("Margin", f"{totals.margin:,.0f}", plant.currency),
            Figure("Plant earning power", power(totals.earning_power_pct_per_hour), "% an hour"),
            Figure("Accepted", str(totals.accepted), f"with {totals.rejected} rejected, {totals.deferred} deferred"),
            Figure("Late", str(totals.late), tone="bad" if totals.late else ""),
        ],
        gantt=Gantt(plant, result, by_id) if result.operations else None,
        body=[
            *_performance(result),
            *(_orders(plant, result, in_full=True), decisions, groups, _to_order(result), *_work_lists(result)),
        ],
        abridged=False,
        sheets=tables_of(result, by_id),
    )


def _performance(result: Result) -> Iterator[Text]:
    if (run := result.performance) is None:
        return
    if run.promises_kept_share is not None:
        yield Text(
            f"Promises kept: {run.promises_kept} of {run.promises_made} ({100 * run.promises_kept_share:.1f} %)."
        )
    if run.promised_lead_days is not None:
        yield Text(f"Lead time promised: {run.promised_lead_days:.1f} working days on average.")
    if run.replacements_per_start is not None:
        yield Text(
            f"The first waiting job on a list was replaced {run.replacements_per_start:.2f} times for each start."
        )


def _totals(plant: Plant, result: Result) -> Text:
    totals = result.totals
    counts = {"rejected": totals.rejected, "deferred": totals.deferred, "cancelled": totals.cancelled}
    others = "".join(f", {count} {name}" for name, count in counts.items() if count)
    promised, unpriced = _promised_before(result), sum(order.margin is None for order in result.orders)
    parts = [f"{len(promised):,} already promised"] * bool(promised)
    parts += [f"{totals.accepted} accepted{others}"] * bool(result.decisions or not promised)
    without = f", without the {unpriced:,} with no price" * bool(unpriced)
    return Text(
        f"{', '.join(parts)}, {totals.late} late. Margin {plant.money(totals.margin)}{without}. "
        f"Plant earning power {power(totals.earning_power_pct_per_hour)} % an hour.",
        "strong",
    )


def _promised_before(result: Result) -> list[PlannedOrder]:
    decided = {decision.enquiry for decision in result.decisions}
    return [order for order in result.orders if order.id not in decided]


def _orders(plant: Plant, result: Result, *, in_full: bool = False) -> Listing:
    """Lists the orders that were already promised. The terminal gets the first of them, and no causes."""
    orders = _promised_before(result)
    shown = orders if in_full else orders[:_MOST_ORDERS]
    rows = [
        (
            *(order.id, order.product or "", str(order.quantity), when(order.promised), when(order.planned_finish)),
            say_duration((order.planned_finish - order.promised).total_seconds() / 60) if order.late else "",
            amount(order.margin),
            *[order.cause or "", order.remedy or ""] * in_full,
        )
        for order in shown
    ]
    columns: list[str | Column] = ["Order", "Product", *numbers("Pieces"), "Promised", "Finish"]
    columns += [
        *numbers("Late by", f"Margin {plant.currency}"),
        *[Column("Why", wide=True), Column("Remedy", wide=True)] * in_full,
    ]
    more = f"{len(orders) - len(shown):,} more orders are not shown. " * (len(shown) < len(orders))
    note = "" if in_full else f"{more}--out plan.xlsx has every order's dates, why it is late, and a remedy."
    return Listing("Orders that are already promised", columns, rows, note=note)


def _why(decision: Decision) -> str:
    return "\n".join([" ".join(decision.reasons), *(f"Offer: {offer.text}" for offer in decision.counter_offers)])


def _groups(result: Result) -> Listing:
    rows = [
        (
            group.id,
            ", ".join(group.enquiries) if len(group.enquiries) <= _MOST_NAMES else f"{len(group.enquiries)} of them",
            amount(group.margin),
            power(group.plant_earning_power_pct_per_hour),
            power(group.earning_power_pct_per_hour),
            f"{group.risk:.0%}",
        )
        for group in result.groups
        if len(result.groups) > 1
    ]
    columns: list[str | Column] = ["Group", "Enquiries", *numbers("Margin", "Plant EP", "EP", "Risk of a late order")]
    return Listing("Groups that could be taken; the plan takes the first", columns, rows)


def _to_order(result: Result) -> Listing:
    rows = [
        (row.item, f"{row.quantity:,.10g}", say_start(row.order_by), say_start(row.needed), ", ".join(row.orders))
        for row in result.to_order
    ]
    return Listing("Material to order", ["Item", *numbers("Quantity"), "Order by", "Needed", "For"], rows)


def _schedule(result: Result, order: str | None = None) -> Listing | Text:
    """Lists the operations of one order or of all, without the columns that are empty."""
    operations = [row for row in result.operations if order in (None, row.order)]
    if order is None and len(operations) > _MOST_OPERATIONS:
        return Text(f"The schedule has {len(operations)} operations: see --out plan.xlsx, or --explain ENQUIRY.\n")
    parts = Counter((row.order, row.job, row.operation) for row in operations)
    rows = [
        (
            *(row.place, row.order, f"{say_lot(row.job)}/{row.operation}", say_start(row.start), when(row.end)),
            f"{row.quantity:,} pieces" if parts[row.order, row.job, row.operation] > 1 else "",
            *(_crew(row), ", ".join(_shared(row)), say_settings(row.settings, trial=row.trial)),
        )
        for row in (operations if order else sorted(operations, key=lambda row: (not row.workstation, row.place)))
    ]
    titles = ("Where", "Order", "Work", "Start", "End", "Part", _crew_title(operations), "With", "Settings")
    used = [i for i in range(len(titles)) if any(row[i] for row in rows)]
    return Listing("Schedule", [titles[i] for i in used], [[row[i] for i in used] for row in rows])


def _crew(row: ScheduledOperation) -> str:
    return "/".join((row.operator, *row.relief)) if row.operator else ""


def _crew_title(rows: Sequence[ScheduledOperation]) -> str:
    return "Operator/relief" if any(row.relief for row in rows) else "Operator"


def _shared(row: ScheduledOperation) -> list[str]:
    """Its tools, and its share of a load."""
    return [*row.tools, *[f"{100 * row.load_share:.0f} % load"] * (row.load_share < 1)]


def _shares(quote: Quote) -> Iterator[tuple[str, ...]]:
    price = None if quote.margin is None else quote.cost + quote.margin
    yield "order", "", "", amount(quote.cost), amount(price), power(quote.earning_power_pct_per_hour)
    for job in quote.jobs:
        name = f"  {job.job} ({job.routing})"
        yield name, "", "", amount(job.cost), amount(job.price), power(job.earning_power_pct_per_hour)
        for op in job.operations:
            yield (
                f"    {op.operation}",
                op.workstation or op.subcontractor or "",
                f"{op.minutes:,.0f}",
                amount(op.cost),
                amount(op.price),
                power(op.earning_power_pct_per_hour),
            )
            if op.changeover_minutes:
                yield "      with a changeover", "", f"{op.changeover_minutes:,.0f}", "", "", ""


def _loads(plant: Plant, result: Result) -> Listing:
    hours, held, done = PlantHours(plant), defaultdict[str, float](float), Counter[str]()
    for row in result.operations:
        done[row.place] += 1
        held[row.place] += (
            hours(row.place).minutes_between(minute_after(row.start), minute_after(row.end)) * row.load_share
        )
    first, last = result.operations[0].start, max(row.end for row in result.operations)
    opened = {name: hours(name).minutes_between(minute_after(first), minute_after(last)) for name in plant.stations}
    return Listing(
        f"Simulated work at {plant.id}, {first:%d %b %Y} to {last:%d %b %Y}",
        ["Workstation", *numbers("Operations", "Hours held", "Share of its shifts")],
        [(n, str(done[n]), f"{held[n] / 60:,.1f}", f"{held[n] / max(1, opened[n]):.0%}") for n in plant.stations],
    )


def _decision_row(decision: Decision, enquiry: Enquiry | None) -> list[Cell]:
    terms = ""
    if enquiry:
        what = f"\N{MULTIPLICATION SIGN} {enquiry.product}" if enquiry.product else "pieces"
        terms = f"{enquiry.quantity} {what}" + (f", {enquiry.customer}" if enquiry.customer else "")
    offers = [f"Counter-offer: {offer.text}" for offer in decision.counter_offers]
    return [
        Label(decision.enquiry, strong=True, caption=terms),
        _VERDICTS[decision.verdict],
        amount(decision.margin),
        power(decision.earning_power_pct_per_hour),
        when(decision.promised) if decision.promised else "",
        Label(" ".join(decision.reasons), highlights=offers),
    ]


def _group_row(group: Group) -> list[Cell]:
    return [
        Label(group.id, strong=True, caption=group.description),
        ", ".join(group.enquiries),
        amount(group.margin),
        power(group.earning_power_pct_per_hour),
        f"{100 * group.risk:.0f} %",
    ]


def _work_lists(result: Result) -> Iterator[Listing]:
    """Yields a listing for each workstation and subcontractor."""
    for place, operations in groupby(sorted(result.operations, key=lambda row: row.place), lambda row: row.place):
        rows = [
            (
                *(
                    say_start(row.start),
                    when(row.end),
                    row.order,
                    f"{say_lot(row.job)} / {row.operation}",
                    str(row.quantity),
                ),
                *(_crew(row), ", ".join(filter(None, (*_shared(row), say_settings(row.settings, trial=row.trial))))),
            )
            for row in operations
        ]
        yield Listing(
            place,
            ["Start", "End", "Order", "Work", *numbers("Pieces"), _crew_title(result.operations), "With"],
            rows,
            even=True,
        )
