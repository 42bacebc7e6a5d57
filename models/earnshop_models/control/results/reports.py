"""The results of some months as a planner reads them: in total, by month, customer, product and workstation."""

from datetime import datetime
from functools import reduce

from earnshop_models.control import parameters
from earnshop_models.control.book.book import Book
from earnshop_models.control.book.results import Cause, OrderOutcome, Sums
from earnshop_models.control.results.months import added_up, by_month, largest
from earnshop_models.domain.fields import Record
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import DAY, local

_YEAR = 365.25 * DAY


class ResultRow(Record):
    """Closed orders together. A cancelled one adds what it had cost, as a loss, and one with no price adds no money."""

    name: str | None
    """Empty for orders with no customer or product. Null for the total, and for all those with no row of their own."""
    finished: int
    late: int
    cancelled: int
    unpriced: int
    price: float
    quoted_margin: float
    margin: float
    hours: float
    """Worked on the shop's own workstations."""
    earning_power_pct_per_year: float | None = None
    """`margin` over the assets, at this rate for a year. The total, a month and a workstation have it."""


class OperationMiss(Record):
    """An operation's quoted and real cost, without material, over the orders that had it done at the quoted place."""

    product: str | None
    job: str
    operation: str
    place: str
    orders: int
    quoted_cost: float
    cost: float
    waste: float
    """The scrap and rework in `cost`."""


class OrderMiss(Record):
    """A closed order whose margin differs from its quote."""

    id: str
    customer: str | None
    product: str | None
    quantity: int
    closed: datetime
    quoted_margin: float
    margin: float
    causes: dict[Cause, float]
    in_book: bool
    """Whether `/order` still has it."""


class Results(Record):
    """What the orders that closed in some months were quoted to earn, and really earned."""

    known_months: tuple[str, ...]
    """All that have results, as `2027-01`."""
    since: datetime | None
    """From when on results were kept."""
    assets: float
    days: float
    """The time over which the total was earned."""
    total: ResultRow
    causes: dict[Cause, float]
    """What each has added to the quoted margin, or below zero taken from it."""
    months: tuple[ResultRow, ...]
    customers: tuple[ResultRow, ...]
    """By margin, like the products and the workstations."""
    products: tuple[ResultRow, ...]
    workstations: tuple[ResultRow, ...]
    """With the subcontractors. Each has a share of the price and margin of every order that it worked on."""
    operations: tuple[OperationMiss, ...]
    """The furthest from their quote first, like the orders."""
    orders: tuple[OrderMiss, ...]


def _row(name: str | None, sums: Sums, assets: float = 0.0, minutes: float = 0.0) -> ResultRow:
    # Less than a day says nothing about a year.
    power = 100 * sums.margin / assets * _YEAR / minutes if assets and minutes >= DAY else None
    return ResultRow(name=name, **sums._asdict(), hours=sums.minutes / 60, earning_power_pct_per_year=power)


def _by_margin(table: dict[str, Sums]) -> list[tuple[str, Sums]]:
    return sorted(table.items(), key=lambda item: (-item[1].margin, item[0]))


def _with_the_rest(table: dict[str, Sums], total: Sums) -> tuple[ResultRow, ...]:
    """A row for each name, and one for the orders that these leave out."""
    rest = total.plus(reduce(Sums.plus, table.values(), Sums()), -1)
    rows = [_row(name, sums) for name, sums in _by_margin(table)]
    return (*rows, _row(None, rest)) if rest.finished or rest.cancelled else tuple(rows)


def _minutes(plant: Plant, first: str, last: str, since: datetime | None, now: datetime) -> float:
    """The time from the start of one month to the end of another, as far as results were kept in it."""
    year, month = divmod(12 * int(last[:4]) + int(last[5:]), 12)
    start = local(datetime(int(first[:4]), int(first[5:]), 1), plant.zone)
    end = local(datetime(year, month + 1, 1), plant.zone)
    return max(0.0, (min(end, now) - max(start, since or now)).total_seconds() / 60)


def _miss(book: Book, outcome: OrderOutcome) -> OrderMiss:
    return OrderMiss(**dict(outcome), **outcome.sums._asdict(), in_book=outcome.id in book.closed)


def results(plant: Plant, book: Book, now: datetime, first: str | None = None, last: str | None = None) -> Results:
    """The results from one month to another, both included. By default, of all that are kept."""
    known, since = by_month(book), book.head.results_since or book.head.tally.since
    present = f"{now:%Y-%m}"
    # Where months have been dropped, the results begin with the oldest that is left.
    oldest = min(known) if len(book.results) >= parameters.RESULT_MONTHS else f"{since or now:%Y-%m}"
    first, last = max(first or "", min([oldest, *known])), min(last or present, present)
    months = {month: period for month, period in known.items() if first <= month <= last}
    whole = largest(added_up(months.values()), parameters.RESULT_NAMES, parameters.RESULT_ORDERS)
    minutes = _minutes(plant, first, last, since, now) if first <= last else 0.0
    return Results(
        known_months=tuple(known),
        since=since,
        assets=plant.assets,
        days=minutes / DAY,
        total=_row(None, whole.total, plant.assets, minutes),
        causes=whole.causes,
        months=tuple(
            _row(month, period.total, plant.assets, _minutes(plant, month, month, since, now))
            for month, period in months.items()
        ),
        customers=_with_the_rest(whole.customers, whole.total),
        products=_with_the_rest(whole.products, whole.total),
        workstations=tuple(
            _row(name, sums, plant.stations[name].asset if name in plant.stations else 0.0, minutes)
            for name, sums in _by_margin(whole.places)
        ),
        operations=tuple(
            OperationMiss(**one._asdict() | {"product": one.product or None})
            for one in whole.operations
            if round(one.cost - one.quoted_cost, 2)
        ),
        orders=tuple(_miss(book, one) for one in whole.orders if round(one.sums.margin - one.sums.quoted_margin, 2)),
    )
