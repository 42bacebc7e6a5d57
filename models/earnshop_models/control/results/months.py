"""Results by month.

While an order can be corrected, its result stands with it among the closed orders, and so follows every correction.
When it leaves the book, it is added to its month, of which only a bounded part is kept.
"""

from collections import defaultdict
from collections.abc import Iterable
from heapq import nlargest

from earnshop_models.control import parameters
from earnshop_models.control.book.book import Book
from earnshop_models.control.book.results import Cause, OperationSums, OrderOutcome, OrderResult, PeriodResults, Sums


def month_of(result: OrderResult) -> str:
    """The month in which an order closed, as `2027-01`."""
    return f"{result.outcome.closed:%Y-%m}"


def added_up(periods: Iterable[PeriodResults], results: Iterable[OrderResult] = ()) -> PeriodResults:
    """The results of these periods and these further orders together."""
    total, causes, orders = Sums(), defaultdict[Cause, float](float), list[OrderOutcome]()
    customers, products, places = (defaultdict[str, Sums](Sums) for _ in range(3))
    operations: dict[tuple[str, ...], OperationSums] = {}
    for period in (*periods, *map(_alone, results)):
        total = total.plus(period.total)
        orders += period.orders
        for cause, amount in period.causes.items():
            causes[cause] += amount
        for table, more in ((customers, period.customers), (products, period.products), (places, period.places)):
            for name, sums in more.items():
                table[name] = table[name].plus(sums)
        for one in period.operations:
            key = one.product, one.job, one.operation, one.place
            operations[key] = _both(operations[key], one) if key in operations else one
    return PeriodResults.model_construct(
        total=total,
        causes=dict(causes),
        customers=dict(customers),
        products=dict(products),
        places=dict(places),
        operations=tuple(operations.values()),
        orders=tuple(orders),
    )


def _alone(result: OrderResult) -> PeriodResults:
    outcome = result.outcome
    return PeriodResults.model_construct(
        total=outcome.sums,
        causes=outcome.causes,
        customers={outcome.customer or "": outcome.sums},
        products={outcome.product or "": outcome.sums},
        places=result.places,
        operations=result.operations,
        orders=(outcome,),
    )


def _both(one: OperationSums, other: OperationSums) -> OperationSums:
    return one._replace(
        orders=one.orders + other.orders,
        quoted_cost=one.quoted_cost + other.quoted_cost,
        cost=one.cost + other.cost,
        waste=one.waste + other.waste,
    )


def largest(period: PeriodResults, names: int, orders: int) -> PeriodResults:
    """The period with only so many customers, products, places and operations, and so many orders.

    It keeps those with the most money, and of operations and orders those that are furthest from their quote.
    """

    def cut(table: dict[str, Sums]) -> dict[str, Sums]:
        return dict(nlargest(names, table.items(), key=lambda item: max(item[1].price, -item[1].margin)))

    return period.but(
        customers=cut(period.customers),
        products=cut(period.products),
        places=cut(period.places),
        operations=tuple(nlargest(names, period.operations, key=lambda one: abs(one.cost - one.quoted_cost))),
        orders=tuple(nlargest(orders, period.orders, key=lambda one: abs(one.sums.margin - one.sums.quoted_margin))),
    )


def _grouped(results: Iterable[OrderResult | None]) -> dict[str, list[OrderResult]]:
    months = defaultdict(list)
    for result in filter(None, results):
        months[month_of(result)].append(result)
    return months


def keep(book: Book, results: Iterable[OrderResult | None]) -> None:
    """Adds the results of orders that leave the book to their months, and drops the oldest months."""
    for month, own in _grouped(results).items():
        whole = added_up([book.results.get(month, PeriodResults())], own)
        book.results[month] = largest(whole, parameters.RESULT_NAMES, parameters.RESULT_ORDERS)
    for month in sorted(book.results)[: -parameters.RESULT_MONTHS]:
        del book.results[month]


def by_month(book: Book) -> dict[str, PeriodResults]:
    """The results of each month that has any, in order, with the orders that can still be corrected."""
    recent = _grouped(closed.result for closed in book.closed.data.values())
    return {
        month: added_up([book.results.get(month, PeriodResults())], recent.get(month, ()))
        for month in sorted({*book.results, *recent})
    }
