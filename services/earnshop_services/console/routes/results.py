"""Quoted against real margin, as JSON and as a workbook."""

from typing import Annotated

from fastapi import APIRouter, Query

from earnshop_models.control.results.reports import OperationMiss, OrderMiss, ResultRow, Results, results
from earnshop_models.domain.faults import InputError
from earnshop_models.files.writing import Table, table_of
from earnshop_services.console.service import Console

Month = Annotated[str | None, Query(pattern=r"^2\d{3}-(0[1-9]|1[0-2])$", description="A month, such as 2027-01.")]


def _sheet(title: str, rows: tuple[ResultRow, ...], nameless: str = "") -> Table:
    columns = [title, *(name for name in ResultRow.model_fields if name != "name")]
    return Table(
        columns, [{**dict(row), title: "all others" if row.name is None else row.name or nameless} for row in rows]
    )


def result_sheets(found: Results) -> dict[str, Table]:
    """Returns the results as the sheets of a workbook."""
    columns = [name for name in OrderMiss.model_fields if name not in ("causes", "in_book")]
    orders = [{name: getattr(one, name) for name in columns} | {**one.causes} for one in found.orders]
    return {
        "months": _sheet("month", (*found.months, found.total.but(name="total"))),
        "customers": _sheet("customer", found.customers, "no customer named"),
        "products": _sheet("product", found.products, "one-off parts"),
        "workstations": _sheet("workstation", found.workstations),
        "operations": table_of([dict(one) for one in found.operations], OperationMiss.model_fields),
        "orders": table_of(orders, columns),
    }


def results_in(console: Console, first: str | None, last: str | None) -> Results:
    """Returns the results of these months, or refuses a period that ends before it begins."""
    if first and last and last < first:
        raise InputError(f"last: it is before the first month; give {first} or a later one")
    snapshot = console.snapshot()
    return results(snapshot.floor.plant, snapshot.book, snapshot.now, first, last)


def routes(console: Console) -> APIRouter:
    """Returns the route that reads the results of closed orders."""
    router = APIRouter(tags=["orders"])

    @router.get("/results")
    def of_months(first: Month = None, last: Month = None) -> Results:
        """Returns the quoted and the real margin of the orders that closed in these months. Default: all months."""
        return results_in(console, first, last)

    return router
