"""A result as flat tables, for a workbook or CSV."""

from collections.abc import Iterable, Mapping
from typing import Any

from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.fields import Features
from earnshop_models.domain.results import (
    Decision,
    Group,
    OperationShare,
    PlannedOrder,
    Quote,
    Result,
    ScheduledOperation,
)
from earnshop_models.domain.techniques import spelled
from earnshop_models.files.writing import Table, table_of

_TERMS = ("customer", "product", "quantity", "price", "due")
DECISION_COLUMNS = ("enquiry", *_TERMS, *(name for name in Decision.model_fields if name not in ("enquiry", "line_of")))


def _settings(settings: Features) -> str:
    return ", ".join(f"{name} {spelled(value)}" for name, value in settings.items())


def decision_row(decision: Decision, enquiry: Enquiry | None) -> dict[str, Any]:
    """Flattens a decision into a row, with the terms of its enquiry."""
    return {
        **{name: getattr(enquiry, name, None) for name in _TERMS},
        **dict(decision),
        "reasons": " ".join(decision.reasons),
        "hours": ", ".join(f"{one.workstation} {one.hours:.1f} h" for one in decision.hours),
        "counter_offers": " ".join(offer.text for offer in decision.counter_offers),
    }


def operations_table(operations: Iterable[ScheduledOperation]) -> Table:
    """Lists scheduled operations as a table."""
    rows = [dict(row) | {"settings": _settings(row.settings)} for row in operations]
    return Table(list(ScheduledOperation.model_fields), rows)


def orders_table(orders: Iterable[PlannedOrder]) -> Table:
    """Lists orders with their planned dates as a table."""
    rows = [dict(row) | {"margin": row.margin and round(row.margin, 2)} for row in orders]
    return Table(list(PlannedOrder.model_fields), rows)


def _quote_row(quote: Quote) -> dict[str, Any]:
    apart = "jobs", "breakdown", "quantities", "prices", "line_of"
    cells = {name: value for name, value in quote if name not in apart}
    cells |= {"line_of": quote.line_of} if quote.line_of else {}
    return cells | dict(quote.breakdown or ())


def _share_row(share: OperationShare) -> dict[str, Any]:
    cells = {name: value for name, value in share if name != "basis"} | {"settings": _settings(share.settings)}
    return cells | (share.basis.model_dump(exclude={"nearest", "unfamiliar"}) if share.basis else {})


def _group_row(group: Group) -> dict[str, Any]:
    return dict(group) | {"enquiries": ", ".join(group.enquiries)}


def tables_of(result: Result, enquiries: Mapping[str, Enquiry]) -> dict[str, Table]:
    """Flattens a result into tables, by name.

    Decisions, operations and totals are always there, and the others where they have rows.
    """
    shares = [
        {"enquiry": quote.enquiry, "job": job.job, "routing": job.routing, **_share_row(share)}
        for quote in result.quotes
        for job in quote.jobs
        for share in job.operations
    ]
    further = {
        "quotes": list(map(_quote_row, result.quotes)),
        "quantities": [{"enquiry": quote.enquiry, **dict(one)} for quote in result.quotes for one in quote.quantities],
        "selling prices": [{"enquiry": quote.enquiry, **dict(one)} for quote in result.quotes for one in quote.prices],
        "earning power": shares,
        "counter-offers": [
            {"enquiry": decision.enquiry, **{name: value for name, value in offer if name != "subcontract"}}
            for decision in result.decisions
            for offer in decision.counter_offers
        ],
        "groups": list(map(_group_row, result.groups)),
        "to order": [dict(row) | {"orders": ", ".join(row.orders)} for row in result.to_order],
    }
    columns = (*DECISION_COLUMNS, "line_of") if any(d.line_of for d in result.decisions) else DECISION_COLUMNS
    return {
        "decisions": Table(columns, [decision_row(d, enquiries.get(d.enquiry)) for d in result.decisions]),
        "operations": operations_table(result.operations),
        "totals": table_of([dict(result.totals)]),
        **{name: table_of(rows) for name, rows in further.items() if rows},
        **({"orders": orders_table(result.orders)} if result.orders else {}),
    }
